"""A file's values in MW, or in money per MWh, whatever unit it has them in."""

from dataclasses import replace

import numpy as np

from gridhedge.client.inputs.readers.timeseries.series import TimeSeries, utc
from gridhedge.client.inputs.readers.timeseries.units import MeasureUnit, unit_in
from gridhedge_shared.errors import InputError
from gridhedge_shared.time.days import HOUR


def unit_of(series: TimeSeries, column: int, given: str | None, prices: bool) -> MeasureUnit | None:
    """A column's unit: the one that the user gave, or else the one that the file states."""
    stated, chosen = series.units[column].of(prices), unit_in(given or "")
    if chosen and stated and chosen not in stated:
        name, label = series.columns[column], stated[0].label
        series.notes.append(f"'{name}' is read as {given}, though the file says {label}.")
    if not chosen and len({(unit.factor, unit.is_energy) for unit in stated}) > 1:
        problem = f"may be in {stated[0].label} or in {stated[1].label}"
        raise _error(series, column, f"{problem}. Say which with unit:.")
    unit = chosen or next(iter(stated), None)
    if unit is None or unit.is_price == prices:
        return unit
    if unit.is_price:
        raise _error(series, column, "holds prices. Choose a column of power, or give its unit:.")
    # Operators head a column of prices MW or MWh, so only another size is a doubt.
    if given or unit.factor != 1:
        remedy = "Choose a column of prices, or give its unit: per MWh, per kWh or cents per kWh."
        raise _error(series, column, f"is in {unit.label}, which is no price. {remedy}")
    return None


def per_mwh(series: TimeSeries, given: str | None) -> TimeSeries:
    unit = unit_of(series, 0, given, prices=True)
    if unit is None or unit.factor == 1:
        return series
    note = f"'{series.columns[0]}' ({unit.label}) is multiplied by {unit.factor:g}, to be per MWh."
    return replace(series, values=series.values * unit.factor, notes=[*series.notes, note])


def in_megawatts(
    series: TimeSeries, column: int, unit: MeasureUnit | None, zero_negatives: bool | None
) -> TimeSeries:
    """`zero_negatives` is None for a contract's volumes, which have no such choice."""
    values, hours = series.values.copy(), (series.ends - series.starts) / HOUR.seconds
    if unit is None and (hours < 1).any():
        raise _error(series, column, "may be in MW, or in MWh per interval. Say which with unit:.")
    mw, notes = values[column], list(series.notes)
    if unit and unit.factor != 1:
        notes.append(f"'{series.columns[column]}' is in {unit.label}, and is converted to MW.")
    if unit:
        mw *= unit.factor
        mw /= hours if unit.is_energy else 1
    if not zero_negatives and (mw < 0).any():
        at = np.argmax(mw < 0)
        what, remedy = f"{mw[at]:g} MW", "Correct it, or add negatives: zero"
        if zero_negatives is None:
            what, remedy = "the volume", "Correct it"
        problem = f"{what} at {utc(series.starts[at]):%Y-%m-%d %H:%M} UTC is negative"
        raise InputError(f"{series.file}: column '{series.columns[column]}': {problem}. {remedy}.")
    np.maximum(mw, 0, out=mw)
    return replace(series, values=values, notes=notes)


def _error(series: TimeSeries, column: int, message: str) -> InputError:
    return InputError(f"{series.file}: column '{series.columns[column]}' {message}")

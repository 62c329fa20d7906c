"""A meter's or an inverter's running total, turned into each interval's energy."""

import re
from dataclasses import replace

import numpy as np

from gridhedge.client.inputs.readers.tables.remedies import option
from gridhedge.client.inputs.readers.timeseries.series import TimeSeries
from gridhedge.client.inputs.readers.timeseries.stamps import DAY_SECONDS
from gridhedge.client.inputs.readers.timeseries.units import MeasureUnit
from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.errors import InputError

_COUNTER_NAMES = re.compile(
    r"today|cumul|counter|running|lifetime|to.?date|z[äa]e?hler|register", re.I
)
_RUNNING_TOTAL = option("running-total")
_LEAST_RISES, _RISES_PER_FALL = 6, 4
_LARGEST_RISE = 10
"""A rise of over so many times the ninth decile is a new meter, and no energy."""


def without_totals(
    series: TimeSeries, given: MeasureUnit | None, stated: bool | None
) -> TimeSeries:
    """`given` is the user's unit, and `stated` is whether the first column is a running total."""
    values, notes = series.values.copy(), list(series.notes)
    for at, name in enumerate(series.columns):
        units = [given] if given else series.units[at].of(False) or series.units[0].of(False)
        is_energy = [unit.is_energy and not unit.is_price for unit in units]
        is_stated = stated and name == series.columns[0]
        place = f"{series.file}: column '{name}'"
        if is_stated and units and not any(is_energy):
            remedy = f"Give its unit:, or leave out {_RUNNING_TOTAL}."
            raise InputError(f"{place} is in {units[0].label}, and a total is of energy. {remedy}")
        may_be_one = stated is not False and any(is_energy)
        if not (is_stated or (may_be_one and _is_total(series, at))):
            continue
        if series.account.edge is None:
            raise InputError(
                f"{place} is a running total. Say with {option('stamps')} whether each is read at "
                "its stamp (end), or when the interval that begins then is over (start)."
            )
        values[at] = _energies(series.values[at], series.starts, series.account.edge == "end")
        remedy = "" if stated else " If it is not, give running_total: false."
        notes.append(f"'{name}' is a running total, so its rises are read as the energy.{remedy}")
    return replace(series, values=values, notes=notes)


def _is_total(series: TimeSeries, column: int) -> bool:
    """Energy by the interval falls about as often as it rises. A total hardly ever falls."""
    is_known = np.isfinite(series.values[column])
    changes = np.diff(series.values[column][is_known])
    rises = changes[changes > 0]
    if len(rises) < max(_LEAST_RISES, _RISES_PER_FALL * np.sum(changes < 0)):
        return False
    # A morning's sunshine only rises, and so does an even ramp.
    lasts_a_day = (series.ends - series.starts)[is_known].sum() >= DAY_SECONDS / 2
    is_uneven = len(np.unique(rises.round(9))) > 3 and np.ptp(series.starts[is_known]) >= 23 * 3600
    return bool(_COUNTER_NAMES.search(series.columns[column]) or (lasts_a_day and is_uneven))


def _energies(totals: Floats, starts: Floats, is_read_at_stamp: bool) -> Floats:
    """Each interval's rise, or NaN where the readings do not show it."""
    known = np.flatnonzero(np.isfinite(totals))
    changes = np.diff(totals[known])
    if not len(rises := changes[changes > 0]):
        return totals * 0
    known = known[~_is_dropout(totals[known], float(np.median(rises)))]
    level, before = totals[known], np.append(np.nan, totals[known[:-1]])
    follows = np.diff(known, prepend=-2) == 1
    rise = np.where(follows | (level == before), level - before, np.nan)
    usual = np.quantile(rises, 0.9)
    rise[(rise < 0) | (rise > _LARGEST_RISE * usual)] = np.nan
    begins_again = (level < before) & (level <= 1.5 * np.nanmax([*rise, usual]))
    hours = starts[known] % DAY_SECONDS
    begins_again[0] = level[0] == 0 or hours[0] in hours[begins_again]
    # If it reads zero just as it begins again, what came since the last reading is lost.
    was_rising = np.append(False, rise[:-1] > 0.1 * usual)
    is_lost = is_read_at_stamp & follows & (level == 0) & was_rising
    energies = np.full(len(totals), np.nan)
    energies[known] = np.where(begins_again & ~is_lost, level, rise)
    # Nothing was made in a gap across which the total stood still.
    inner = np.arange(known[0], known[-1])
    energies[inner[(level == before)[np.searchsorted(known, inner)]]] = 0
    return energies


def _is_dropout(level: Floats, usual_rise: float) -> Flags:
    """The readings that fall, and are followed by the old total or more."""
    is_new = np.diff(level, prepend=np.nan) != 0
    runs = level[is_new]
    dips = (runs[1:-1] < runs[:-2]) & (runs[2:] >= runs[:-2]) & (runs[:-2] > 2 * usual_rise)
    return np.asarray(np.concatenate([[False], dips, [False]])[np.cumsum(is_new) - 1])

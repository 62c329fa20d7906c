"""Writing a folder with a scenario that has been shown to run, and saying how it was made."""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from gridhedge.client.inputs.init import writing
from gridhedge.client.inputs.init.battery import DEGRADATION, EFFICIENCY, TOLL, revenue_floor
from gridhedge.client.inputs.init.farm import Farm, Plant
from gridhedge.client.inputs.init.history import Column
from gridhedge.client.inputs.prepare import prepare
from gridhedge.client.inputs.source import ScenarioSource
from gridhedge.client.inputs.valuation.prepare import Choices
from gridhedge.client.jobs.options import JobOptions
from gridhedge.client.jobs.valuing import value_scenario
from gridhedge.client.reports import curve_account
from gridhedge.client.reports.series_account import described
from gridhedge_contracts.results.valuation import Valuation
from gridhedge_contracts.scenario.valuation import CaptureDrift
from gridhedge_shared.errors import InputError
from gridhedge_shared.time.days import DAY

SCENARIO = "scenario.yaml"
_PRICING_PATHS = 500


def check_free(folder: Path) -> None:
    for name in (SCENARIO, writing.CURVE):
        if (folder / name).exists():
            raise InputError(f"{folder / name} already exists. Choose another folder.")


def write_project(folder: Path, farm: Farm) -> tuple[writing.Offers, float | None]:
    """The offers, and the volatility that priced them. If it fails, nothing is left behind."""
    was_there = folder.exists()
    try:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if farm.curve is None:
                (folder / writing.CURVE).write_text(writing.curve_text(farm), encoding="utf-8")
        except OSError as error:
            raise InputError(f"{folder}: {error.strerror}. Choose another folder.") from None
        valuation = _valued(folder, farm, offers := writing.usual_offers(farm))
        values = dict(valuation.offers)
        if farm.battery:
            floor = revenue_floor(values[TOLL].fair_annual_payment or 0)
            offers, values = offers | floor, values | dict(_valued(folder, farm, floor).offers)
        offers = writing.priced(offers, values, farm)
        text = writing.scenario_text(farm, offers, folder)
        prepare(ScenarioSource(folder / SCENARIO, text, is_file=False))
        (folder / SCENARIO).write_text(text, encoding="utf-8")
    except BaseException:
        with suppress(OSError):
            (folder / writing.CURVE).unlink() if was_there else shutil.rmtree(folder)
        raise
    return offers, valuation.volatility


def _valued(folder: Path, farm: Farm, offers: writing.Offers) -> Valuation:
    text = writing.scenario_text(farm, offers, folder, with_designs=False)
    source = ScenarioSource(folder / SCENARIO, text, is_file=False)
    with TemporaryDirectory() as scratch:
        return value_scenario(source, Choices(_PRICING_PATHS), JobOptions(Path(scratch)))


def how_it_was_read(farm: Farm) -> Iterator[str]:
    for label, column in columns_of(farm):
        yield from column_in_words(label, column, farm.currency)
    if farm.curve:
        yield f"Forward curve: {farm.curve.download.file.name}"
        yield curve_account.in_words(curve_account.described(farm.curve.curve)) + "\n"
    yield from farm_in_words(farm)


def columns_of(farm: Farm) -> Iterator[tuple[str, Column]]:
    yield from farm.history.labelled.items()
    yield from ((f"The market's {key}", x) for key, parts in farm.fleets.items() for x in parts)


def farm_in_words(farm: Farm) -> Iterator[str]:
    last_day = farm.start + (farm.days - 1) * DAY
    what = f"a {farm.plant.technology} plant" if farm.plant else "prices"
    what = f"a load and {what}" if farm.buyer else what
    yield f"History: {farm.days:,} days of {what}, {farm.start} to {last_day}."
    if farm.plant:
        yield from _plant_in_words(farm, farm.plant)
    if farm.buyer:
        yield (
            f"The load averages {farm.buyer.mean_mw:,.3g} MW, and is bought at the market's price. "
            "It neither grows nor shrinks. To change its size: add scale to its line under loads"
        )
    if farm.battery:
        yield (
            f"The battery gives back {EFFICIENCY:.0%} of what it draws, and loses "
            f"{DEGRADATION:.0%} of its capacity a year. It has no cost of wear, no limit on "
            "cycles, and no revenue from reserves. To change that: edit its line under units"
        )


def _plant_in_words(farm: Farm, plant: Plant) -> Iterator[str]:
    yield (
        f"Its long-term output is uncertain by {plant.usual.output_uncertainty:.0%} and falls by "
        f"{plant.usual.degradation:.1%} a year, as is usual for {plant.technology}. "
        "To change that: edit output_uncertainty and degradation"
    )
    if farm.given.capture_rate is None:
        own = "build_out" if "load" in farm.fleets and len(farm.fleets) > 1 else "capture_drift"
        yield (
            f"Its capture rate falls by {-getattr(CaptureDrift(), plant.technology):.0%} a year, "
            f"as more {plant.technology} is built. To change that: edit capture_rate or {own}"
        )
    if farm.history.day_ahead and not farm.history.forecast:
        yield (
            "There is no forecast, so the plant sells exactly its output day-ahead, and the cost "
            "of imbalances is left out. To change that: --forecast-column NAME"
        )


def column_in_words(label: str, column: Column, currency: str) -> Iterator[str]:
    about, values = described(column.written), column.series.values[0]
    unit = f"{currency}/MWh" if label.endswith("price") else "MW"
    publisher = f", a download from {about['publisher']}" if about["publisher"] else ""
    yield f"{label}: column '{about['column']}' of {column.download.file.name}{publisher}"
    yield (
        f"  {about['intervals']:,} intervals of {about['interval_minutes']:g} minutes; mean "
        f"{np.nanmean(values):,.2f} {unit}, "
        f"from {np.nanmin(values):,.2f} to {np.nanmax(values):,.2f}"
    )
    yield f"  Clock: {about['clock']}. A stamp names {about['stamps']}."
    for key in ("first", "last"):
        row = about[f"{key}_row"]
        yield (
            f"  The {key} row, '{row['written_time']}' and '{row['written_value']}', is read as "
            f"{row['start']} to {row['end']}."
        )
    if about["missing"]:
        rule = column.download.keys["gaps"]
        yield (
            f"  {about['missing']:,} intervals are missing. Short gaps are filled by gaps: {rule}. "
            "The days of a gap of over 20 hours are left out."
        )
    if unit == "MW" and (negative := int(np.sum(column.written.values < 0))):
        what = "which are exports" if label == "Load" else "the plant's own use"
        yield f"  {negative:,} negative values, {what}, are read as zero."
    yield from (f"  {note}" for note in column.series.notes)
    yield ""

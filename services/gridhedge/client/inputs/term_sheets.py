"""Stated contracts as a run plays them: files read, volumes sized, and terms checked."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from gridhedge.client.inputs.certificates import certificate_price
from gridhedge.client.inputs.readers.series import read_megawatts, read_prices
from gridhedge.client.inputs.readers.traces import System, Window
from gridhedge.client.inputs.references import place_of
from gridhedge.client.inputs.service_days import within_service
from gridhedge.client.inputs.sizing import sized_volume
from gridhedge.client.inputs.source import MistakeError, Place
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import WeatherUnit
from gridhedge_contracts.scenario.cfds import PRICE_KEYS, Cfd
from gridhedge_contracts.scenario.files import FileColumn
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_contracts.scenario.schedules import CalendarSchedule, ListedSchedule, SizedVolume
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_contracts.scenario.store_contracts import RevenueContract
from gridhedge_shared.arrays import Flags, published
from gridhedge_shared.payoffs.capacity import SIDES, sold_mw, sold_shares
from gridhedge_shared.payoffs.cfds import bounds
from gridhedge_shared.time.days import INTERVAL_MINUTES, INTERVALS_PER_HOUR
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.peak import hours_of_use
from gridhedge_shared.time.schedules import values_on, yearly_on

NO_CAPACITY = (
    "A seller needs units to back what it sells. Name a generator as the seller, or give a trader "
    "a trading_limit_mw."
)
_SCHEDULED = ("mw", *PRICE_KEYS, "certificate_price")


def with_term_sheets(
    setup: Setup,
    scenario: Scenario,
    system: System,
    grid: TimeGrid | None = None,
    within_capacity: bool = True,
) -> Setup:
    """They are checked on `grid`, which by default is the setup's days by five minutes."""
    grid = grid or TimeGrid.of_days(setup.start, setup.last_day, setup.time_zone, INTERVAL_MINUTES)
    _check_peaks(setup)
    _check_units(setup)
    setup = within_service(setup)
    cfds, notes = [], list(setup.data_notes)
    for at, cfd in enumerate(setup.hedges.cfds):
        where, worked_out = ("hedges", "cfds", at), dict[str, object]()
        noted = notes if cfd.days_within(setup.start, setup.last_day) else []
        for key in _SCHEDULED:
            match term := getattr(cfd, key):
                case FileColumn():
                    worked_out[key], file_notes = _listed(cfd, key, grid, (*where, key))
                    noted += file_notes
                case SizedVolume():
                    worked_out[key], note = sized_volume(cfd, term, setup, scenario, system, where)
                    noted.append(note)
        if cfd.escalation and cfd.first_day is None:
            worked_out["first_day"] = setup.start
        cfds.append(cfd.changed(**worked_out))
        _check_schedules(cfds[-1], grid, where)
        if cfd.certificates and cfd.certificate_price is None:
            cfds[-1] = cfds[-1].changed(certificate_price=certificate_price(cfd, setup, where))
    hedges, checked = setup.hedges.changed(cfds=tuple(cfds)), list[StatedContract]()
    for at, one in enumerate(hedges.revenue_contracts):
        _check_amounts(one, grid, ("hedges", "revenue_contracts", at))
    for place, contract in hedges.stated_by_place.items() if within_capacity else ():
        checked.append(contract)
        _check_capacity(setup, checked, grid, ("hedges", *place))
    for contract in setup.hedges.stated if setup.stages.cfds else ():
        if not contract.days_within(setup.start, setup.last_day):
            notes.append(f"Contract '{contract.name}' covers none of the days played.")
    notes += _notes_on_terms(setup)
    return setup.changed(hedges=hedges, data_notes=tuple(dict.fromkeys(notes)))


def _notes_on_terms(setup: Setup) -> Iterator[str]:
    cfds = [cfd for cfd in setup.hedges.cfds if cfd in setup.stated_contracts]
    if any(cfd.period != "flat" for cfd in cfds):
        yield f"Peak hours are {setup.market.peak.in_words()}."
    part_years = {setup.start.year} if f"{setup.start:%m-%d}" != "01-01" else set()
    part_years |= {setup.last_day.year} if f"{setup.last_day:%m-%d}" != "12-31" else set()
    for cfd in (cfd for cfd in cfds if cfd.averaging == "year"):
        covered = [x for x in sorted(part_years) if cfd.days_within(date(x, 1, 1), date(x, 12, 31))]
        if covered:
            yield (
                f"Contract '{cfd.name}' settles on a year's mean price. For "
                f"{' and '.join(map(str, covered))}, that is the mean of only the days played."
            )


def _check_peaks(setup: Setup) -> None:
    first_day = TimeGrid.of_days(setup.start, setup.start, setup.time_zone)
    for where, peak in ((("market",), setup.market.peak), (("hedges", "crr"), setup.crr_peak)):
        try:
            hours_of_use(peak, first_day)
        except ValueError as error:
            remedy = "Give nerc, a country's code such as DE or DE-BY, or a list of dates."
            raise MistakeError(f"{error}. {remedy}", *where, "peak", "holidays") from None
        clock = replace(first_day, time_zone=peak.time_zone or setup.time_zone).clock
        if (clock != clock.astype("datetime64[h]")).any():
            problem = f"its hours do not begin when those of {setup.time_zone} do"
            raise MistakeError(f"{problem}. Choose another zone.", *where, "peak", "time_zone")


def _check_units(setup: Setup) -> None:
    for where, contract in setup.hedges.stated_by_place.items():
        covered = set[str]()
        for key, reading in contract.readings.items():
            (kind, name), place = reading, ("hedges", *where, *place_of(key))
            units = setup.units_in(name) if reading.names_units else ()
            if any(setup.owners[unit] != contract.seller for unit in units):
                message = f"'{name}' does not belong to '{contract.seller}'. Name one of its units."
                raise MistakeError(message, *place)
            for unit in covered.intersection(units):
                raise MistakeError(f"'{unit}' would count twice. Name it once.", *place)
            covered.update(units)
            if name in setup.sites and reading.is_output and kind != "metered":
                message = f"a site has only a meter, so '{name}' takes no other volume. Remove it."
                raise MistakeError(message, "hedges", *where, "volume")
            if kind == "available" and not isinstance(setup.unit_called[name], WeatherUnit):
                problem = "'volume: available' needs a 'unit' that follows the weather"
                raise MistakeError(f"{problem}, not '{name}'. Use metered.", *place)


def _check_amounts(contract: RevenueContract, grid: TimeGrid, where: Place) -> None:
    in_force, amounts = grid.within(contract.first_day, contract.last_day), {}
    year = grid.year - (grid.month_of_year < contract.first_month - 1)
    for key in ("floor", "cap", "limit"):
        if (stated := getattr(contract, key)) is not None:
            amounts[key] = yearly_on(grid, stated, np.nan, contract.first_month)
            if (missing := np.isnan(amounts[key]) & in_force).any():
                problem = f"it has no amount for {year[missing.argmax()]}"
                remedy = "Add one, or give the contract a first_day or last_day."
                raise MistakeError(f"{problem}. {remedy}", *where, key)
    if (crossed := (amounts.get("floor", -np.inf) > amounts.get("cap", np.inf)) & in_force).any():
        problem = f"the floor is above the cap in {year[crossed.argmax()]}"
        raise MistakeError(f"{problem}. Lower the floor, or raise the cap.", *where, "floor")


def _listed(
    cfd: Cfd, key: str, grid: TimeGrid, where: Place
) -> tuple[ListedSchedule, tuple[str, ...]]:
    """A file's values over the run, with zeros outside the contract's days."""
    read = read_megawatts if key == "mw" else read_prices
    window = Window(grid.start, grid.count * grid.minutes // 60)
    grid = replace(grid, minutes=INTERVAL_MINUTES, count=window.hours * INTERVALS_PER_HOUR)
    recording = read(getattr(cfd, key), window, grid.time_zone)
    values = np.where(grid.within(cfd.first_day, cfd.last_day), recording.values, 0)
    if np.isnan(values).any():
        problem = f"the file has no value for {_first(grid, np.isnan(values))}"
        remedy = "Extend it, fill it with gaps:, or give the contract a first_day or last_day."
        raise MistakeError(f"{problem}. {remedy}", *where)
    listed = published(values[:: recording.minutes // INTERVAL_MINUTES]).tolist()
    fields = {"start": grid.start, "minutes": recording.minutes, "values": listed}
    return ListedSchedule.model_validate(fields), recording.notes


def _check_schedules(cfd: Cfd, grid: TimeGrid, where: Place) -> None:
    in_force = grid.within(cfd.first_day, cfd.last_day)
    for key in _SCHEDULED:
        term = getattr(cfd, key)
        if not isinstance(term, CalendarSchedule | ListedSchedule):
            continue
        if (missing := np.isnan(values_on(grid, term)) & in_force).any():
            problem = f"it has no value for {_first(grid, missing)}"
            remedy = "Add one, or give the contract a first_day or last_day."
            raise MistakeError(f"{problem}. {remedy}", *where, key)
    floor, cap = bounds(cfd, grid)
    if (crossed := (floor > cap) & in_force).any():
        at = crossed.argmax()
        problem = f"'floor_price' ({floor[at]:g}) is above 'cap_price' ({cap[at]:g})"
        message = f"{problem} at {_first(grid, crossed)}. Lower the floor, or raise the cap."
        raise MistakeError(message, *where, "floor_price")


def _check_capacity(
    setup: Setup, contracts: list[StatedContract], grid: TimeGrid, where: Place
) -> None:
    """The last of the contracts is to blame, since those before it have passed."""
    seller, capacity_mw = contracts[-1].seller, setup.capacity_mw(contracts[-1].seller)
    size = "mw" if getattr(contracts[-1], "mw", None) else "share"
    for side in SIDES:
        for unit, share in sold_shares(setup, contracts, grid, side).items():
            if share[at := share.argmax()] > 1 + 1e-9 and setup.most_mw(unit) < capacity_mw:
                problem = (
                    f"'{seller}' would have sold {share[at]:.0%} of '{unit}' on {grid.day[at]}"
                )
                raise MistakeError(f"{problem}. Sell less.", *where, size)
        total_mw = sold_mw(setup, seller, contracts, grid, side)
        if (over := total_mw > capacity_mw + 1e-9).any():
            at = over.argmax()
            message = (
                f"'{seller}' would have sold {total_mw[at]:g} MW on {grid.day[at]}, but has only "
                f"{capacity_mw:g} MW. {'Sell less.' if capacity_mw else NO_CAPACITY}"
            )
            raise MistakeError(message, *where, size)


def _first(grid: TimeGrid, flags: Flags) -> str:
    return f"{grid.clock[flags.argmax()].item():%Y-%m-%d %H:%M}"

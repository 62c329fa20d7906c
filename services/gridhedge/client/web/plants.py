"""`init` for the page: how a plant's files are read, what is open, and the scenario they give."""

from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

from pydantic import Field, JsonValue

from gridhedge.client.inputs.init import writing
from gridhedge.client.inputs.init.farm import Farm
from gridhedge.client.inputs.init.history import Column
from gridhedge.client.inputs.init.interview import TO_CHANGE, Interview
from gridhedge.client.inputs.init.options import InitOptions
from gridhedge.client.inputs.source import anchored, with_paths
from gridhedge.client.jobs.init import SCENARIO, column_in_words, columns_of, farm_in_words
from gridhedge.client.jobs.workers import OwnProcess
from gridhedge.client.reports import curve_account
from gridhedge.client.reports.series_charts import by_day, by_hour
from gridhedge.client.runner.attempt import IMPORTS, without_folders
from gridhedge.client.runner.records import save_files
from gridhedge.client.web.offers import TypedOffer, check_units, contracts_of
from gridhedge_contracts.base import Name, Section
from gridhedge_contracts.messages.jobs import SentFiles
from gridhedge_contracts.scenario.valuation import MOST_OFFERS
from gridhedge_shared.errors import InputError
from gridhedge_shared.files import confine

_MOST_SECONDS = 180
Answer = dict[str, Any]


class PlantRequest(Section):
    files: SentFiles
    options: Mapping[str, JsonValue]
    """Those of `gridhedge init`, by the names of `InitOptions`."""
    name: Name = "My plant"
    offers: Annotated[Sequence[TypedOffer], Field(max_length=MOST_OFFERS)] = ()


def plant_of(request: PlantRequest) -> Answer:
    """The files are read in a process that can read no others. Nothing is kept."""
    with TemporaryDirectory() as scratch:
        save_files(request.files, folder := Path(scratch).resolve())
        process = OwnProcess(partial(_answer, request.changed(files={}), folder), IMPORTS)
        try:
            slow = f"Reading them took over {_MOST_SECONDS} s. Send less history."
            return process.heard(_MOST_SECONDS) or {"error": slow}
        except EOFError:
            return {"error": "Reading them failed. They may be too large for this computer."}
        finally:
            process.stop()


def _answer(request: PlantRequest, folder: Path, send: Callable[[object], None]) -> None:
    confine(folder)
    interview, answer = Interview(), Answer()
    try:
        options = with_paths(InitOptions.of(request.options), partial(anchored, folder))
        farm = options.farm(interview, datetime.now(UTC).date())
        answer |= _account(farm, interview)
        offers, signed = contracts_of(request.offers, farm.currency)
        check_units(offers | signed, has_plant=bool(farm.plant), has_battery=bool(farm.battery))
        text = writing.scenario_text(farm, offers, folder, signed=signed, name=request.name)
        answer["files"] = {SCENARIO: {"text": text}}
        answer["files"] |= {} if farm.curve else {writing.CURVE: {"text": writing.curve_text(farm)}}
    except InputError as error:
        answer["questions"] = [
            {"text": without_folders(one.text, folder), "flag": one.flag, "choices": one.choices}
            for one in interview.pending
        ]
        answer["error"] = None if interview.pending else without_folders(str(error), folder)
    send(answer)


def _account(farm: Farm, interview: Interview) -> Answer:
    said = [x.split(f" {TO_CHANGE} ") for x in (*farm_in_words(farm), *interview.assumptions)]
    found = {
        "tz": farm.time_zone,
        "currency": farm.currency,
        "capacity": farm.plant.capacity_mw if farm.plant else "",
        "connection_mw": (farm.battery and farm.battery.connection_mw) or "the plant's",
        "forward_price": farm.forward_price,
        "first_year": farm.years[0],
    }
    return {
        "columns": [_column(label, one, farm) for label, one in columns_of(farm)],
        "curve": farm.curve and curve_account.described(farm.curve.curve),
        "assumptions": [{"text": text, "flag": "".join(flag)} for text, *flag in said],
        "found": found,
    }


def _column(label: str, column: Column, farm: Farm) -> Answer:
    heading, *lines = (x.strip() for x in column_in_words(label, column, farm.currency) if x)
    unit = f"{farm.currency}/MWh" if label.endswith("price") else "MW"
    charts = [draw(column.series, farm.time_zone, unit) for draw in (by_day, by_hour)]
    flag = {
        "Output": "--output-column",
        "Forecast": "--forecast-column",
        "Load": "--load-column",
    }.get(label)
    if label.endswith("price") and column.download.role == "price" and column is farm.history.price:
        flag = "--price-column"
    choices = column.download.outline(Interview())[1] if flag else []
    return {"heading": heading, "lines": lines, "charts": charts} | {
        "flag": flag,
        "name": column.name,
        "choices": choices,
    }

"""JSON Schema and AsyncAPI for the contracts: `python -m tools.schemas DIR`."""

import json
import sys
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from gridhedge_contracts.messages import inputs, jobs, streams
from gridhedge_contracts.messages.bidding import OffersInvited, OutsideOffers, VerdictNotice
from gridhedge_contracts.messages.catalogue import COMMANDS, EVENTS
from gridhedge_contracts.messages.envelope import Command, ServiceName
from gridhedge_contracts.messages.valuation import CubeRequest, ValuationPlan
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.root import Scenario

Document = dict[str, Any]

_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
_MESSAGES = COMMANDS | EVENTS
_OF_JOBS: dict[str, type[BaseModel]] = {
    "job_request": jobs.JobRequest,
    "cancel_request": jobs.CancelRequest,
    "job_status": jobs.JobStatus,
}


def documents() -> dict[str, str]:
    """The text of each generated file, by name."""
    generated = {
        "scenario.schema.json": _DIALECT | Scenario.model_json_schema(),
        "messages.schema.json": _any_of(list(_MESSAGES.values())),
        "inputs.schema.json": _any_of(
            [
                Setup,
                inputs.DayReadings,
                inputs.Actuals,
                inputs.PastDay,
                inputs.PriceSpan,
                inputs.DayPrices,
                inputs.ContractSeries,
                inputs.KnownMeans,
                CubeRequest,
                ValuationPlan,
            ]
        ),
        "outside.schema.json": _any_of([OffersInvited, OutsideOffers, VerdictNotice]),
        "jobs.schema.json": _any_of([*_OF_JOBS.values(), *get_args(jobs.Options)], "validation"),
        "asyncapi.json": _asyncapi(),
    }
    return {
        name: json.dumps(document, indent=1, ensure_ascii=False) + "\n"
        for name, document in generated.items()
    }


def _any_of(models: list[type[BaseModel]], mode: JsonSchemaMode = "serialization") -> Document:
    references, definitions = models_json_schema([(model, mode) for model in models])
    return _DIALECT | {"anyOf": list(references.values())} | definitions


def _asyncapi() -> Document:
    def channel(address: str, kinds: list[str]) -> Document:
        messages = {kind: {"$ref": f"#/components/messages/{kind}"} for kind in kinds}
        return {"address": address, "messages": messages}

    def operation(action: str, name: str, summary: str) -> Document:
        return {"action": action, "channel": {"$ref": f"#/channels/{name}"}, "summary": summary}

    channels = {
        "jobs": channel(streams.JOBS, ["job_request", "cancel_request"]),
        "job": channel(streams.job("{id}"), ["job_status"])
        | {"parameters": {"id": {"description": "The job's id."}}},
        "log": channel(streams.log("{run}"), list(_MESSAGES))
        | {"parameters": {"run": {"description": "The run's id."}}},
    }
    operations = {
        "runner": operation("receive", "jobs", "Any program starts or cancels a job here."),
        "answer": operation("send", "job", "A job's progress, and then its result."),
        "record": operation("send", "log", "Private: a record. Adding to it starts nothing."),
    }
    for service in get_args(ServiceName):
        kinds = [
            kind
            for kind, model in COMMANDS.items()
            if issubclass(model, Command) and model.service == service
        ]
        channels[service] = channel(streams.inbox(service), kinds)
        operations[service] = operation("receive", service, "Private: it changes between releases.")
    messages = {
        kind: {
            "summary": model.__doc__,
            "payload": {"$ref": f"./{file}.schema.json#/$defs/{model.__name__}"},
        }
        for file, models in (("jobs", _OF_JOBS), ("messages", _MESSAGES))
        for kind, model in models.items()
    }
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "gridhedge",
            "version": "1",
            "description": f"Redis streams, with JSON in the field {streams.BODY_FIELD.decode()}.",
        },
        "defaultContentType": "application/json",
        "channels": channels,
        "operations": operations,
        "components": {"messages": messages},
    }


if __name__ == "__main__":
    for file_name, text in documents().items():
        (Path(sys.argv[1]) / file_name).write_text(text, encoding="utf-8")

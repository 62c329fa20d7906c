"""JSON Schema and AsyncAPI for the contracts: `python -m tools.schemas DIR`."""

import json
import sys
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from gridhedge_contracts.messages import inputs, streams
from gridhedge_contracts.messages.bidding import OffersInvited, OutsideOffers, VerdictNotice
from gridhedge_contracts.messages.catalogue import COMMANDS, EVENTS
from gridhedge_contracts.messages.envelope import Command, ServiceName
from gridhedge_contracts.messages.valuation import CubeRequest, ValuationPlan
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.root import Scenario

Document = dict[str, Any]

_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
_MESSAGES = COMMANDS | EVENTS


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
        "asyncapi.json": _asyncapi(),
    }
    return {
        name: json.dumps(document, indent=1, ensure_ascii=False) + "\n"
        for name, document in generated.items()
    }


def _any_of(models: list[type[BaseModel]]) -> Document:
    mode: JsonSchemaMode = "serialization"
    references, definitions = models_json_schema([(model, mode) for model in models])
    return _DIALECT | {"anyOf": list(references.values())} | definitions


def _asyncapi() -> Document:
    def channel(address: str, kinds: list[str]) -> Document:
        messages = {kind: {"$ref": f"#/components/messages/{kind}"} for kind in kinds}
        return {"address": address, "messages": messages}

    channels = {
        "log": channel(streams.log("{run}"), list(_MESSAGES))
        | {"parameters": {"run": {"description": "The run's id."}}}
    }
    operations = {"record": {"action": "send", "channel": {"$ref": "#/channels/log"}}}
    for service in get_args(ServiceName):
        kinds = [
            kind
            for kind, model in COMMANDS.items()
            if issubclass(model, Command) and model.service == service
        ]
        channels[service] = channel(streams.inbox(service), kinds)
        operations[service] = {"action": "receive", "channel": {"$ref": f"#/channels/{service}"}}
    messages = {
        kind: {
            "summary": model.__doc__,
            "payload": {"$ref": f"./messages.schema.json#/$defs/{model.__name__}"},
        }
        for kind, model in _MESSAGES.items()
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

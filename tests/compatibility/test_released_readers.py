"""A program that reads messages by a released schema must keep working.

`format-N.schema.json.xz` is that release's messages.schema.json. Its sections refuse unknown keys.
"""

import gzip
import json
import lzma
from pathlib import Path

import jsonschema
import pytest

from tests.support.backtests import backtest, cfd, saved
from tests.support.scenarios import listed

SCHEMAS = sorted(Path(__file__).parent.glob("format-*.schema.json.xz"))


@pytest.fixture(scope="module")
def with_new_terms(play, tmp_path_factory):
    file = tmp_path_factory.mktemp("terms") / "prices.csv"
    price = saved(file, "2025-01-15", "UTC", 60, price=[-5, 40] * 24)
    cfds = [
        cfd(name="plain", mw=5),
        cfd(name="shaped", mw={"by_hour": [3] * 24}, period="peak"),
        cfd(name="monthly", unit="farm", share=0.5, floor_price=30, averaging="month"),
        cfd(name="proxy", unit="farm", share=0.1, volume="available", annual_payment=1000),
    ]
    written = backtest({"hub": {"day_ahead": price}}, listed(10), "2025-01-15", days=2)
    return play(written | {"hedges": {"cfds": cfds}})


@pytest.mark.parametrize("schema", SCHEMAS, ids=lambda schema: schema.name)
@pytest.mark.parametrize("run", ["nine_bus", "with_new_terms"])
def test_every_message_fits_a_released_schema(request, schema, run):
    definitions = json.loads(lzma.decompress(schema.read_bytes()))["$defs"]
    names = {
        one["properties"]["kind"].get("const"): name
        for name, one in definitions.items()
        if "schema_version" in one.get("properties", ())
    }
    with gzip.open(request.getfixturevalue(run).path / "events.jsonl.gz") as log:
        samples = {(one["kind"], *one): one for one in map(json.loads, log)}
    assert len(samples) > 10
    for (kind, *_), message in samples.items():
        released = {"$ref": f"#/$defs/{names[kind]}", "$defs": definitions}
        jsonschema.Draft202012Validator(released).validate(message)

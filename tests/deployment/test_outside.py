import json
import subprocess
import sys
from pathlib import Path

import pytest

from gridhedge.client.inputs.prepare import prepare
from gridhedge.client.store.folder import RunFolder
from gridhedge_contracts.messages import streams
from gridhedge_contracts.messages.bidding import OffersInvited
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_shared.bus.connection import connect
from tests.support import scenarios
from tests.support.playing import play_into
from tests.support.results import Results
from tests.support.scenarios import DAY_AHEAD_ONLY, listed, renewable, scenario, thermal

EXAMPLE = Path(__file__).parents[2] / "examples" / "outside_participant.py"


def market(days=1, **outside):
    written = scenario(
        [thermal("gas", 200, 30), renewable("wind", 100)],
        {"1": 150},
        {"wind": listed(50)},
        days=days,
    )
    return written | DAY_AHEAD_ONLY | {"outside": outside}


def test_the_example_makes_a_participants_offers(play, deployment):
    with subprocess.Popen(
        [sys.executable, EXAMPLE, deployment], stdout=subprocess.PIPE, text=True
    ) as program:
        try:
            run = play(market(participant="wind"))
            assert program.stdout.readline() == "2025-01-15 accepted\n"
        finally:
            program.kill()
    # With no history the error is Gaussian, at a tenth of the forecast. Its 30% point is −0.5244.
    assert run.first("dispatch")["wind"] == pytest.approx(50 - 0.5244 * 5, abs=1e-3)
    assert "wind's offers on 1 of 1 days" in (run.path / "report.html").read_text()


def test_bad_and_late_offers_get_a_reason_and_the_fallback(deployment, tmp_path):
    answers = {
        15: {"offers": {"gas": {"steps": [{"up_to_mw": 200, "price": 45}]}}},
        16: {"offers": {"wind": {"max_mw": [1] * 24}}},
        17: {"offers": {"gas": {"max_mw": [300] * 24}}},
        18: {"offer": {}},
    }

    def answer(message):
        if isinstance(message, OffersInvited) and message.day.day in answers:
            redis.xadd(
                message.reply_to,
                {"__data__": json.dumps(answers[message.day.day] | {"day": str(message.day)})},
            )
        elif isinstance(message, DayAheadCleared) and message.day.day == 19:
            for body in ('{"day": "2025-01-19"}', "not json"):
                redis.xadd(streams.offers(message.run), {"__data__": body})

    written = market(5, participant="gas", channel="careless", timeout_seconds=1)
    with connect(deployment) as redis:
        play_into(
            prepare(scenarios.write(tmp_path, written)),
            RunFolder(tmp_path / "run"),
            deployment,
            answer,
        )
        heard = [
            json.loads(fields[b"__data__"])
            for _, fields in redis.xrange(streams.outside("careless"))
        ]
    run = Results(tmp_path / "run")
    assert run.wide("prices", "day_ahead")["1"][::24].tolist() == [45, 30, 30, 30, 30]
    reasons = sorted(
        (str(one["day"]), one["reason"] or "") for one in heard if one["kind"] == "verdict"
    )
    expected = [
        "",
        "'wind' is not your unit",
        "300 MW in hour 0",
        "Did you mean 'offers'",
        "is not open",
        "No answer came",
        "Send a JSON",
    ]
    assert all(part in reason for part, (_, reason) in zip(expected, reasons, strict=True)), reasons
    assert run.table("outside_offers").accepted.tolist() == [True, False, False, False, False]

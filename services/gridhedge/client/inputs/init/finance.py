"""The `finance` that `init` writes, from a capital cost and what else the user knows."""

from collections.abc import Mapping
from typing import Any

from gridhedge.client.inputs.init.interview import Interview
from gridhedge_shared.errors import InputError

_RATE, _YEARS, _MOST_SHARE = 0.06, 18, 0.8
_COVER = {"p50": 1.3, "p99": 1.0}
"""Round figures, which stand in for a lender's own terms."""
_NEED_A_COST = ("debt_rate", "debt_years", "tax_rate", "maximise")


def finance_of(flags: Mapping[str, Any], interview: Interview) -> dict[str, Any] | None:
    if flags["capital_cost"] is None:
        for key in (key for key in _NEED_A_COST if flags[key] is not None):
            flag = f"--{key.replace('_', '-')}"
            raise InputError(f"{flag} is for a project's finance. Give --capital-cost MONEY too.")
        return None
    rate, years = flags["debt_rate"], flags["debt_years"]
    if years and years > flags["years"]:
        raise InputError(
            f"The debt would outlast the years valued. Set --years N to {years} or more."
        )
    debt = {"rate": _RATE if rate is None else rate, "years": years or min(flags["years"], _YEARS)}
    interview.assume(
        f"The debt is at {100 * debt['rate']:g}% for {debt['years']} years. It needs a cover of "
        f"{_COVER['p50']} at P50 and {_COVER['p99']} at P99, and pays for at most "
        f"{_MOST_SHARE:.0%}." + ("" if flags["tax_rate"] else " There is no tax."),
        "edit finance",
    )
    found = {"capital_cost": flags["capital_cost"]}
    found["debt"] = debt | {"cover": _COVER, "max_share": _MOST_SHARE}
    if flags["tax_rate"]:
        found["tax"] = {"rate": flags["tax_rate"], "depreciation_years": 20}
    return found | ({"maximise": flags["maximise"]} if flags["maximise"] else {})

"""How a project is paid for. docs/guides/lenders.md gives the method."""

import re
from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, PositiveFloat

from gridhedge_contracts.base import Section, hinted, mistake

_Rate = Annotated[float, Field(ge=0, le=0.5), hinted(0, 0.5, "Write 6% as 0.06.")]
_Ratio = Annotated[float, Field(ge=0.5, le=10), hinted(0.5, 10, "Give a ratio, such as 1.3.")]


def _by_percentile(written: object) -> object:
    if not isinstance(written, Mapping):
        return {"p50": written} if isinstance(written, int | float) else written
    for key in written:
        if not re.fullmatch("[Pp][5-9][0-9]", str(key)):
            raise mistake("name a case from p50 to p99, as in {p50: 1.3, p99: 1.0}.", key)
    return {key.lower(): ratio for key, ratio in written.items()}


class Debt(Section):
    """A loan whose service follows the cash that each year can be counted on to bring."""

    rate: _Rate
    """Of interest, a year."""
    years: Annotated[int, Field(ge=1)]
    """Its term, which the years valued must cover."""
    cover: Annotated[Mapping[str, _Ratio], Field(min_length=1), BeforeValidator(_by_percentile)]
    """The debt service cover that each case must give, such as `{p50: 1.3, p99: 1.0}`."""
    max_share: Annotated[float, Field(gt=0, le=1), hinted(0, 1, "Write 80% as 0.8.")] | None = None
    """The most of the capital cost that it may pay for."""
    reserve_months: Annotated[float, Field(ge=0, le=24)] = 0
    """The equity keeps so many months of the next year's service in a reserve."""


class Tax(Section):
    rate: Annotated[float, Field(ge=0, lt=1), hinted(0, 1, "Write 21% as 0.21.")]
    depreciation_years: Annotated[int, Field(ge=0, le=50)] = 20
    """In a straight line, with half a year in the first year and the last. 0 is none."""
    losses: Literal["carried", "refunded"] = "carried"
    """A loss is set against later profits, or else its tax is paid back at once."""


class FinanceTerms(Section):
    """With it, each design has a debt, and a return on equity."""

    capital_cost: PositiveFloat
    """It is spent as `first_day` begins."""
    inflation: Annotated[float, Field(ge=-0.1, le=0.5), hinted(-0.1, 0.5, "Write 2% as 0.02.")] = 0
    """Of `fixed_cost`, from the second year."""
    debt: Debt | None = None
    tax: Tax | None = None
    target_irr: _Rate | None = None
    """The equity's return for which each contract's price is sought. By default `discount_rate`."""
    maximise: Literal["revenue", "equity"] = "revenue"
    """What the best mix and the recommendation weigh: each year's revenue, or the equity's NPV."""

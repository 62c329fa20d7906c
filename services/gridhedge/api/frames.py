"""The figures of a result, as data frames whose index says what each row is."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from gridhedge.client.analysis.comparison.resampling import MEASURES
from gridhedge.client.analysis.comparison.results import Comparison, ParticipantResult
from gridhedge.client.analysis.contract_results import ContractResult
from gridhedge.client.analysis.revenue import revenue_by_source
from gridhedge.client.reports.departures import notices
from gridhedge.client.reports.document import Section
from gridhedge.client.reports.valuation.lenders import financed
from gridhedge.client.reports.wording import money
from gridhedge.client.store.summary import Summary
from gridhedge_contracts.results.book import OpenPosition
from gridhedge_contracts.results.contract_values import ContractValue, CreditExposure, OfferValue
from gridhedge_contracts.results.matching import MatchedShares
from gridhedge_contracts.results.valuation import Figures, Spread, StoreYear, Stressed, Valuation

_FIGURES = list(Figures.model_fields)
_TOTALS = ["total", "total_change", "from_contracts", "through_prices", "hedge_cost"]
_PARTS = {"": "value", "_change": "change"}
_MARKET = [
    "production_cost",
    "renewable_share",
    "curtailed_mwh",
    "consumer_price",
    "mean_price",
    "emissions_t",
    "redispatch_cost",
    "lost_mwh",
]


def revenue(summary: Summary) -> pd.DataFrame:
    by_source = revenue_by_source(summary)
    index = pd.Index(by_source.participants, name="participant")
    frame = pd.DataFrame(dict(by_source.amounts), index)
    unsettled = any(result.revenue is None for result in summary.participants.values())
    return frame.assign(Net=math.nan if unsettled else by_source.totals() or 0.0)


def revenue_section(summary: Summary) -> Section:
    frame = revenue(summary)
    rows = [[name, *map(money, amounts)] for name, *amounts in frame.itertuples()]
    return Section(
        f"{summary.scenario}: {summary.days_completed} of {summary.days} days from {summary.start}",
        text=[*filter(None, [summary.failure]), *notices(summary)],
        table=[[f"Received, {summary.currency}", *frame.columns], *rows],
    )


def _frame(index: Sequence[str], columns: Iterable[str], rows: Mapping[Any, Any]) -> pd.DataFrame:
    """Each row is a model or a dictionary, under its one key or its several."""
    keys = [key if isinstance(key, tuple) else (key,) for key in rows]
    columns = list(columns)
    pairs = zip(keys, rows.values(), strict=True)
    values = [[*key, *map(dict(one).get, columns)] for key, one in pairs]
    return pd.DataFrame(values, columns=[*index, *columns]).set_index(list(index))


def _by_design(valuation: Valuation, part: str) -> dict[tuple[str, str], Any]:
    designs = valuation.with_best_mix.items()
    return {
        (name, key): one for name, design in designs for key, one in getattr(design, part).items()
    }


def _offers(valuation: Valuation) -> pd.DataFrame:
    shares = valuation.best_mix.offers if valuation.best_mix else {}
    rows = {x: dict(one) | {"best_share": shares.get(x)} for x, one in valuation.offers.items()}
    return _frame(
        ["offer"], [*(x for x in OfferValue.model_fields if x != "finance"), "best_share"], rows
    )


def _contract_years(valuation: Valuation) -> pd.DataFrame:
    rows = {
        key: dict(one) | {f"cover_{x}": ratio for x, ratio in one.debt_service_cover or ()}
        for key, one in _by_design(valuation, "by_contract_year").items()
    }
    return _frame(["design", "year"], [*_FIGURES, "cover_p50", "cover_p90", "cover_p99"], rows)


def _exposure(valuation: Valuation) -> pd.DataFrame:
    by_party = _by_design(valuation, "exposure").items()
    rows = {(*key, year): one for key, by_year in by_party for year, one in by_year.items()}
    return _frame(["design", "counterparty", "year"], CreditExposure.model_fields, rows)


def _output(valuation: Valuation) -> pd.DataFrame:
    years = valuation.output.by_year.items()
    rows = {(key, year): spread for year, one in years for key, spread in one if spread}
    return _frame(["figure", "year"], Spread.model_fields, rows).sort_index()


def _stresses(valuation: Valuation) -> pd.DataFrame:
    rows = {
        (key, x): one for key, by in valuation.stresses.items() for x, one in by.designs.items()
    }
    return _frame(["stress", "design"], Stressed.model_fields, rows)


def _finance(valuation: Valuation) -> pd.DataFrame:
    """A figure with several cases has a column for each, such as equity_irr_p50."""
    each = financed(valuation)
    rows = [one.model_dump(exclude={"debt_service"}) for one in each.values()]
    return pd.json_normalize(rows, sep="_").set_index(pd.Index(list(each), name="design"))


def _matching(valuation: Valuation) -> pd.DataFrame:
    rows = {
        name: dict(one.matching) | {f"cost_per_mwh_{key}": x for key, x in one.cost_per_mwh or ()}
        for name, one in valuation.with_best_mix.items()
        if one.matching
    }
    costs = (f"cost_per_mwh_{key}" for key in _FIGURES)
    return _frame(["design"], [*MatchedShares.model_fields, *costs], rows)


OF_VALUATION: dict[str, Callable[[Valuation], pd.DataFrame]] = {
    "designs": lambda x: _frame(
        ["design"], [*_FIGURES, "measure", "present_value", "delivered", "to_come"], x.with_best_mix
    ),
    "contract_years": _contract_years,
    "years": lambda x: _frame(["design", "year"], _FIGURES, _by_design(x, "by_year")),
    "months": lambda x: _frame(["design", "month"], _FIGURES, _by_design(x, "by_month")),
    "offers": _offers,
    "contracts": lambda x: _frame(
        ["design", "contract"], ContractValue.model_fields, _by_design(x, "contracts")
    ),
    "exposure": _exposure,
    "stresses": _stresses,
    "output": _output,
    "storage": lambda x: _frame(["design", "store", "year"], StoreYear.model_fields, x.store_years),
    "finance": _finance,
    "matching": _matching,
    "position": lambda x: _frame(
        ["month", "place"], OpenPosition.model_fields, x.position.rows if x.position else {}
    ),
}


def _results(comparison: Comparison) -> dict[tuple[str, str], ParticipantResult]:
    designs = comparison.designs.items()
    return {(name, x): one for name, design in designs for x, one in design.participants.items()}


def _participants(comparison: Comparison) -> pd.DataFrame:
    """Totals over all the days, then each daily measure and its change."""
    daily = {f"daily_{key}{end}": (key, part) for key in MEASURES for end, part in _PARTS.items()}
    rows = {
        names: dict(one) | {x: getattr(getattr(one, key), part) for x, (key, part) in daily.items()}
        for names, one in _results(comparison).items()
    }
    return _frame(["design", "participant"], [*_TOTALS, *daily], rows)


def _months(comparison: Comparison) -> pd.DataFrame:
    results = _results(comparison).items()
    rows = {(*names, month): span for names, one in results for month, span in one.by_month.items()}
    return _frame(["design", "participant", "month"], ["total", "change"], rows)


def _contracts(comparison: Comparison) -> pd.DataFrame:
    designs = comparison.designs.items()
    rows = {(name, x): one for name, design in designs for x, one in design.contracts.items()}
    return _frame(["design", "contract"], ContractResult.model_fields, rows)


OF_COMPARISON: dict[str, Callable[[Comparison], pd.DataFrame]] = {
    "participants": _participants,
    "months": _months,
    "contracts": _contracts,
    "market": lambda x: _frame(["design"], _MARKET, x.designs),
}

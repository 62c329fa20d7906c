"""Fixed costs and debt service by contract year, and what `finance` needs of the years valued."""

from calendar import isleap
from collections import Counter
from collections.abc import Iterator

from gridhedge.client.inputs.source import MistakeError
from gridhedge.valuation import Horizon
from gridhedge_contracts.results.valuation import DayRange
from gridhedge_contracts.scenario.schedules import Yearly, YearlyAmounts
from gridhedge_contracts.scenario.valuation import ValuationTerms
from gridhedge_shared.time.days import days_from

_SHORT_LIFE_YEARS = 15


def by_contract_year(amounts: Yearly, horizon: Horizon, key: str) -> dict[str, float]:
    """A calendar year's amount is spread evenly over its days. A part year has its share."""
    if isinstance(amounts, YearlyAmounts) and not amounts.by_year.keys() & horizon.years:
        message = f"it has none of the years valued. Add {horizon.years[0]}."
        raise MistakeError(message, "valuation", key)

    def amount(label: str, year: DayRange) -> float:
        played = set(days_from(year.first_day, year.days)) - horizon.left_out
        shares = {x: n / (365 + isleap(x)) for x, n in Counter(day.year for day in played).items()}
        if not isinstance(amounts, YearlyAmounts):
            return amounts if label in horizon.whole_years else amounts * sum(shares.values())
        total = sum(amounts.by_year.get(one, 0) * share for one, share in sorted(shares.items()))
        return total / sum(shares.values()) if label in horizon.whole_years else total

    return {label: amount(label, year) for label, year in horizon.contract_years.items()}


def fixed_costs(terms: ValuationTerms, horizon: Horizon) -> dict[str, float]:
    """With the inflation of `finance`."""
    stated = by_contract_year(terms.fixed_cost, horizon, "fixed_cost").items()
    growth = 1 + (terms.finance.inflation if terms.finance else 0)
    return {label: cost * growth**age for age, (label, cost) in enumerate(stated)}


def check_finance(terms: ValuationTerms, horizon: Horizon) -> Iterator[str]:
    """Raises MistakeError, and gives warnings."""
    if (finance := terms.finance) is None:
        return
    years = list(horizon.contract_years)
    whole = next((at for at, x in enumerate(years) if x not in horizon.whole_years), len(years))
    if finance.debt and finance.debt.years > whole:
        problem = f"the debt runs for {finance.debt.years} years, but {whole} whole ones are valued"
        remedy = f"Set valuation.years to {finance.debt.years} or more, or shorten the debt."
        raise MistakeError(f"{problem}. {remedy}", "valuation", "finance", "debt", "years")
    stated = terms.fixed_cost
    for year in horizon.years if isinstance(stated, YearlyAmounts) else ():
        if isinstance(stated, YearlyAmounts) and year not in stated.by_year:
            message = f"it has no amount for {year}, which finance needs. Add one."
            raise MistakeError(message, "valuation", "fixed_cost")
    if len(years) < _SHORT_LIFE_YEARS:
        yield (
            f"The equity's return counts nothing after {horizon.last_day}. If the plant will "
            "outlive that day, value more years."
        )
    if not terms.fixed_cost:
        yield "There is no fixed_cost, so the debt and the return count no cost of upkeep."
    if not terms.discount_rate:
        yield "There is no discount_rate, so the equity's NPV is its plain sum. State its cost."
    if terms.debt_service and finance.debt:
        yield "The debt in finance is sized without regard to the stated debt_service."

"""A design's debt and returns, and the price at which a contract meets a target return."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq

from gridhedge.client.analysis.finance.cash_flows import Loan, Project
from gridhedge.client.analysis.finance.returns import at_rank, irr, npv
from gridhedge_contracts.results.finance import DebtCover, Finance, PresentValues, Returns
from gridhedge_shared.arrays import Floats, published

_BELOW = {"p10": 0.9, "p50": 0.5, "p90": 0.1}
COVER_BELOW = {"p50": 0.5, "p90": 0.1, "p99": 0.01}
_CENT, _MOST_DOUBLINGS = 0.01, 12


def finance_of(
    project: Project,
    revenue: Floats,
    years: Sequence[str],
    discount_rate: float,
    by_yield: Floats | None = None,
) -> Finance:
    """`revenue` is [year, path]. `by_yield` is that of the three cases of output [case, year]."""
    loan = project.loan(revenue)
    flows, term = (
        project.flows(revenue, loan),
        project.terms.debt.years if project.terms.debt else 0,
    )
    (rates, has_several), worth = irr(flows.equity), npv(flows.equity, discount_rate)
    is_short = (flows.before_tax < loan.service[:, None] - _CENT)[:term].any(axis=0)
    returns = {key: at_rank(rates, below) for key, below in _BELOW.items()}
    values = published(np.array([worth.mean(), *np.quantile(worth, [*_BELOW.values()])]), 2)
    return Finance(
        debt=round(loan.debt, 2),
        equity=round(-flows.equity[0, 0], 2),
        equity_irr=Returns(**{key: x if x is None else round(x, 8) for key, x in returns.items()}),
        equity_npv=PresentValues(**dict(zip(["mean", *_BELOW], values.tolist(), strict=True))),
        chance_of_shortfall=round(is_short.mean(), 6),
        chance_of_no_irr=round(np.isinf(rates).mean(), 6),
        chance_of_several_irrs=round(has_several.mean(), 6),
        debt_service=dict(zip(years[:term], published(loan.service[:term], 2), strict=True)),
        cover=_lowest_cover(project, loan, np.quantile(revenue, [*COVER_BELOW.values()], axis=1)),
        yield_cover=None if by_yield is None else _lowest_cover(project, loan, by_yield),
    )


def middle_paths(project: Project, revenue: Floats) -> list[int]:
    """The one or two paths whose IRRs have the P50 as their mean."""
    order = np.argsort(irr(project.equity(revenue))[0], kind="stable").tolist()
    return list(dict.fromkeys([order[(len(order) - 1) // 2], order[len(order) // 2]]))


def target_price(project: Project, at_zero: Floats, per_unit: Floats, rate: float) -> float | None:
    """The price at which half of the paths return `rate`, with the debt sized afresh for it.

    Revenue is at_zero + price × per_unit [year, path].
    """

    def surplus(price: float) -> float:
        return float(np.median(npv(project.equity(at_zero + price * per_unit), rate)))

    if (volume := abs(per_unit.mean(axis=1).sum())) < 1e-9:
        return None
    for reach in project.terms.capital_cost / volume * 2.0 ** np.arange(_MOST_DOUBLINGS):
        if surplus(-reach) * surplus(reach) <= 0:
            return float(brentq(surplus, -reach, reach, xtol=1e-7))
    return None


def _lowest_cover(project: Project, loan: Loan, cases: Floats) -> DebtCover | None:
    if not (is_due := loan.service > _CENT).any():
        return None
    ratios = ((cases - project.fixed_cost)[:, is_due] / loan.service[is_due]).min(axis=1)
    return DebtCover(**dict(zip(COVER_BELOW, published(ratios, 4).tolist(), strict=True)))

"""A project's debt and its equity's cash, on the conventions of SAM's single-owner model (NREL).

Flows fall at each year's end, and capital is spent at year 0.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridhedge_contracts.scenario.finance import FinanceTerms
from gridhedge_shared.arrays import Floats


class Loan(NamedTuple):
    """Each is [year]."""

    service: Floats
    opening: Floats
    """The balance as the year begins."""
    reserve: Floats
    """What is held as the year begins."""

    @property
    def debt(self) -> float:
        return float(self.opening[0])


class CashFlows(NamedTuple):
    """Each is [year, path], but that the equity's begins at year 0."""

    before_tax: Floats
    """Revenue less fixed cost."""
    taxable: Floats
    """Before any loss that is carried."""
    carried_loss: Floats
    """At the year's end."""
    tax: Floats
    equity: Floats


@dataclass(frozen=True)
class Project:
    terms: FinanceTerms
    fixed_cost: Floats
    """[year]"""

    def cases(self, revenue: Floats) -> Floats:
        """The revenue in each case of the debt's `cover` [case, year]."""
        below = [1 - int(key[1:]) / 100 for key in self.terms.debt.cover] if self.terms.debt else []
        return np.asarray(np.quantile(revenue, below, axis=1))

    def affordable(self, cases: Floats) -> Floats:
        """Each year's service before any cap: the least over the cases of cash ÷ cover."""
        if (debt := self.terms.debt) is None:
            return np.zeros(len(self.fixed_cost))
        most = ((cases - self.fixed_cost).T / list(debt.cover.values())).min(axis=1)
        return np.asarray(most.clip(min=0) * (np.arange(len(most)) < debt.years))

    def loan(self, revenue: Floats) -> Loan:
        """The debt is its service's present value. `revenue` is [year, path]."""
        service, debt = self.affordable(self.cases(revenue)), self.terms.debt
        if debt is None:
            return Loan(service, service, service)
        discount = (1 + debt.rate) ** -np.arange(1.0, len(service) + 1)
        opening = np.cumsum((service * discount)[::-1])[::-1] / discount / (1 + debt.rate)
        most = (debt.max_share or np.inf) * self.terms.capital_cost
        scale = most / opening[0] if opening[0] > most else 1
        return Loan(scale * service, scale * opening, scale * service * debt.reserve_months / 12)

    @property
    def depreciation(self) -> Floats:
        """A straight line, with half a year in the first year and the last."""
        years = self.terms.tax.depreciation_years if self.terms.tax else 0
        if not years:
            return np.zeros(len(self.fixed_cost))
        written_off = ((np.arange(len(self.fixed_cost) + 1) - 0.5) / years).clip(0, 1)
        return self.terms.capital_cost * np.diff(written_off)

    def interest(self, loan: Loan) -> Floats:
        return loan.opening * (self.terms.debt.rate if self.terms.debt else 0)

    def flows(self, revenue: Floats, loan: Loan) -> CashFlows:
        cash, tax = revenue - self.fixed_cost[:, None], self.terms.tax
        taxable = cash - (self.interest(loan) + self.depreciation)[:, None]
        taxed, carried = taxable, np.zeros(cash.shape)
        if tax and tax.losses == "carried":
            so_far = np.cumsum(taxable, axis=0)
            taxed_so_far = np.maximum.accumulate(so_far.clip(min=0), axis=0)
            taxed, carried = np.diff(taxed_so_far, axis=0, prepend=0), taxed_so_far - so_far
        paid = taxed * (tax.rate if tax else 0)
        later = cash - paid - (loan.service + np.diff(loan.reserve, append=0))[:, None]
        invested = self.terms.capital_cost + loan.reserve[0] - loan.debt
        equity = np.vstack([np.full(cash.shape[1], -invested), later])
        return CashFlows(cash, taxable, carried, paid, equity)

    def equity(self, revenue: Floats) -> Floats:
        """The equity's flows, under the debt that this revenue carries."""
        return self.flows(revenue, self.loan(revenue)).equity

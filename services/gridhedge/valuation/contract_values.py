"""What each contract is worth, at what price it would be fair, and what each side may owe."""

from collections.abc import Sequence

import numpy as np

from gridhedge.valuation.deals import Deal
from gridhedge.valuation.positions import Holding
from gridhedge.valuation.results import ContractValue, Exposure
from gridhedge.valuation.samples import Samples
from gridhedge.valuation.statistics import Jackknife, cents
from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_shared.arrays import DECIMALS, published

_EXPOSURE_LEVEL = 0.99


class ContractValues:
    """A `row` is a contract's place among the holdings, and so in the samples."""

    def __init__(
        self,
        holdings: Sequence[Holding],
        valued: Samples,
        break_even: Sequence[float | None],
        jackknife: Jackknife,
    ) -> None:
        self._deals, self._valued = [holding.deal for holding in holdings], valued
        self._break_even = break_even
        self._value_errors, self._gain_errors = (
            jackknife.error(lambda x: x.mean(axis=-1), one) for one in (valued.value, valued.gain)
        )

    def by_name(self, rows: range) -> dict[str, ContractValue]:
        """In the best mix, a signed contract may have the name of an offer that follows it."""
        names = [self._deals[row].contract.name for row in rows]
        return {
            f"{name} (signed)" if name in names[at + 1 :] else name: self.value(rows[at])
            for at, name in enumerate(names)
        }

    def value(self, row: int) -> ContractValue:
        valued, contract = self._valued, self._deals[row].contract
        value, gain = valued.value[row].mean(), valued.gain[row].mean()
        mwh, slope, stated, fixed = (valued.terms[:, row] / valued.value.shape[1]).tolist()
        term = "strike" if contract.fair_term == "strike_price" else "premium"
        prices: dict[str, float] = {}
        if abs(slope) > 1e-9:
            prices["stated_price"] = stated / slope
            prices[f"fair_{term}"] = (stated - value) / slope
            prices["fair_error"] = self._value_errors[row] / abs(slope)
        if (break_even := self._break_even[row]) is not None:
            prices[f"break_even_{term}"] = break_even
            prices["break_even_error"] = self._gain_errors[row] / abs(slope)
        prices = {key: round(price, DECIMALS) + 0.0 for key, price in prices.items()}
        if isinstance(contract, Cfd) and fixed:
            prices["fair_annual_payment"] = cents(contract.annual_payment * (1 - value / fixed))
        return ContractValue(
            counterparty=_counterparty(self._deals[row]),
            mwh=round(mwh, 3),
            value=cents(value),
            value_error=cents(self._value_errors[row]),
            gain=cents(gain) if np.isfinite(gain) else None,
            **prices,
        )

    def exposure(self, rows: range, years: Sequence[str]) -> dict[str, dict[str, Exposure]]:
        """By counterparty and calendar year."""
        parties, found = [_counterparty(self._deals[row]) for row in rows], {}
        for party in dict.fromkeys(parties):
            net = self._valued.paid[rows][[one == party for one in parties]].sum(axis=0)
            remaining = np.cumsum(net[:, ::-1], axis=1)[:, ::-1]
            owed = np.quantile([net, -net, remaining, -remaining], _EXPOSURE_LEVEL, axis=1)
            by_year = published(np.maximum(owed, 0), 2).T.tolist()
            found[party] = {
                year: Exposure(**dict(zip(Exposure.model_fields, one, strict=True)))
                for year, one in zip(years, by_year, strict=True)
            }
        return found


def _counterparty(deal: Deal) -> str:
    return deal.contract.buyer if deal.sign > 0 else deal.contract.seller

"""What each contract is worth, at what price it would be fair, and what each side may owe."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from gridhedge.client.analysis.valuation.cube import Cube
from gridhedge.client.analysis.valuation.statistics import Jackknife, cents, in_order, rounded
from gridhedge.client.inputs.valuation import alternatives
from gridhedge.valuation import Horizon
from gridhedge_contracts.results.contract_values import ContractValue, CreditExposure
from gridhedge_shared.arrays import Floats

_EXPOSURE_LEVEL, _ODD_RATIO = 0.99, 6


def contract_value(
    one: alternatives.ContractInDesign,
    present: Cube,
    gain: Floats | None,
    break_even: float | None,
    jackknife: Jackknife,
    delivered: float,
    target: float | None,
) -> ContractValue:
    """A contract's figures, from the cube of present values and its gain on each path."""
    contract, totals = one.held.contract, present.mean_totals(one)
    paid = one.scale * present.paid(one.held, one.together)[:, 0]
    value, error, slope = paid.mean(), jackknife.of_mean(paid), totals.per_unit_of_price
    term = "strike" if contract.fair_term == "strike_price" else "premium"
    prices: dict[str, float] = {}
    if abs(slope) > 1e-9:
        prices["stated_price"] = totals.at_stated_price / slope
        prices[f"fair_{term}"] = (totals.at_stated_price - value) / slope
        prices["fair_error"] = error / abs(slope)
    if break_even is not None and gain is not None:
        prices[f"break_even_{term}"] = break_even
        prices["break_even_error"] = jackknife.of_mean(gain) / abs(slope)
    if target is not None:
        prices[f"target_{str(contract.fair_term).removesuffix('_price')}"] = target
    prices = rounded(prices)
    stated = getattr(contract, "annual_payment", 0)
    if totals.years and (stated or contract.fair_term == "annual_payment"):
        # The totals are for the size that is held, and the payment is for the size that is stated.
        of_terms = getattr(one.held.terms, "annual_payment", 0)
        size = stated / of_terms if stated else contract.per_unit()[0]
        prices["annual_payment"] = stated
        prices["fair_annual_payment"] = cents(size * (of_terms - value / totals.years))
    return ContractValue(
        counterparty=_counterparty(one.held),
        mwh=round(abs(totals.mwh), 3),
        delivered=cents(delivered - totals.delivered_certificates),
        certificates=cents(totals.certificates),
        delivered_certificates=cents(totals.delivered_certificates),
        certificates_value=cents(totals.certificates_value),
        delivered_mwh=round(abs(totals.delivered_mwh), 3),
        value=cents(value),
        value_error=cents(error),
        gain=None if gain is None else cents(gain.mean()),
        **prices,
    )


def by_name(values: Sequence[tuple[str, ContractValue]]) -> dict[str, ContractValue]:
    """Contracts' values by name. In the best mix, a signed one may have the name of an offer."""
    names = [name for name, _ in values]
    labels = (f"{x} (signed)" if x in names[at + 1 :] else x for at, x in enumerate(names))
    return dict(zip(labels, (value for _, value in values), strict=True))


def odd_strikes(values: Iterable[tuple[str, ContractValue]]) -> Iterator[str]:
    """A strike that is so far from fair is more likely in another unit, such as cents a kWh."""
    odd = {
        name: (stated, fair)
        for name, one in values
        if (stated := one.stated_price or 0) > 0 and (fair := one.fair_strike or 0) > 0
        if max(stated / fair, fair / stated) > _ODD_RATIO
    }
    for name, (stated, fair) in odd.items():
        yield (
            f"'{name}' has a strike of {stated:,.2f}, and its fair strike is {fair:,.2f}. Check "
            "that it is a price per MWh."
        )


def exposure(
    design: alternatives.Holding, cube: Cube, horizon: Horizon
) -> dict[str, Mapping[str, CreditExposure]]:
    """The credit exposure to each counterparty from `as_of` on, by calendar year."""
    net: dict[str, Floats] = {}
    for held in (held for held in design if held.sign):
        yearly = horizon.by_year(horizon.by_month(cube.paid(held, design) * horizon.is_to_come))
        net[_counterparty(held)] = net.get(_counterparty(held), 0) + yearly

    def by_year(paid: Floats) -> dict[str, CreditExposure]:
        remaining = np.cumsum(paid[:, ::-1], axis=1)[:, ::-1]
        owed = np.quantile([paid, -paid, remaining, -remaining], _EXPOSURE_LEVEL, axis=1).clip(0)
        years = zip(horizon.years, owed.T, strict=True)
        return {str(year): in_order(CreditExposure, amounts) for year, amounts in years}

    return {party: by_year(paid) for party, paid in net.items()}


def _counterparty(held: alternatives.HeldContract) -> str:
    return held.contract.buyer if held.sign > 0 else held.contract.seller

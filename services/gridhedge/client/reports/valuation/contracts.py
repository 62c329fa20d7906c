"""The table of what contracts are worth, and of the prices at which they would break even."""

from collections.abc import Iterator, Mapping

from gridhedge.client.reports.document import Section
from gridhedge.client.reports.wording import money, signed
from gridhedge_contracts.results.valuation import ContractValue, OfferValue, Valuation

_HEADINGS = (
    *("Contract", "MWh", "Term", "Stated", "Break-even", "Fair"),
    *("Gain", "Value", "Fair annual payment", "Share that fits"),
)


def contract_table(
    valuation: Valuation, title: str, contracts: Mapping[str, ContractValue], is_explained: bool
) -> Iterator[Section]:
    """A column that would be empty is left out."""
    rows = [[name, *_cells(one, valuation.paths > 1)] for name, one in contracts.items()]
    if not rows:
        return
    columns = [column for column in zip(_HEADINGS, *rows, strict=True) if any(column[1:])]
    who = valuation.participant
    explained = [
        f"At the break-even price, in {valuation.currency}/MWh, {who} is as well off as without "
        "the contract. That counts how the contract changes the running of the plant, as at "
        f"negative prices. The gain is what it adds to {who}'s present value.",
        "The value is the contract's own payments, and the fair price makes those zero. A premium "
        "goes from buyer to seller, so a floor's is negative.",
    ]
    table = list(zip(*columns, strict=True))
    yield Section(title, table=table, after=explained if is_explained else [])


def _cells(one: ContractValue, has_errors: bool) -> list[str]:
    has_strike = one.fair_strike is not None
    fair = one.fair_strike if has_strike else one.fair_premium
    break_even = one.break_even_strike if has_strike else one.break_even_premium
    most_share = one.most_share if isinstance(one, OfferValue) else 1
    cells = [
        money(one.mwh),
        "" if fair is None else "strike" if has_strike else "premium",
        _price(one.stated_price),
        _price(break_even, one.break_even_error),
        _price(fair, one.fair_error),
        "" if one.gain is None else signed(one.gain),
        f"{signed(one.value)}\n± {money(one.value_error)}",
        "" if one.fair_annual_payment is None else money(one.fair_annual_payment),
        "" if most_share == 1 else f"{most_share:.0%}",
    ]
    return cells if has_errors else [cell.partition("\n")[0] for cell in cells]


def _price(price: float | None, error: float | None = None) -> str:
    if price is None:
        return ""
    text = f"{price:z,.2f}".replace("-", "−")
    return text if error is None else f"{text}\n± {error:,.2f}"

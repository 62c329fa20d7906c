"""What a valuation says of debt and of the equity's return."""

from collections.abc import Iterator

from gridhedge.client.reports.document import Section
from gridhedge.client.reports.plotting import PALETTE, Figure, axis, figure, trace
from gridhedge.client.reports.wording import figure_in, money, price_per_mwh, quoted, rough_money
from gridhedge_contracts.results.contract_values import ContractValue
from gridhedge_contracts.results.finance import Finance
from gridhedge_contracts.results.valuation import Valuation

_MOST_TARGETS, _MOST_DRAWN = 3, 8


def financed(valuation: Valuation) -> dict[str, Finance]:
    """Each design's, and then that of each offer alone that no design stands for."""
    found = {x: one.finance for x, one in valuation.with_best_mix.items() if one.finance}
    offers = ((x, one.finance) for x, one in valuation.offers.items() if one.finance)
    return found | {f"Offer: {x}": own for x, own in offers if own not in found.values()}


def in_words(valuation: Valuation, choice: str, as_it_stands: str) -> Iterator[str]:
    """The first line of the decision. `choice` names the recommended design."""
    designs, currency = valuation.with_best_mix, valuation.currency
    start, best = designs[valuation.start], designs[valuation.recommended]
    if not (valuation.finance and start.finance and best.finance):
        return
    open_ones = [
        (quoted(x), one) for x, one in designs.items() if one.can_be_chosen and one.finance
    ]
    most = max(
        open_ones, key=lambda one: one[1].finance.debt if one[1].finance else 0, default=None
    )
    name, other = (choice, best) if best is not start or most is None else most
    if other is start or not other.finance:
        carried = f"carries {rough_money(start.finance.debt, currency)} of debt"
        yield (
            f"{as_it_stands.capitalize()}, the project {carried}. "
            f"{_returns(valuation, start.finance)}"
        )
        return
    share, more = (
        (other.mean - start.mean) / (abs(start.mean) or 1),
        other.finance.debt - start.finance.debt,
    )
    effect = (
        f"{'adds' if share > 0 else 'costs'} {abs(share):.1%} {'to' if share > 0 else 'of'} revenue"
    )
    text = (
        f"{name[:1].upper()}{name[1:]} "
        f"{effect if abs(share) >= 5e-4 else 'leaves revenue as it is'}"
    )
    if valuation.finance.debt:
        debt, before = (rough_money(one.debt, currency) for one in (other.finance, start.finance))
        apart = f"{rough_money(abs(more), currency)} {'more' if more > 0 else 'less'} debt"
        text += (
            f" and carries {apart}: {debt}, against {before} {as_it_stands}"
            if abs(more) >= 1
            else f" and carries the same debt, of {debt}"
        )
    yield f"{text}. {_returns(valuation, other.finance, start.finance)}"


def caveats(valuation: Valuation) -> Iterator[str]:
    """The prices for the target return, and what else the first line leaves unsaid."""
    designs, terms = valuation.with_best_mix, valuation.finance
    if not (terms and (best := designs[valuation.recommended].finance)):
        return
    contracts = (
        valuation.offers
        or designs[valuation.recommended].contracts
        or {name: one for design in designs.values() for name, one in design.contracts.items()}
    )
    prices = [
        f"{words} for {quoted(x)}"
        for x, one in contracts.items()
        if (words := _target(valuation, one))
    ]
    if prices:
        yield (
            f"A P50 return of {100 * target_irr(valuation):.3g}% needs "
            f"{', or '.join(prices[:_MOST_TARGETS])}."
        )
    if best.chance_of_several_irrs:
        yield (
            f"On {_chance(best.chance_of_several_irrs)} of paths the equity loses money late, "
            "and so "
            "has more than one IRR. The highest is taken. The NPV has no such doubt."
        )
    open_ones = {x: one.finance for x, one in designs.items() if one.can_be_chosen and one.finance}
    name = max(open_ones, key=lambda x: open_ones[x].equity_npv.mean, default=None)
    if name and open_ones[name].equity_npv.mean < 0:
        yield (
            f"No design earns the equity its {100 * (valuation.discount_rate or 0):.3g}% a year: "
            "each has a mean NPV below zero."
        )
    more = open_ones[name].equity_npv.mean - best.equity_npv.mean if name else 0
    if name and not valuation.weighs_equity and more > 1e-3 * terms.capital_cost:
        yield (
            "The choice weighs revenue. The equity is worth "
            f"{rough_money(more, valuation.currency)} "
            f"more with {quoted(name)}. To choose on that, set finance.maximise: equity."
        )


def target_irr(valuation: Valuation) -> float:
    stated = valuation.finance.target_irr if valuation.finance else None
    return (valuation.discount_rate or 0) if stated is None else stated


def summary(valuation: Valuation) -> Iterator[Section]:
    """The first screen's table."""
    rows = [
        [
            name,
            *map(money, (one.debt, one.equity)),
            *(
                figure_in(".2%", getattr(one.equity_irr, key), "none")
                for key in ("p10", "p50", "p90")
            ),
            *map(money, (one.equity_npv.mean, one.equity_npv.p90)),
            figure_in(".1%", one.chance_of_shortfall),
        ]
        for name, one in financed(valuation).items()
    ]
    headings = ["Design", "Debt", "Equity", "IRR P10", "IRR P50", "IRR P90", "Mean NPV", "NPV P90"]
    said = (
        "The IRR and the NPV are the equity's, at "
        f"{100 * (valuation.discount_rate or 0):.3g}% "
        "a year. A shortfall is a year whose revenue, less fixed cost, is under its debt service. "
        "The reserve is not counted in that."
    )
    if rows:
        table = [[*headings, "Chance of shortfall"], *rows]
        yield Section(f"Debt and equity, {valuation.currency}", table=table, after=[said])


def sections(valuation: Valuation) -> Iterator[Section]:
    rows = [
        [name, *(figure_in(".2f", x) for own in (one.cover, one.yield_cover) for _, x in own or ())]
        for name, one in financed(valuation).items()
        if one.cover
        and (one.yield_cover or valuation.volatility is None or not valuation.output.mwh.mean)
    ]
    text = (
        "Each figure is the lowest of any year. The cases of revenue hold every risk, of price and "
        "of output, and the debt is sized on them. The cases of yield are those of a lender's "
        "engineer: a year's P50, P90 or P99 output, sold at the curve's prices."
    )
    headings = [f"{kind} {key}" for kind in ("Revenue", "Yield") for key in ("P50", "P90", "P99")]
    if rows:
        yield Section(
            "The debt's cover",
            text=[text],
            table=[["Design", *headings][: len(rows[0])], *rows],
            charts={"Each year's debt service": debt_service(valuation)},
        )


def debt_service(valuation: Valuation) -> Figure:
    each = list(financed(valuation).items())[:_MOST_DRAWN]
    traces = [
        trace("lines", one.debt_service, one.debt_service.values(), name, line={"color": colour})
        for (name, one), colour in zip(each, PALETTE, strict=False)
    ]
    y_axis = axis(f"Debt service, {valuation.currency}") | {"rangemode": "tozero"}
    return figure(traces, xaxis={"type": "category"}, yaxis=y_axis, hovermode="x unified")


def _returns(valuation: Valuation, own: Finance, before: Finance | None = None) -> str:
    npv = rough_money(own.equity_npv.mean, valuation.currency)
    if own.equity_irr.p50 is not None:
        text = f"The equity's IRR is {figure_in('.1%', own.equity_irr.p50)} at P50"
        text += f", against {figure_in('.1%', before.equity_irr.p50, 'none')}," if before else ","
        text += f" and its mean NPV is {npv}."
    elif own.equity <= 0:
        text = (
            f"There is no IRR, since the debt pays for everything: set max_share. The NPV is {npv}."
        )
    elif own.equity_npv.p50 > 0:
        text = (
            f"There is no IRR at P50, since the equity is repaid a hundred times in a year. Check "
            f"that capital_cost is in {valuation.currency}, and not in millions. The NPV is {npv}."
        )
    else:
        text = f"There is no IRR at P50, since the equity gets nothing back. Its NPV is {npv}."
    if own.debt and valuation.volatility is not None:
        text += f" The chance of a year that cannot pay is {_chance(own.chance_of_shortfall)}"
        text += (
            f", against {_chance(before.chance_of_shortfall)}." if before and before.debt else "."
        )
    return text


def _chance(share: float) -> str:
    return "under 1%" if 0 < share < 0.005 else f"{share:.0%}"


def _target(valuation: Valuation, one: ContractValue) -> str | None:
    if one.target_annual_payment is not None:
        return f"{rough_money(one.target_annual_payment, valuation.currency)} a year"
    for term, price in (("strike", one.target_strike), ("premium", one.target_premium)):
        if price is not None:
            return f"a {term} of {price_per_mwh(price, valuation.currency)}"
    return None

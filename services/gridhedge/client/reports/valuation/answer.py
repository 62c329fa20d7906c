"""A valuation's first screen: the decision, and the tables behind it."""

from collections.abc import Iterator, Mapping

from gridhedge.client.reports.document import Section
from gridhedge.client.reports.valuation import book, buyers, lenders, storage
from gridhedge.client.reports.valuation.charts import revenue_ranges
from gridhedge.client.reports.valuation.decision import Decision
from gridhedge.client.reports.wording import money, signed
from gridhedge_contracts.results.contract_values import ContractValue, OfferValue
from gridhedge_contracts.results.valuation import DesignValue, Valuation

HEADINGS = {"mean": "Mean", "p10": "P10", "p50": "P50", "p90": "P90", "p99": "P99", "cvar": "CVaR"}

_MOST_EVENTS_NAMED, _MOST_SHOWN = 3, 8
_HEADINGS = (
    *("Contract", "MWh", "Term", "Stated", "Break-even", "Fair"),
    *("Gain", "Value", "Annual payment", "Fair annual payment", "For the target return"),
    "Share that fits",
)


def shown(valuation: Valuation) -> dict[str, DesignValue]:
    """No hedge, the starting point, and as many of the best designs as a chart can hold."""
    designs = valuation.with_best_mix
    ranked = sorted(designs, key=lambda name: -designs[name].measure)
    first = [next(iter(designs)), valuation.start, valuation.recommended]
    kept = list(dict.fromkeys([*first, *ranked]))[:_MOST_SHOWN]
    return {name: design for name, design in designs.items() if name in kept}


def money_axis(valuation: Valuation) -> str:
    return f"{buyers.noun(valuation).capitalize()}, {valuation.currency}"


def leading_contracts(valuation: Valuation) -> dict[tuple[str, str], ContractValue]:
    """The offers, or if there are none, the contracts of the designs that are shown."""
    leading = ["Offer"] if valuation.offers else shown(valuation)
    return {key: one for key, one in valuation.every_contract.items() if key[0] in leading}


def answer(valuation: Valuation) -> list[Section]:
    events = (one.in_words() for one in valuation.events[:_MOST_EVENTS_NAMED])
    told, noun = buyers.as_told(valuation), buyers.noun(valuation)
    figures = {_label(name, one): told.headline(one) for name, one in shown(told).items()}
    span = f"a mean year's {noun}" if valuation.years_averaged > 1 else noun
    contracts = {
        name if valuation.offers else f"{design}: {name}": one
        for (design, name), one in leading_contracts(valuation).items()
    }
    title = f"What each {'offer' if valuation.offers else 'contract'} is worth"
    return [
        Section(
            "The decision",
            text=[*Decision(valuation).in_words(), *events],
            charts={
                f"The range of {span} under each design": revenue_ranges(
                    figures, money_axis(valuation)
                )
            },
        ),
        *lenders.summary(valuation),
        *book.first_sections(valuation),
        *buyers.cost_per_mwh(valuation),
        *_mean_year(told),
        _totals(told),
        *contract_table(valuation, title, contracts, is_explained=True),
        *storage.sizes(valuation),
    ]


def _mean_year(valuation: Valuation) -> Iterator[Section]:
    if valuation.years_averaged == 1 or valuation.volatility is None:
        return
    rows = [
        [
            _label(name, design),
            *(money(getattr(valuation.headline(design), key)) for key in HEADINGS),
            money(design.present_value or 0),
        ]
        for name, design in valuation.with_best_mix.items()
    ]
    yield Section(
        (
            f"{buyers.noun(valuation).capitalize()} in a mean year, and the present value of all "
            f"years, {valuation.currency}"
        ),
        table=[["Design", *HEADINGS.values(), "Present value"], *rows],
        after=["Each figure is worked out for every whole contract year, and then averaged."],
    )


def _totals(valuation: Valuation) -> Section:
    noun, side = ("Cost", "below") if valuation.is_buyer else ("Revenue", "above")
    title = f"{noun} from {valuation.first_day} to {valuation.last_day}, {valuation.currency}"
    if valuation.volatility is None:
        rows = [[_label(name, x), money(x.mean)] for name, x in valuation.with_best_mix.items()]
        return Section(title, table=[["Design", noun], *rows])
    rows = [
        [_label(name, design), *(_with_error(design, key) for key in HEADINGS)]
        for name, design in valuation.with_best_mix.items()
    ]
    explained = (
        f"{noun} is {side} P90 in nine cases out of ten, and {side} P99 in 99 out of 100. CVaR is "
        f"the mean of the worst {1 - valuation.risk.confidence:.0%} of cases. ± is the sampling "
        f"error of {valuation.paths:,} simulated paths. It does not cover errors in the "
        "assumptions."
    )
    return Section(title, table=[["Design", *HEADINGS.values()], *rows], after=[explained])


def _label(name: str, design: DesignValue) -> str:
    if design.rewrites_the_past:
        return f"{name}, with hindsight"
    return name if design.keeps_signed or not design.contracts else f"{name}, in place of signed"


def _with_error(design: DesignValue, key: str) -> str:
    return f"{money(getattr(design, key))}\n± {money(getattr(design.sampling_error, key))}"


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
    if all(one.stated_price is None for one in contracts.values()):
        explained = [f"The gain is what a contract adds to {who}'s present value."]
    if any(one.annual_payment is not None for one in contracts.values()):
        explained.append(
            "The fair annual payment makes the contract's own payments zero, on average. It goes "
            "from buyer to seller, so it is negative where the seller pays, as for a floor."
        )
    if valuation.finance:
        explained.append(
            f"At the price for the target return, the equity's P50 IRR is "
            f"{100 * lenders.target_irr(valuation):.3g}%, with the debt sized afresh."
        )
    table = list(zip(*columns, strict=True))
    yield Section(title, table=table, after=explained if is_explained else [])


def _cells(one: ContractValue, has_errors: bool) -> list[str]:
    has_strike = one.fair_strike is not None
    fair = one.fair_strike if has_strike else one.fair_premium
    break_even = one.break_even_strike if has_strike else one.break_even_premium
    most_share = one.most_share if isinstance(one, OfferValue) else 1
    cells = [
        money(one.mwh) if one.mwh or one.annual_payment is None else "",
        "" if fair is None else "strike" if has_strike else "premium",
        _price(one.stated_price),
        _price(break_even, one.break_even_error),
        _price(fair, one.fair_error),
        "" if one.gain is None else signed(one.gain),
        f"{signed(one.value)}\n± {money(one.value_error)}",
        *("" if x is None else money(x) for x in (one.annual_payment, one.fair_annual_payment)),
        _price(one.target_premium if one.target_strike is None else one.target_strike)
        if one.target_annual_payment is None
        else money(one.target_annual_payment),
        "" if most_share == 1 else f"{most_share:.0%}",
    ]
    return cells if has_errors else [cell.partition("\n")[0] for cell in cells]


def _price(price: float | None, error: float | None = None) -> str:
    if price is None:
        return ""
    text = f"{price:z,.2f}".replace("-", "−")
    return text if error is None else f"{text}\n± {error:,.2f}"

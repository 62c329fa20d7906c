"""What a valuation says of a book: its marks, its open position, and what has changed."""

from collections import defaultdict
from collections.abc import Iterator

from gridhedge.client.reports.document import Section
from gridhedge.client.reports.plotting import PALETTE, Figure, axis, figure, trace
from gridhedge.client.reports.wording import (
    figure_in,
    first_few,
    listed,
    money,
    rough_money,
    signed,
)
from gridhedge_contracts.results.book import Change, OpenPosition
from gridhedge_contracts.results.valuation import Valuation
from gridhedge_shared.time.days import DAY

_PARTS = {
    "delivery": "delivery",
    "curve": "the curve",
    "contracts": "changes of contracts",
    "other": "other causes",
}
_NEAR_MONTHS, _MOST_PLACES, _MONTHS_LISTED = 7, 4, 24
_LEAST_OPEN = 0.02
"""As a share of the expected or the hedged MWh."""


def is_book(valuation: Valuation) -> bool:
    return valuation.has_delivered or bool(valuation.change)


def in_words(valuation: Valuation) -> Iterator[str]:
    start, sign = valuation.designs[valuation.start], -1 if valuation.is_buyer else 1

    def amount(money: float) -> str:
        return rough_money(money, valuation.currency)

    if valuation.has_delivered and valuation.as_of:
        verb, more = ("paid", "to pay ") if valuation.is_buyer else ("earned", "")
        until = min(valuation.as_of - DAY, valuation.last_day)
        text = f"From {valuation.first_day} to {until}, {valuation.participant} {verb} "
        text += f"{amount(sign * start.delivered)}."
        if until < valuation.last_day:
            ahead = amount(sign * (start.to_come or 0))
            text += f" As it stands, it can expect {more}{ahead} more by {valuation.last_day}."
        if contracts := start.contracts.values():
            paid, mark = (sum(getattr(x, key) for x in contracts) for key in ("delivered", "value"))
            text += f" Its contracts have {'paid' if paid >= 0 else 'cost'} it {amount(abs(paid))}"
            text += f" so far, and their mark is {amount(mark)}."
            if worth := sum(x.certificates_value for x in contracts):
                text += f" Of that mark, {amount(worth)} is certificates, and the rest is money."
        yield text
    if change := valuation.change:
        moved = sign * change.total
        what = f"Since {change.since}, the expected {'cost' if sign < 0 else 'revenue'} has"
        parts = [
            f"{'+' if own > 0 else ''}{amount(own)} from {words}"
            for key, words in _PARTS.items()
            if abs(own := sign * getattr(change, key)) >= 0.5
        ]
        text = f"{what} {'risen' if moved > 0 else 'fallen'} by {amount(abs(moved))}"
        text = text if abs(moved) >= 0.5 else f"{what} not changed"
        yield f"{text}: {listed(parts)}." if parts else f"{text}."


def to_trade(valuation: Valuation) -> Iterator[str]:
    """The swaps that would close the nearest quarter that is open."""
    for period, by_place in _by_period(valuation).items() if is_book(valuation) else ():
        ranked = sorted(by_place.items(), key=lambda one: -abs(one[1].open_mwh))
        trades = [
            f"{'sell' if one.open_mwh > 0 else 'buy'} {abs(one.open_mw):,.1f} MW at {place}"
            for place, one in ranked
            if abs(one.open_mwh) > _LEAST_OPEN * max(abs(one.expected_mwh), abs(one.hedged_mwh), 50)
        ]
        if trades:
            yield (
                f"As signed, {period} is the first period that is open. To close it with baseload "
                f"swaps, {listed(first_few(trades, _MOST_PLACES, 'trades'))}."
            )
            return


def first_sections(valuation: Valuation) -> Iterator[Section]:
    if not is_book(valuation):
        return
    currency, contracts = valuation.currency, valuation.designs[valuation.start].contracts
    has_any = any(one.certificates for one in contracts.values())
    rows = [
        [
            name,
            one.counterparty,
            *map(money, (one.delivered_mwh, one.mwh - one.delivered_mwh)),
            signed(one.delivered),
            signed(one.value),
            *(map(signed, (one.delivered_certificates, one.certificates_value)) if has_any else ()),
        ]
        for name, one in contracts.items()
    ]
    if rows:
        headings = ["Contract", "With", "MWh delivered", "MWh to come", "Paid so far", "Mark"]
        headings += ["Certificates so far", "In the mark"] if has_any else []
        said = (
            f"The mark is what a contract is expected to pay {valuation.participant} from "
            f"{valuation.as_of} on, discounted."
        )
        said += " It counts the certificates that change hands, at their price." if has_any else ""
        yield Section(f"The signed contracts, {currency}", table=[headings, *rows], after=[said])
    if valuation.change:
        yield _change(valuation.change, valuation)
    yield from _position(valuation)


def sections(valuation: Valuation) -> Iterator[Section]:
    """A book has its position by quarter on the first screen, and here by month."""
    if not (valuation.position and valuation.position.by_month):
        return
    if not is_book(valuation):
        yield from _position(valuation) if valuation.signed.stated else ()
        return
    months = dict(list(valuation.position.by_month.items())[:_MONTHS_LISTED])
    rows = [
        [f"{x}, {place}", *_cells(one)] for x, own in months.items() for place, one in own.items()
    ]
    rest = (
        ["The workbook has the later months."]
        if len(valuation.position.by_month) > len(months)
        else []
    )
    yield Section("The open position by month", table=[_headings("Month"), *rows], after=rest)


def open_position(valuation: Valuation) -> Figure:
    months = valuation.position.by_month if valuation.position else {}
    traces = [
        trace(
            "bar",
            months,
            (own[place].open_mw for own in months.values()),
            place,
            marker={"color": PALETTE[at % len(PALETTE)]},
        )
        for at, place in enumerate(next(iter(months.values()), ()))
    ]
    x_axis = {"type": "category"} if len(months) <= _MONTHS_LISTED else {}
    return figure(traces, xaxis=x_axis, yaxis=axis("MW, long above zero"), hovermode="x unified")


def _change(change: Change, valuation: Valuation) -> Section:
    sign, keys = -1 if valuation.is_buyer else 1, [*_PARTS, "total"]
    said = (
        "Delivery is what the days since then brought, less what was expected of them. Curve is "
        "the move in forward prices, under the earlier contracts. Contracts is what was signed or "
        "changed since. Other is the rest: other days, history and assumptions, and sampling."
    )
    row = ["Cost" if sign < 0 else "Revenue", *(signed(sign * getattr(change, x)) for x in keys)]
    table = [[valuation.currency, *map(str.capitalize, keys)], row]
    return Section(f"What changed since {change.since}", table=table, after=[said])


def _position(valuation: Valuation) -> Iterator[Section]:
    periods = _by_period(valuation).items()
    rows = [[f"{x}, {place}", *_cells(one)] for x, own in periods for place, one in own.items()]
    said = (
        "Expected is output less load, and hedged is sold less bought. Open is what revenue gains "
        "if the price there rises by one. It differs from expected less hedged where output comes "
        "in cheap or dear hours. Selling the open MW as baseload takes away the curve's risk, but "
        "not that of the weather."
    )
    if rows:
        table, charts = [_headings("Period"), *rows], {"Open, by month": open_position(valuation)}
        yield Section("The open position, as signed", table=table, charts=charts, after=[said])


def _by_period(valuation: Valuation) -> dict[str, dict[str, OpenPosition]]:
    """By quarter in the years that the nearest months fall in, and then by year."""
    months = valuation.position.by_month if valuation.position else {}
    near = {month[:4] for month in list(months)[:_NEAR_MONTHS]}
    grouped = defaultdict[str, list[str]](list)
    for month in months:
        year, quarter = month[:4], (int(month[5:]) + 2) // 3
        grouped[f"{year} Q{quarter}" if year in near else year].append(month)

    def summed(own: list[str], place: str) -> OpenPosition:
        keys = ("expected_mwh", "hedged_mwh", "open_mwh")
        mwh = {key: sum(getattr(months[x][place], key) for x in own) for key in keys}
        hours = sum(months[x][place].hours for x in own)
        return OpenPosition(**mwh, hours=hours, open_mw=mwh["open_mwh"] / hours)

    return {
        x: {place: summed(own, place) for place in months[own[0]]} for x, own in grouped.items()
    }


def _headings(first: str) -> list[str]:
    return [f"{first} and place", "Expected MWh", "Hedged MWh", "Open MWh", "Open MW"]


def _cells(one: OpenPosition) -> list[str]:
    mwh = (figure_in(",.0f", x) for x in (one.expected_mwh, one.hedged_mwh, one.open_mwh))
    return [*mwh, figure_in(",.1f", one.open_mw)]

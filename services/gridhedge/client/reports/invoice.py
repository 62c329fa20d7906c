"""An invoice in words and tables."""

from collections.abc import Iterator

from gridhedge.client.reports.document import Section
from gridhedge.client.reports.wording import exact_money, figure_in, month_name, price, quoted
from gridhedge_contracts.results.invoice import BillCheck, Cause, Invoice

MOST_LISTED = 20
_CAUSES: dict[Cause, str] = {
    "price": "Another price",
    "volume": "Another volume",
    "price and volume": "Another price and volume",
    "clock": "A shifted clock",
    "amount": "Another amount",
    "missing": "No line",
    "extra": "A line outside the days billed",
    "repeated": "Billed more than once",
}


def invoice_sections(invoice: Invoice, most_listed: int = MOST_LISTED) -> list[Section]:
    payer, payee = (invoice.buyer, invoice.seller)[:: 1 if invoice.to_seller >= 0 else -1]
    text = [
        f"{payer} owes {payee} {exact_money(abs(invoice.to_seller), invoice.currency)}, for "
        f"{invoice.mwh:,.3f} MWh from {invoice.first_day} to {invoice.last_day} "
        f"({invoice.time_zone}). The meter and the prices are as recorded."
    ]
    if invoice.certificates_mwh:
        text.append(f"{invoice.buyer} is also due the certificates of those MWh.")
    parts = {
        "At the contract's price": invoice.at_contract_price,
        "Less the market's": -invoice.at_market_price,
        "Premium": invoice.premium,
        "Fixed payment": invoice.fixed,
    }
    rows = [[name, price(amount)] for name, amount in parts.items() if amount]
    table = [["To the seller", invoice.currency], *rows, ["In all", price(invoice.to_seller)]]
    title = f"{quoted(invoice.contract)}, {month_name(invoice.month)}"
    checked = _checked(invoice, invoice.against, most_listed) if invoice.against else ()
    notes = [Section("Notes", text=invoice.notes)] if invoice.notes else []
    return [Section(title, text=text, table=table), *checked, *notes]


def _checked(invoice: Invoice, bill: BillCheck, most_listed: int) -> Iterator[Section]:
    currency, count = invoice.currency, len(bill.differences)
    total = f"{exact_money(bill.to_seller, currency)} to the seller"
    apart = (
        f"{exact_money(abs(bill.difference), currency)} "
        f"{'more' if bill.difference > 0 else 'less'} than ours"
    )
    verdict = f"{count:,} {'interval differs' if count == 1 else 'intervals differ'}"
    text = [
        f"{verdict if count else 'Every line agrees'}. Their {bill.intervals:,} lines come to "
        f"{total}, which is {apart if bill.difference else 'the same as ours'}"
        f"{', by rounding' if bill.difference and not count else ''}.",
        *_patterns(bill, currency),
    ]
    if error := bill.total_error:
        text.insert(
            0,
            f"Their total does not add up. It is {exact_money(bill.stated_total or 0, currency)} "
            f"to the seller, which is {exact_money(abs(error), currency)} "
            f"{'more' if error > 0 else 'less'} than their own lines.",
        )
    read = ", ".join(f"{quoted(column)} as the {role}" for role, column in bill.columns.items())
    after = [
        f"Read: {read}.",
        *(["The fixed payment is on neither side."] if invoice.fixed else []),
    ]
    rows = [
        [_CAUSES[x], f"{one.intervals:,}", price(one.to_seller)] for x, one in bill.by_cause.items()
    ]
    table = [["Cause", "Intervals", f"Theirs less ours, {currency}"], *rows] if rows else []
    yield Section(f"Against {bill.file}", text=text, table=table, after=after)
    largest = sorted(
        bill.differences, key=lambda x: -abs((x.their_to_seller or 0) - (x.to_seller or 0))
    )
    listed = [
        [
            f"{one.interval_start:%Y-%m-%d %H:%M}",
            one.cause,
            *(figure_in(",.3f", mwh) for mwh in (one.mwh, one.their_mwh)),
            *map(price, (one.price, one.their_price, one.to_seller, one.their_to_seller)),
        ]
        for one in sorted(largest[:most_listed], key=lambda one: one.interval_start)
    ]
    if listed:
        headings = ["From", "Cause", "MWh", "Theirs", "Price", "Theirs", "To the seller", "Theirs"]
        more = [f"These are the {most_listed} largest. The JSON, and --out, have them all."]
        yield Section(
            "The intervals that differ",
            table=[headings, *listed],
            after=more if count > most_listed else [],
        )


def _patterns(bill: BillCheck, currency: str) -> Iterator[str]:
    if bill.volume_ratio is not None:
        yield (
            f"Where the volume differs, theirs is mostly {bill.volume_ratio:g} times ours. Check "
            "the contract's share, and any loss factor."
        )
    if step := bill.price_step:
        yield (
            f"Where only the amount differs, theirs is mostly {exact_money(abs(step), currency)} a "
            f"MWh {'more' if step > 0 else 'less'}. Check the strike, its escalation and any "
            "premium."
        )
    if shift := bill.shift_minutes:
        size = f"{abs(shift) / 60:g} h" if abs(shift) >= 60 else f"{abs(shift)} min"
        days = [one.interval_start.date() for one in bill.differences if one.cause == "clock"]
        yield (
            f"From {days[0]} to {days[-1]}, their stamps are {size} "
            f"{'later' if shift > 0 else 'earlier'} than ours for the same figures. If their whole "
            "file names interval ends, or is on another clock, say so with the option stamps=end "
            "or time_zone=ZONE."
        )

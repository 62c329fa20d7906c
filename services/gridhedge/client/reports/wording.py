"""Figures and lists as reports write them."""

import calendar
from collections.abc import Sequence
from math import isnan


def figure_in(style: str, value: float | None, absent: str = "") -> str:
    """A figure in a format such as `,.2f`, with a true minus sign. None and NaN are `absent`."""
    return absent if value is None or isnan(value) else f"{value:z{style}}".replace("-", "−")


def price(value: float | None) -> str:
    return figure_in(",.2f", value)


def money(amount: float) -> str:
    return f"{amount:z,.{0 if abs(amount) >= 10 or not amount else 2}f}".replace("-", "−")


def rough_money(amount: float, currency: str) -> str:
    """For a sentence: £313.4 million, −$52,300 or 1.25 billion DKK."""
    size, digits = abs(amount), money(abs(amount))
    for name, unit in (("million", 1e6), ("billion", 1e9)):
        if float(f"{size:.4g}") >= unit:
            digits = f"{size / unit:.4g} {name}"
    return _in_currency(amount, digits, currency)


def exact_money(amount: float, currency: str) -> str:
    """For a sentence: $52.10 or −1,250.00 DKK."""
    return _in_currency(amount, f"{abs(amount):,.2f}", currency)


def price_per_mwh(value: float, currency: str) -> str:
    return f"{exact_money(value, currency)} a MWh"


def _in_currency(amount: float, digits: str, currency: str) -> str:
    sign = "−" if round(amount, 2) < 0 else ""
    return f"{sign}{currency}{digits}" if currency in "$€£¥₹" else f"{sign}{digits} {currency}"


def signed(amount: float) -> str:
    return f"+{money(amount)}" if amount > 0 else money(amount)


def month_name(month: str) -> str:
    """2021-02 is February 2021."""
    year, number = month.split("-")
    return f"{calendar.month_name[int(number)]} {year}"


def quoted(name: str) -> str:
    return f"“{name}”"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def first_few(items: Sequence[str], most: int, others: str) -> list[str]:
    """The first `most` items, and then the number of the rest, as in `4 more <others>`."""
    return [*items[:most], f"{len(items) - most:,} more {others}"] if items[most:] else [*items]

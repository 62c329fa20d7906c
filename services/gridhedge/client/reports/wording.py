"""Figures and lists as reports write them."""

import calendar
from collections.abc import Sequence


def money(amount: float) -> str:
    return f"{amount:z,.{0 if abs(amount) >= 10 or not amount else 2}f}".replace("-", "−")


def rough_money(amount: float, currency: str) -> str:
    """For a sentence: £313.4 million, −$52,300 or 1.25 billion DKK."""
    size, digits = abs(amount), money(abs(amount))
    for name, unit in (("million", 1e6), ("billion", 1e9)):
        if float(f"{size:.4g}") >= unit:
            digits = f"{size / unit:.4g} {name}"
    sign = "−" * (round(amount, 2) < 0)
    return f"{sign}{currency}{digits}" if currency in "$€£¥₹" else f"{sign}{digits} {currency}"


def signed(amount: float) -> str:
    return "+" * (amount > 0) + money(amount)


def month_name(month: str) -> str:
    """2021-02 is February 2021."""
    return f"{calendar.month_name[int(month[5:])]} {month[:4]}"


def quoted(name: str) -> str:
    return f"“{name}”"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))

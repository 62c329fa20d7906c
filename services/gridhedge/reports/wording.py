"""Figures and lists as reports write them."""

import calendar
from collections.abc import Sequence


def money(amount: float) -> str:
    return f"{amount:z,.{0 if abs(amount) >= 10 or not amount else 2}f}".replace("-", "−")


def signed(amount: float) -> str:
    return "+" * (amount > 0) + money(amount)


def month_name(month: str) -> str:
    """2021-02 is February 2021."""
    return f"{calendar.month_name[int(month[5:])]} {month[:4]}"


def quoted(name: str) -> str:
    return f"“{name}”"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))

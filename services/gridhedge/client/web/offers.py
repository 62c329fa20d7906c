"""Contracts by their trade names, as a form asks for them. See docs/reference/contracts.md."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from gridhedge.client.inputs.init.writing import Offers
from gridhedge_contracts.base import Model, Section, suggest
from gridhedge_contracts.messages.jobs import first_problem
from gridhedge_contracts.scenario.valuation import Offered
from gridhedge_shared.errors import InputError


class Term(Model):
    """One number of a form. In `label`, ¤ stands for the currency."""

    key: str
    label: str
    factor: float = 1
    """What is typed, times this, is the key's value."""
    default: float | None = None
    least: float = 0
    """In per cent, a smaller number than this is a share that was typed in error."""


class Trade(NamedTuple):
    terms: Sequence[Term]
    fixed: Mapping[str, Any]
    cap_is_floor: bool = False


_STRIKE = Term(key="strike_price", label="Strike, ¤/MWh")
_MW = Term(key="mw", label="Volume, MW")
_SHARE = Term(key="share", label="Share of output, %", factor=0.01, default=100, least=1)
_RISE = Term(key="escalation", label="Escalation, % a year", factor=0.01, default=0, least=0.1)
_FLOOR = Term(key="floor_price", label="Floor, ¤/MWh")
_CAP = Term(key="cap_price", label="Cap, ¤/MWh")
_PAID = Term(key="premium", label="Premium that the seller pays, ¤/MWh", factor=-1)
_FEE = Term(key="annual_payment", label="Payment, ¤ a year")
_PART = _SHARE.changed(label="Share of the battery, %")
_ABOVE = Term(key="above", label="Share above it that you give up, %", factor=0.01, least=1)
_BELOW = Term(
    key="below", label="Share of a shortfall made up, %", factor=0.01, default=100, least=1
)
_LEAST_REVENUE = Term(key="floor", label="Floor, ¤ a year")
_FEE_PAID = _FEE.changed(label="Fee that you pay, ¤ a year", factor=-1, default=0)
_OUTPUT = {"unit": "plant"}
_REVENUE = {"kind": "revenue_contract", "units": ["battery"]}

TRADES = {
    "Pay-as-produced PPA": Trade([_STRIKE, _SHARE, _RISE], _OUTPUT),
    "PPA with a negative-price clause": Trade(
        [_STRIKE, _SHARE, _RISE], _OUTPUT | {"negative_prices": "suspend"}
    ),
    "PPA with certificates": Trade([_STRIKE, _SHARE, _RISE], _OUTPUT | {"certificates": True}),
    "Baseload swap": Trade([_STRIKE, _MW], {}),
    "Peak swap": Trade([_STRIKE, _MW], {"period": "peak"}),
    "P99 hedge": Trade([_STRIKE], {"mw": _OUTPUT | {"exceedance": "P99"}}),
    "Floor": Trade([_FLOOR, _PAID, _SHARE], _OUTPUT),
    "Collar": Trade([_FLOOR, _CAP, _PAID.changed(default=0), _SHARE], _OUTPUT),
    "Cap": Trade([_CAP, Term(key="premium", label="Premium that the buyer pays, ¤/MWh"), _MW], {}),
    "Proxy revenue swap": Trade(
        [_FEE, _SHARE],
        _OUTPUT | {"volume": "available", "strike_price": 0},
    ),
    "PPA on the plant and battery together": Trade([_STRIKE, _SHARE, _RISE], {"unit": "site"}),
    "Battery toll": Trade([_FEE, _PART], _REVENUE | {"floor": 0, "cap": 0}),
    "Battery floor": Trade([_LEAST_REVENUE, _ABOVE, _FEE_PAID, _PART], _REVENUE, cap_is_floor=True),
    "Battery revenue share": Trade(
        [_ABOVE.changed(label="Share of revenue that you give up, %"), _FEE], _REVENUE | {"cap": 0}
    ),
    "Battery cap and floor": Trade(
        [_LEAST_REVENUE, _BELOW, Term(key="cap", label="Cap, ¤ a year"), _ABOVE, _FEE_PAID],
        _REVENUE,
    ),
    "Spread swap (TBx)": Trade(
        [
            _FEE,
            _MW,
            Term(key="hours", label="Hours at the top, and at the bottom"),
            Term(key="efficiency", label="Efficiency, %", factor=0.01, default=100, least=1),
        ],
        {"kind": "spread_swap"},
    ),
}
_OFFER = TypeAdapter[Offered](Offered)


class TypedOffer(Section):
    trade: str
    name: str = ""
    terms: Mapping[str, float | None] = {}
    first_day: date | None = None
    last_day: date | None = None
    is_signed: bool = False


def contracts_of(typed: Sequence[TypedOffer], currency: str) -> tuple[Offers, Offers]:
    """The offers, and the contracts that are signed. One with no name takes its trade's."""
    offers, signed = Offers(), Offers()
    for number, one in enumerate(typed, 1):
        name = one.name.strip() or one.trade
        if name in offers | signed:
            if one.name.strip():
                raise InputError(f"Two offers are called '{name}'. Rename one.")
            name = f"{name} {number}"
        (signed if one.is_signed else offers)[name] = _terms(one, name, currency)
    return offers, signed


def check_units(contracts: Offers, *, has_plant: bool, has_battery: bool) -> None:
    """Each contract must be on something that the owner has."""
    for name, terms in contracts.items():
        is_sized = isinstance(terms.get("mw"), dict)
        if (terms.get("unit") or is_sized) and not has_plant:
            raise InputError(f"{name} is on a plant. Give its output, or choose another trade.")
        if ("units" in terms or terms.get("unit") == "site") and not has_battery:
            raise InputError(f"{name} is on a battery. Fill in its MW, or choose another trade.")


def _terms(typed: TypedOffer, name: str, currency: str) -> dict[str, Any]:
    if (trade := TRADES.get(typed.trade)) is None:
        raise InputError(f"Unknown trade '{typed.trade}'. {suggest(typed.trade, TRADES)}")
    labels = {term.key: term.label.replace("¤", currency) for term in trade.terms}
    keys = dict(trade.fixed)
    for term in trade.terms:
        if (number := typed.terms.get(term.key)) is None and term.default is None:
            raise InputError(f"{name}: fill in “{labels[term.key]}”.")
        if number and abs(number) < term.least:
            remedy = f"For {100 * number:g}%, type {100 * number:g}."
            raise InputError(f"{name}: “{labels[term.key]}” is in per cent. {remedy}")
        if number is not None and number != term.default:
            keys[term.key] = round(number * term.factor, 12) + 0.0
    keys |= {key: day for key in ("first_day", "last_day") if (day := getattr(typed, key))}
    keys |= {"cap": keys["floor"]} if trade.cap_is_floor else {}
    place = {} if "units" in keys else {"bus": "c"}
    try:
        _OFFER.validate_python(keys | {"name": name, "seller": "a", "buyer": "b"} | place)
    except ValidationError as error:
        where, problem = first_problem(error)
        if label := next((labels[key] for key in labels if key in where), None):
            problem = "give from 1 to 100." if "%" in label and "a year" not in label else problem
        raise InputError(": ".join(filter(None, [name, label and f"“{label}”", problem]))) from None
    return keys

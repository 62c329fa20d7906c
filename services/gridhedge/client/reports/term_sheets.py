"""A stated contract's terms in a few words."""

from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_contracts.scenario.schedules import CalendarSchedule, Term
from gridhedge_contracts.scenario.stated import StatedContract

_VOLUMES = {"metered": "as produced by", "available": "as available at", "awarded": "as awarded to"}


def volume_in_words(contract: StatedContract) -> str | None:
    """None for a fixed one."""
    if not isinstance(contract, Cfd) or isinstance(contract.mw, float):
        return None
    if contract.mw is not None:
        return f"shaped {_term(contract.mw)}"
    share = f"{100 * contract.share:g}% " if contract.share != 1 else ""
    return f"{share}{_VOLUMES[contract.volume]} {contract.unit}"


def terms_in_words(contract: StatedContract) -> str:
    """All but its parties, place, volume and a plain strike."""
    if not isinstance(contract, Cfd):
        own = contract.model_dump(exclude=set(StatedContract.model_fields), exclude_none=True)
        return ", ".join(f"{key} {value}" for key, value in own.items())
    cfd, words = contract, []
    if cfd.strike_price is not None and (cfd.escalation or not isinstance(cfd.strike_price, float)):
        words.append(f"strike {_term(cfd.strike_price)}")
    for name, term in (("floor", cfd.floor_price), ("cap", cfd.cap_price)):
        words += [] if term is None else [f"{name} {_term(term)}"]
    spell = f" for {cfd.negative_hours:g} hours or more" if cfd.negative_hours else ""
    weighted = f" weighted by {cfd.weights}" if cfd.weights else ""
    clauses = {
        f"escalating {100 * cfd.escalation:g}% a year": cfd.escalation,
        f"premium {_term(cfd.premium)}": cfd.premium,
        f"{_term(cfd.annual_payment)} a year": cfd.annual_payment,
        f"{cfd.period.replace('_', '-')} hours": cfd.period != "flat",
        "negative prices count as 0": cfd.negative_prices == "zero",
        f"suspended at negative prices{spell}": cfd.negative_prices == "suspend",
        f"on the {cfd.averaging}'s mean{weighted}": cfd.averaging,
    }
    return ", ".join([*words, *(text for text, applies in clauses.items() if applies)])


def _term(term: Term) -> str:
    if isinstance(term, int | float):
        return f"{term:,.10g}".replace("-", "−")
    if isinstance(term, CalendarSchedule):
        return next(key for key, values in term if values is not None).replace("_", " ")
    return "by interval"

"""A valuation's self-contained page."""

from base64 import b64encode
from pathlib import Path

from gridhedge.client.reports.document import charts_of
from gridhedge.client.reports.page import write_page
from gridhedge.client.reports.valuation import charts
from gridhedge.client.reports.valuation.answer import HEADINGS, answer, shown
from gridhedge.client.reports.valuation.decision import years_of
from gridhedge.client.reports.valuation.sections import details
from gridhedge.valuation.choice import Choice
from gridhedge.valuation.positions import Mix, Positions
from gridhedge.valuation.results import Valuation
from gridhedge_contracts.messages.valuation import ValuationPlan
from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_shared.arrays import Floats


def write_valuation_page(
    path: Path, valuation: Valuation, plan: ValuationPlan, totals: Floats, choice: Choice | None
) -> None:
    """`totals` are [design, path]."""
    first = answer(valuation)
    sections = [
        *first,
        *details(valuation, dict(zip(valuation.with_best_mix, totals, strict=True))),
    ]
    figures = charts_of(sections)
    if best := valuation.best_mix:
        figures["frontier"] = charts.frontier(best, shown(valuation), valuation.currency)
    write_page(
        path,
        "valuation.html.jinja",
        f"What is a hedge worth? {valuation.scenario}",
        figures,
        sections=sections,
        valuation=valuation,
        headings=HEADINGS,
        offers={offer.name: _in_words(offer) for offer in plan.offers},
        mixer=choice and _mixer(plan, choice),
        mixer_after=len(first) - 1,
        years=years_of(valuation),
    )


def _mixer(plan: ValuationPlan, choice: Choice) -> dict[str, object]:
    """What mixer.js needs to give the figures of any mix."""
    positions, ways = Positions(plan), dict[bytes, list[Mix]]()
    for mix, totals in choice.totals.items():
        ways.setdefault(totals.sum(axis=1).astype("<f8").tobytes(), []).append(mix)
    return {
        "best": choice.best,
        "steers": [bool(offer.steers) for offer in positions.offers],
        "on_grid": bool(plan.replay_by_day),
        "steers_others": positions.steers_others,
        "ways": [{"totals": b64encode(way).decode(), "mixes": own} for way, own in ways.items()],
        "limits": plan.offer_limits,
        "confidence": plan.risk.confidence,
    }


def _in_words(offer: Cfd) -> str:
    is_plain = isinstance(offer.strike_price, float) and not offer.escalation
    words = [
        offer.volume_in_words() or f"{offer.mw:g} MW",
        f"strike {offer.strike_price:g}" if is_plain else "",
        offer.terms_in_words(),
        f"{offer.market.replace('_', '-')} at {offer.bus}",
    ]
    return ", ".join(filter(None, words))

"""A valuation's self-contained page."""

from base64 import b64encode
from pathlib import Path

from gridhedge.reports.document import charts_of
from gridhedge.reports.page import write_page
from gridhedge.reports.term_sheets import terms_in_words, volume_in_words
from gridhedge.reports.valuation import charts
from gridhedge.reports.valuation.answer import HEADINGS, answer, shown
from gridhedge.reports.valuation.sections import details
from gridhedge.valuation.deals import Deal, trial_mixes
from gridhedge.valuation.results import Valuation
from gridhedge.valuation.samples import Samples
from gridhedge_contracts.cfds import Cfd
from gridhedge_contracts.simulation import ValuationPlan


def write_valuation_page(
    path: Path, valuation: Valuation, plan: ValuationPlan, valued: Samples
) -> None:
    totals = dict(zip(valuation.with_best_mix, valued.totals, strict=True))
    sections = [*answer(valuation), *details(valuation, totals)]
    figures, mixer = charts_of(sections), None
    if best := valuation.best_mix:
        figures["frontier"] = charts.frontier(best, shown(valuation), valuation.currency)
        deals, shares = [Deal.of(offer, plan) for offer in plan.offers], list(best.offers.values())
        ways: dict[bytes, list[tuple[float, ...]]] = {}
        for way, mix in zip(valued.offers, trial_mixes(deals, shares), strict=True):
            ways.setdefault(way.astype("<f8").tobytes(), []).append(mix)
        mixer = {
            "best": shares,
            "steers": [bool(deal.steers) for deal in deals],
            "ways": [
                {"totals": b64encode(way).decode(), "mixes": mixes} for way, mixes in ways.items()
            ],
            "limits": plan.offer_limits,
            "confidence": plan.risk.confidence,
        }
    write_page(
        path,
        "valuation.html.jinja",
        f"What is a hedge worth? {valuation.scenario}",
        figures,
        sections=sections,
        valuation=valuation,
        headings=HEADINGS,
        offers={offer.name: _in_words(offer) for offer in plan.offers},
        mixer=mixer,
    )


def _in_words(offer: Cfd) -> str:
    is_plain = isinstance(offer.strike_price, float) and not offer.escalation
    words = [
        volume_in_words(offer) or f"{offer.mw:g} MW",
        f"strike {offer.strike_price:g}" if is_plain else "",
        terms_in_words(offer),
        f"{offer.market.replace('_', '-')} at {offer.bus}",
    ]
    return ", ".join(filter(None, words))

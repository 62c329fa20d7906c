"""A valuation's self-contained page."""

from collections.abc import Sequence
from pathlib import Path

from gridhedge.client.reports.document import charts_of, write_page
from gridhedge.client.reports.valuation import charts
from gridhedge.client.reports.valuation.answer import HEADINGS, answer, shown
from gridhedge.client.reports.valuation.buyers import as_told
from gridhedge.client.reports.valuation.sections import details
from gridhedge_contracts.results.valuation import Valuation
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_shared.arrays import Floats


def write_valuation_page(
    path: Path,
    valuation: Valuation,
    offers: Sequence[StatedContract],
    totals: Floats,
    mixer: object,
) -> None:
    """`totals` are [design, path], and `mixer` is the data for the sliders, if any."""
    first = answer(valuation)
    told, sign = as_told(valuation), -1 if valuation.is_buyer else 1
    by_design = dict(zip(valuation.with_best_mix, sign * totals, strict=True))
    sections = [*first, *details(told, by_design)]
    figures = charts_of(sections)
    if valuation.best_mix:
        figures["frontier"] = charts.frontier(told, shown(told))
    write_page(
        path,
        "valuation.html.jinja",
        f"What is a hedge worth? {valuation.scenario}",
        figures,
        sections=sections,
        valuation=valuation,
        headings=HEADINGS,
        offers={offer.name: _in_words(offer) for offer in offers},
        mixer=mixer,
        mixer_after=len(first) - 1,
        years=valuation.years_averaged,
    )


def _in_words(offer: StatedContract) -> str:
    terms = dict(offer)
    is_plain = isinstance(terms.get("strike_price"), float) and not terms["escalation"]
    prices = (one for one in offer.readings.values() if one.is_price)
    words = [
        offer.volume_in_words() or f"{terms['mw']:g} MW",
        f"strike {terms['strike_price']:g}" if is_plain else "",
        offer.terms_in_words(),
        *(f"{market.replace('_', '-')} at {place}" for market, place in prices),
    ]
    return ", ".join(filter(None, words))

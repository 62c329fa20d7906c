"""What `gridhedge series` says of a forward curve, so that a person can see a misreading."""

from typing import Any

from gridhedge.client.inputs.readers.curves.delivery import Span
from gridhedge.client.inputs.readers.curves.quotes import Curve
from gridhedge_shared.time.days import DAY

_HOURS = {"flat": "base", "peak": "peak", "off_peak": "off-peak"}


def described(curve: Curve) -> dict[str, Any]:
    """Prices are per MWh."""
    spans = [Span.of(quote.months.start, len(quote.months)) for quote in curve.quotes]
    return {
        "kind": "forward curve",
        "delivery": curve.delivery,
        "columns": list(dict.fromkeys(quote.column for quote in curve.quotes)),
        "unit": curve.unit,
        "trading_day": curve.trading_day and str(curve.trading_day),
        "quotes": [
            {
                "place": quote.place,
                "written": quote.written,
                "first_day": str(span.first),
                "last_day": str(span.end - DAY),
                "hours": _HOURS[quote.load],
                "price": round(quote.price, 9),
            }
            for quote, span in zip(curve.quotes, spans, strict=True)
        ],
        "notes": [*curve.warnings, *curve.remarks],
    }


def in_words(about: dict[str, Any]) -> str:
    facts = {
        "read as": "a forward curve",
        "delivery": ", ".join(about["delivery"]),
        "prices": ", ".join(about["columns"]),
        "unit": about["unit"] or "none stated, so per MWh",
        "trading day": about["trading_day"] or "none stated",
    }
    width = max(len("is written"), *(len(quote["written"]) for quote in about["quotes"]))
    lines = [f"{label:<17}{text}" for label, text in facts.items()]
    lines.append(f"\n{'is written':<{width}}  first day   last day    hours     {'per MWh':>12}")
    row = "{written:<{width}}  {first_day}  {last_day}  {hours:<10}{price:>12,.2f}"
    lines += [row.format(width=width, **quote) for quote in about["quotes"]]
    return "\n".join([*lines, "", *about["notes"]] if about["notes"] else lines)

"""The capture price as charts and tables, for a run's report and a comparison's."""

from gridhedge.client.analysis.capture import PARTS, Capture
from gridhedge.client.reports.plotting import Figure, waterfall
from gridhedge.client.reports.wording import figure_in, price

HEADINGS = ("MWh", *(part.capitalize() for part in PARTS), "Net", "Capture rate")

EXPLANATION = (
    "Baseload is the benchmark's mean price. Shape is the effect of producing in cheaper or dearer "
    "months and hours of the day. Covariance is the effect of producing more, within those, when "
    "prices are low. Basis is the plant's own price less the benchmark. Trading is what its "
    "day-ahead positions, redispatch and imbalance charges added. In a table, basis includes any "
    "losses, and trading any certificates and tax credits. The capture rate is the first three "
    "together, over baseload."
)

_MOST_HEDGES = 6


def cells(capture: Capture) -> list[str]:
    """A table's row, with a cell for each of HEADINGS."""
    whole = capture.changed(
        basis=capture.basis + capture.loss, trading=capture.trading + capture.support
    )
    prices = (price(getattr(whole, key)) for key in (*PARTS, "net"))
    return [figure_in(",.0f", capture.mwh), *prices, figure_in(".1%", capture.capture_rate, "–")]


def capture_chart(capture: Capture, currency: str) -> Figure:
    hedges = capture.hedges if len(capture.hedges) <= _MOST_HEDGES else {"Hedges": capture.hedge}
    steps = [
        ("Baseload", capture.baseload, True),
        ("Shape", capture.shape, False),
        ("Covariance", capture.covariance, False),
        ("Basis", capture.basis, False),
        *[("Losses", capture.loss, False)] * bool(capture.loss),
        ("Captured", capture.captured, True),
        ("Trading", capture.trading, False),
        *([("Certificates and credits", capture.support, False)] if capture.support else []),
        *((name, paid, False) for name, paid in hedges.items()),
        ("Net", capture.net, True),
    ]
    return waterfall(steps, f"{currency}/MWh")

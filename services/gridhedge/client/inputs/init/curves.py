"""A file of forward prices, in place of one price."""

from contextlib import suppress
from datetime import date
from statistics import fmean
from typing import NamedTuple

from gridhedge.client.inputs.init.downloads import Download
from gridhedge.client.inputs.init.interview import Interview, UnansweredError
from gridhedge.client.inputs.readers.curves.quotes import Curve
from gridhedge.client.inputs.readers.curves.reading import read_curve
from gridhedge_contracts.scenario.peak_hours import market_peak
from gridhedge_contracts.scenario.valuation import CurveOptions
from gridhedge_shared.errors import InputError


class GivenCurve(NamedTuple):
    download: Download
    curve: Curve
    price: float
    """About the baseload price of the years valued. It sizes the example offers."""


def given_curve(
    download: Download, as_of: date, years: range, zone: str, interview: Interview
) -> GivenCurve:
    def read() -> Curve:
        return read_curve(
            download.file, download.read_as(CurveOptions), as_of, zone, market_peak(zone)
        )

    with suppress(UnansweredError):
        curve = download.settled(read, interview)
    interview.check_answered()
    months = range(12 * (years.start - 1970), 12 * (years.stop - 1970))
    if not any(months[0] in quote.months for quote in curve.quotes):
        raise InputError(
            f"{download.file}: as of {as_of}, it has no price for January {years[0]}. Give a "
            "curve that has, or choose another --first-year YEAR."
        )
    prices = (x.price for x in curve.quotes for month in x.months if month in months)
    return GivenCurve(download, curve, round(fmean(prices), 2))

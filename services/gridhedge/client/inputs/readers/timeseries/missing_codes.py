"""Numbers such as -999, which a logger writes where it has no reading."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from gridhedge.client.inputs.readers.tables.remedies import option
from gridhedge.client.inputs.readers.timeseries.series import Repair, TimeSeries, utc
from gridhedge.client.inputs.readers.timeseries.units import MeasureUnit
from gridhedge_shared.arrays import Floats
from gridhedge_shared.errors import InputError

MISSING = option("missing")
PRICE_NAMES = re.compile(r"pri[cx]|prei[sz]|precio|lmp|rrp|hoep|spp|cost|tari", re.IGNORECASE)

_NINES = [
    round(10.0**digits - last, 3) for digits in range(3, 11) for last in (1, 0.1, 0.01, 0.001)
]
_WORD_LIMITS = [2**15 - 1, -(2**15), 2**16 - 1, 2**31 - 1, -(2**31), 2**32 - 1]
_CODES = np.array([*(-x for x in _NINES), *(x for x in _NINES if x > 1000), *_WORD_LIMITS])
_PRICE_CAP = 10_000
"""Markets cap prices at 9,999 and the like."""
_STUCK_ROWS = 4


def is_real(stated: Sequence[str]) -> bool:
    """Whether the user says that the file has no codes but those stated."""
    return "none" in map(str.casefold, stated)


def stated_code(stated: Sequence[str]) -> Callable[[str], bool]:
    """Tells the cells that hold one of the user's codes, so that -999 also finds -999,00."""

    def plain(text: str) -> str | float:
        digits = re.sub(r"(?<=\d)[,. ](?=9{3}\b)", "", text.casefold().replace("−", "-"))
        try:
            return float(digits.replace(",", "."))
        except ValueError:
            return digits

    codes = set(map(plain, stated))
    return lambda text: bool(codes) and plain(text[:60]) in codes


def likely_codes(values: Floats, is_price: bool) -> list[float]:
    """The usual codes that stand far apart from all the column's other values."""
    is_code = np.isin(values, _CODES)
    others, found = values[~is_code & np.isfinite(values)], list[float]()
    for code in np.unique(values[is_code]).tolist():
        reach = (others * np.sign(code)).max(initial=0)
        # Within the others' range, only a code stays put. At their top, a plant's limit does too.
        repeats = np.count_nonzero((values[1:] == code) & (values[:-1] == code)) + 1
        is_stuck = repeats >= _STUCK_ROWS and reach > abs(code) and not is_price
        if (reach < abs(code) / 2 or is_stuck) and not (is_price and 0 < code < _PRICE_CAP):
            found.append(code)
    return found


def without_codes(series: TimeSeries, given: MeasureUnit | None) -> TimeSeries:
    """A code in a column of power or energy becomes a gap. Elsewhere it may be a real value."""
    values, repairs = series.values.copy(), list[Repair]()
    for at, (name, column, stated) in enumerate(
        zip(series.columns, values, series.units, strict=True)
    ):
        unit = stated.own or (given if at == 0 else None) or next(iter(stated.of(False)), None)
        is_price = bool(PRICE_NAMES.search(name) or (unit and unit.is_price))
        is_in_doubt = is_price or unit is None
        # A market's own report of prices has no codes.
        for code in () if series.publisher and is_in_doubt else likely_codes(column, is_price):
            starts = series.starts[column == code]
            if is_in_doubt:
                first = f"first at {utc(starts[0]):%Y-%m-%d %H:%M} UTC"
                problem = f"{code:.12g}, {first}, may be a code for a missing value"
                remedy = f"If it is, give it with {MISSING}. If it is real, give that as none."
                raise InputError(f"{series.file}: column '{name}': {problem}. {remedy}")
            column[column == code] = np.nan
            repairs.append(Repair(starts, f"values of {code:.12g} in '{name}'", "taken as missing"))
    return series.repaired(values, repairs)

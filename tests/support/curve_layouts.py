"""One forward curve, written as a file in a layout that is drawn at random."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

NAMES = {
    1: ("%b-%y", "%B %Y", "%Y-%m", "M%m-%y", "%m/%Y", "%Y%m", "%b%y"),
    3: ("Q{q}-%y", "%Y-Q{q}", "{q}Q%y", "Q{q} %Y"),
    6: ("{season}-%y", "{season} %Y"),
    12: ("Cal-%y", "YR-%y", "CY%y", "%Y", "Cal %Y"),
}
DATES = {"%Y-%m-%d": None, "%d.%m.%Y": None, "%d/%m/%Y": "day-first", "%m/%d/%Y": "month-first"}
LENGTHS = {1: "Month", 3: "Quarter", 6: "Season", 12: "Year"}
LOADS = (("Base", "Peak"), ("BL", "PL"), ("Baseload", "Peakload"), ("BASE", "On-Peak"))
UNITS = {"EUR/MWh": 1, "£/MWh": 1, "EUR/kWh": 1000, "ct/kWh": 10}
FOOTERS = ("", "", "\nIndicative only\n(c) 2029 Alder Brokers\n", "Average,55\n")


@dataclass
class WrittenCurve:
    text: str
    quotes: dict
    """Each price per MWh, by its first month, its length and its load."""
    settling: dict


def written_curve(seed):
    rng = np.random.default_rng(seed)

    def one_of(choices):
        return list(choices)[rng.integers(len(choices))]

    periods = [
        (pd.Timestamp(2031, 4 if months == 6 else 1, 1) + pd.DateOffset(months=months * at), months)
        for months in rng.permutation(list(NAMES))[: rng.integers(1, 5)].tolist()
        for at in range(rng.integers(2, 5))
    ]
    (base, peak), unit, spelling = map(one_of, (LOADS, UNITS, DATES))
    where_load = one_of(("nowhere", "heading", "column", "name"))
    how = "name" if where_load == "name" else one_of(("name", "last day", "next day", "length"))
    forms = {months: one_of(own) for months, own in NAMES.items()}
    rows, quotes = [], {}
    for day in ["2030-05-14", "2030-05-13"][: one_of((1, 1, 2))]:
        for first, months in periods:
            row = _delivery(first, months, how, forms[months], spelling)
            row |= {"Trading day": pd.Timestamp(day).strftime(spelling)}
            is_blank = rng.random() < 0.1 and bool(rows)
            prices = {
                x: np.nan if is_blank else rng.integers(2000, 20000) / 100 for x in (base, peak)
            }
            prices = {base: prices[base]} if where_load == "nowhere" else prices
            if day == "2030-05-14" and not is_blank:
                month = 12 * (first.year - 1970) + first.month - 1
                quotes |= {
                    (month, months, "flat" if x == base else "peak"): y for x, y in prices.items()
                }
            own = {x: round(price / UNITS[unit], 5) for x, price in prices.items()}
            if where_load in ("nowhere", "heading"):
                rows.append(row | own)
            for load, price in own.items() if where_load in ("column", "name") else ():
                label = (
                    {"Profile": load}
                    if where_load == "column"
                    else {"Contract": f"{load} {row['Contract']}"}
                )
                rows.append(row | label | {"Settlement": price})
    table, title = pd.DataFrame(rows), one_of(("", "Daily report\nMade on,2030-05-15\n\n"))
    where_unit = one_of(("heading", "title", "column"))
    if where_unit == "heading":
        table = table.rename(columns={x: f"{x} ({unit})" for x in (base, peak, "Settlement")})
    title += f"All prices in {unit}\n" if where_unit == "title" else ""
    extras = {"Volume (MWh)": rng.integers(1900, 2100, len(table)), "Change": 0.5, "Area": "DK1"}
    table = table.assign(**{x: y for x, y in extras.items() if rng.random() < 0.4})
    table = table.assign(Unit=unit) if where_unit == "column" else table
    table = table[rng.permutation(table.columns)] if rng.random() < 0.5 else table
    separator = one_of(",;\t")
    is_comma = separator != "," and rng.random() < 0.6
    text = table.to_csv(sep=separator, decimal="," if is_comma else ".", index=False)
    text = title.replace(",", separator) + text + one_of(FOOTERS).replace(",", separator)
    return WrittenCurve(
        text, quotes, {"dates": DATES[spelling], "decimal": "comma" if is_comma else "point"}
    )


def _delivery(first, months, how, form, spelling):
    if how == "name":
        season = "Sum" if first.month == 4 else "Win"
        return {"Contract": first.strftime(form).format(q=first.quarter, season=season)}
    if how == "length":
        return {"Delivery": first.strftime(spelling), "Type": LENGTHS[months]}
    end = first + pd.DateOffset(months=months) - pd.Timedelta(days=int(how == "last day"))
    return {"Delivery start": first.strftime(spelling), "Delivery end": end.strftime(spelling)}

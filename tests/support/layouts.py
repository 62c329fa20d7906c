"""One series, written as a file in a layout that is drawn at random."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

ZONES = (
    "UTC",
    "Etc/GMT-10",
    "Europe/Berlin",
    "Europe/London",
    "America/Chicago",
    "Australia/Sydney",
)
FIRST_DAYS = (
    "01-02",
    "01-14",
    "03-08",
    "03-29",
    "04-05",
    "07-20",
    "10-04",
    "10-25",
    "11-01",
    "12-30",
)
DATES = {
    "%Y-%m-%d": None,
    "%Y/%m/%d": None,
    "%Y%m%d": None,
    "%d-%b-%Y": None,
    "%b %d, %Y": None,
    "%d.%m.%Y": "day-first",
    "%d/%m/%Y": "day-first",
    "%d/%m/%y": "day-first",
    "%d %m %Y": "day-first",
    "%m/%d/%Y": "month-first",
    "%m-%d-%y": "month-first",
    "%y/%m/%d": "year-first",
}
FOOTERS = (
    "",
    "",
    "\nSource: invented\n(c) 2019-2025\n",
    "Total,1234\n",
    "\nDay,Sum\n2025-01-02,5\n2025-01-03,6\n",
    "\n" + "1 remark on the 2025 figures\n" * 70,
)
TO_MW = {"W": 1e-6, "kW": 1e-3, "MW": 1, "GW": 1e3, "Wh": 1e-6, "kWh": 1e-3, "MWh": 1, "GWh": 1e3}
LAYOUTS = (
    "starts",
    "middles",
    "ends",
    "ends to 24:00",
    "offsets",
    "range",
    "start and end",
    "date and clock",
    "date and range",
    "date parts",
    "periods",
    "hours ending",
    "day rows by number",
    "day rows by start",
    "day rows by end",
)


@dataclass
class Written:
    text: str
    starts: np.ndarray
    seconds: int
    mw: np.ndarray
    told: dict
    """The options that a user gives unasked. Its zone may be wrong, if the file states one."""
    settling: dict = field(default_factory=dict)
    """Those that settle every doubt."""
    about: str = ""


def written(seed):
    rng = np.random.default_rng(seed)

    def one_of(choices):
        return list(choices)[rng.integers(len(choices))]

    layout, zone, spelling, unit = map(one_of, (LAYOUTS, ZONES, DATES, TO_MW))
    is_by_day = layout.startswith(("day rows", "periods"))
    minutes = (
        60
        if layout == "hours ending"
        else one_of((15, 30, 60) if is_by_day else (5, 10, 15, 30, 60))
    )
    if layout in ("day rows by start", "day rows by end"):
        zone = one_of(ZONES[:2])
    first = pd.Timestamp(f"2025-{one_of(FIRST_DAYS)}", tz=zone)
    end = first + pd.DateOffset(days=int(rng.integers(2, 5)), hours=one_of((0, 0, 12, 7)))
    starts = pd.date_range(first, end, freq=f"{minutes}min", inclusive="left")
    values = rng.uniform(0, one_of((9, 900, 90_000)), len(starts)).round(one_of((0, 1, 2, 3)))
    separator = one_of(",;\t")
    comma = separator != "," and rng.random() < 0.6
    numbers = _numbers(values, comma, grouped=rng.random() < 0.3)
    for at in rng.integers(2, len(values) - 2, one_of((0, 0, 1, 5))):
        values[at], numbers[at] = np.nan, one_of(("", "n/a", "-"))
    columns = _time_columns(layout, starts, minutes, spelling, one_of)

    title, where_unit = [], one_of(("heading", "title", "column"))
    where_zone = (
        one_of(("option", "heading", "title", "column")) if layout != "offsets" else "option"
    )
    if layout.startswith("day rows"):
        where_unit = one_of(("title", "column"))
        table = pd.DataFrame(columns | {"value": numbers})
        headings = list(
            dict.fromkeys(
                sorted(
                    table["heading"],
                    key=dict(zip(table["heading"], table["place"], strict=True)).get,
                )
            )
        )
        table = table.pivot(index=["order", "Date"], columns="heading", values="value")[headings]
        table = table.reset_index().drop(columns="order")
    else:
        name = (
            one_of(("Output ({})", "Output [{}]", "output_{}")).format(unit)
            if where_unit == "heading"
            else "Output"
        )
        table = pd.DataFrame(columns | {name: numbers})
    if where_unit == "title":
        title.append(one_of(("# Units: {}", "All values in {}")).format(unit))
    if where_unit == "column":
        table.insert(0, one_of(("Units", "UOM")), unit)
    if where_zone == "title":
        title.append(one_of(("# Time zone: {}", "Times are in {}")).format(zone))
    if where_zone == "column":
        table[one_of(("Time Zone", "Zeitzone"))] = zone
    if where_zone == "heading":
        table = table.rename(columns={name: f"{name} ({zone})" for name in columns})
    if rng.random() < 0.15:
        table = table[::-1]
    text = "".join(f"{line}\n" for line in title) + table.to_csv(sep=separator, index=False)
    text += one_of(FOOTERS).replace(",", separator)

    hours = minutes / 60 if unit.endswith("h") else 1
    told = {"time_zone": zone if where_zone == "option" else one_of(ZONES)}
    settling = {"dates": DATES[spelling], "decimal": "comma" if comma else "point"}
    if layout in ("starts", "ends", "ends to 24:00", "date and clock", "day rows by end"):
        settling["stamps"] = "end" if "end" in layout else "start"
    return Written(
        text,
        starts.tz_convert("UTC").asi8 / 1e9,
        60 * minutes,
        values * TO_MW[unit] / hours,
        told,
        settling,
        f"{layout}, {zone} by {where_zone}, {spelling}, {minutes} minutes, {unit} by {where_unit}",
    )


def _numbers(values, comma, grouped):
    texts = [f"{value:{',' * grouped}.3f}".rstrip("0").rstrip(".") for value in values]
    return [text.translate(str.maketrans(",.", ".,")) for text in texts] if comma else texts


def _time_columns(layout, starts, minutes, spelling, one_of):
    step, clock = pd.Timedelta(minutes=minutes), one_of(("%H:%M", "%H:%M:%S", "%I:%M %p"))
    local, ends, whole = starts.tz_localize(None), starts + step, f"{spelling} {clock}"
    dates, midnights = starts.strftime(spelling), starts.normalize()
    count = ((starts - midnights) / step).astype(int) + 1
    by_clock = (local + step - local.normalize()) // pd.Timedelta(minutes=1)
    closing = [f"{minute // 60:02d}:{minute % 60:02d}" for minute in by_clock]
    if layout.startswith("day rows"):
        prefix = one_of(("", "HE ", "Hour ") if minutes == 60 else ("", "P", "Period "))
        midnight = one_of(("24:00", "00:00"))
        headings = {
            "number": [f"{prefix}{number}" for number in count],
            "start": starts.strftime("%H:%M"),
            "end": [text.replace("24:00", midnight) for text in closing],
        }
        return {
            "Date": dates,
            "order": midnights.asi8,
            "heading": headings[layout.split()[-1]],
            "place": count,
        }
    if layout == "hours ending":
        mark, is_repeat = one_of("X*B"), local.duplicated()
        by_the_clock = [
            f"{hour + 1:02d}{mark * bool(again)}"
            for hour, again in zip(local.hour, is_repeat, strict=True)
        ]
        return {"Date": dates, one_of(("Hour Ending", "HE", "Hour")): one_of((by_the_clock, count))}
    end_name = one_of(("Interval End", "period_ending", "Timestamp"))
    return {
        "starts": {one_of(("time", "Date/Time", "Interval Start")): starts.strftime(whole)},
        "middles": {"time": (starts + step / 2).strftime(f"{spelling} %H:%M:%S")},
        "ends": {end_name: ends.strftime(whole)},
        "ends to 24:00": {
            end_name: [f"{day} {time}" for day, time in zip(dates, closing, strict=True)]
        },
        "offsets": {"time": starts.strftime(f"{spelling} %H:%M%z")},
        "range": {"MTU": starts.strftime(whole) + " - " + ends.strftime(whole)},
        "start and end": {"From": starts.strftime(whole), "To": ends.strftime(whole)},
        "date and clock": {"Date": dates, "Time": starts.strftime(clock)},
        "date and range": {
            "Date": dates,
            "Time": starts.strftime("%H:%M-") + ends.strftime("%H:%M"),
        },
        "date parts": {
            name.title(): getattr(local, name)
            for name in ("year", "month", "day", "hour", "minute")
        },
        "periods": {"Date": dates, one_of(("Period", "Settlement Period")): count},
    }[layout]

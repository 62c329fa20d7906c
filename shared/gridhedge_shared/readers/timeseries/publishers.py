"""The layouts of markets' downloads, as data. To add one, describe it here.

Column names are patterns for the whole name, in lower case and with no spaces or underscores.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from gridhedge_shared.readers.numbers import Style


@dataclass(frozen=True)
class Layout:
    publisher: str | None = None
    time: tuple[str, ...] = ()
    """One column of stamps or dates; a date and a clock time; or a year, month and day."""
    hour: str | None = None
    """A column of hours ending, beside a date."""
    part: tuple[str, int] | None = None
    """A column that numbers the parts of that hour, and their minutes."""
    period: str | None = None
    """A column that counts intervals from midnight."""
    marks: tuple[str, ...] = ()
    """Other columns that it must have."""
    end: str | None = None
    repeat_flag: str | None = None
    """A column that is Y in the second of two hours that have one name."""
    zone: str | None = None
    dates: Literal["day-first", "month-first"] | None = None
    stamps: Literal["start", "end", "end if sub-hourly"] = "start"
    irregular: bool = False
    """An interval may be cut short, and the next then begins where it ends."""
    decimal: Style | None = None
    value: str | None = None
    """Its main column."""
    only: Mapping[str, str] = field(default_factory=dict)
    """The rows to keep, unless the user chooses by that column."""
    megawatts: bool = False
    """Its quantities are in MW, though their names do not say so."""
    names: tuple[str, ...] = ()
    """For a file with no header, whose title is `marks`."""
    title_date: str | None = None
    """For a file with no column of dates, where its title gives one."""


_ERCOT = {
    "time": ("deliverydate",),
    "repeat_flag": "repeatedhourflag|dstflag",
    "zone": "America/Chicago",
    "dates": "month-first",
    "value": "settlementpointprice|lmp",
}
_IESO = {"zone": "Etc/GMT+5", "value": "hoep|lmp|ontariodemand", "megawatts": True}
_IESO_LMP = _IESO | {
    "hour": "deliveryhour",
    "marks": ("pricinglocation",),
    "title_date": r"for (\d{4}/\d\d/\d\d)",
}
_SMARD = {"zone": "Europe/Berlin", "dates": "day-first", "decimal": "comma"}

_DESCRIBED: list[tuple[str | None, Mapping[str, object]]] = [
    (
        "ENTSO-E",
        {
            "time": (
                r"(mtu|isp|imbalancesettlementperiod|time(?!\(?utc))\(?(utc|[cew]et/[cew]est)\)?",
            ),
            "dates": "day-first",
            "value": r"day-aheadprice.*",
        },
    ),
    (
        "OMIE",
        {
            "marks": (r"marginalp[di]bc(pt)?",),
            "names": ("Year", "Month", "Day", "Period", "Portugal", "Spain"),
            "time": ("year", "month", "day"),
            "period": "period",
            "zone": "Europe/Madrid",
            "decimal": "point",
            "value": "spain",
        },
    ),
    ("SMARD", _SMARD | {"time": ("datumvon",), "end": "datumbis"}),
    ("SMARD", _SMARD | {"time": ("datum", "anfang|uhrzeit"), "marks": (r".*\[.*mwh\].*",)}),
    (
        "SMARD",
        {
            "time": ("startdate",),
            "end": "enddate",
            "marks": (r".*\](original|calculated)resolutions",),
            "zone": "Europe/Berlin",
            "decimal": "point",
        },
    ),
    (
        "Elia",
        {
            "marks": ("monitoredcapacity|resolutioncode",),
            "zone": "Europe/Brussels",
            "dates": "day-first",
            "value": "realtime|measured&upscaled|imbalanceprice",
            "megawatts": True,
        },
    ),
    (
        "AEMO",
        {
            "time": ("settlementdate",),
            "marks": ("region(id)?", "rrp"),
            "zone": "Etc/GMT-10",
            "dates": "day-first",
            "stamps": "end",
            "value": "rrp",
            "megawatts": True,
        },
    ),
    ("ERCOT", _ERCOT | {"hour": "deliveryhour", "part": ("deliveryinterval", 15)}),
    ("ERCOT", _ERCOT | {"hour": "hourending", "marks": ("repeatedhourflag|dstflag",)}),
    (
        "CAISO",
        {
            "time": ("intervalstarttimegmt",),
            "end": "intervalendtimegmt",
            "dates": "month-first",
            "value": "mw|value|prc",
            "only": {"lmptype": "LMP"},
            "megawatts": True,
        },
    ),
    (
        "PJM",
        {
            "time": ("datetimebeginningutc",),
            "dates": "month-first",
            "value": "totallmp(da|rt)",
            "only": {"rowiscurrent": "True"},
        },
    ),
    (
        "NYISO",
        {
            "time": ("(rtdend)?timestamp|easterndatehour",),
            "marks": ("(zone|generator)?ptid",),
            "zone": "America/New_York",
            "dates": "month-first",
            "stamps": "end if sub-hourly",
            "irregular": True,
            "value": r"(dam|rtd)?(zonal|gen)?lbmp.*",
        },
    ),
    ("IESO", _IESO | {"time": ("date",), "hour": "hour", "marks": ("hoep|ontariodemand",)}),
    ("IESO", _IESO_LMP | {"part": ("interval", 5)}),
    ("IESO", _IESO_LMP),
    ("gridstatus", {"time": ("intervalstartutc",), "end": "intervalendutc", "value": ".*lmp|spp"}),
    (
        "gridstatus",
        {
            "time": ("intervalstart",),
            "marks": ("intervalend", "location"),
            "end": "intervalend",
            "value": "lmp|spp",
        },
    ),
    (None, {"time": ("year", "month", "day"), "period": "period"}),
]

LAYOUTS = [Layout(publisher, **keys) for publisher, keys in _DESCRIBED]  # type: ignore[arg-type]

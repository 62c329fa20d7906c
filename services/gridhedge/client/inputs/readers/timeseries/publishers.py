"""The layouts of markets' downloads, as data. To add one, describe it here.

Column names are patterns for the whole name, in lower case and with no spaces or underscores.
General rules read most layouts. An entry adds what a file does not say, such as its time zone.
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
}
_SMARD = {"zone": "Europe/Berlin", "dates": "day-first", "decimal": "comma"}
_ELEXON_PRICES = r"systemsellprice.*|(marketindex)?dataprovider(id)?"
_ELEXON = {"dates": "day-first", "value": r"systemsellprice.*|price|marketindexprice.*"}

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
    ("ENTSO-E", {"time": ("mtu",), "marks": ("area",), "dates": "day-first"}),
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
            "marks": ("region(id)?|duid|interconnectorid",),
            "zone": "Etc/GMT-10",
            "dates": "day-first",
            "stamps": "end",
            "value": "rrp|scadavalue",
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
    ("IESO", _IESO | {"marks": ("deliverydate", "generator", "fueltype", "measurement")}),
    (
        "ISO-NE",
        {
            "time": ("date",),
            "hour": "hourending",
            "marks": ("record",),
            "zone": "America/New_York",
            "dates": "month-first",
            "value": "locationalmarginalprice",
        },
    ),
    (
        "MISO",
        {
            "marks": ("node", "type", "value", "he1"),
            "zone": "Etc/GMT+5",
            "dates": "month-first",
            "only": {"value": "LMP"},
        },
    ),
    ("SPP", {"time": ("gmtintervalend",), "dates": "month-first", "stamps": "end", "value": "lmp"}),
    (
        "AESO",
        {
            "time": (r"date\(he\)",),
            "zone": "America/Edmonton",
            "dates": "month-first",
            "stamps": "end",
            "value": r"price\(\$\)",
        },
    ),
    (
        "ERCOT",
        _ERCOT
        | {"time": ("hourending",), "marks": ("coast", "east"), "stamps": "end", "megawatts": True},
    ),
    ("EPEX", {"marks": ("deliveryday", "hour3a"), "zone": "Europe/Berlin", "dates": "day-first"}),
    ("Elexon", _ELEXON | {"marks": ("settlementperiod", _ELEXON_PRICES, r"starttime.*")}),
    (
        "Elexon",
        _ELEXON
        | {
            "time": ("settlementdate",),
            "period": "settlementperiod",
            "marks": (_ELEXON_PRICES,),
            "zone": "Europe/London",
        },
    ),
    (
        "Nord Pool",
        {
            "marks": (r"deliverystart\(cet\)", r"deliveryend\(cet\)"),
            "zone": "Europe/Oslo",
            "dates": "day-first",
        },
    ),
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
]

LAYOUTS = [Layout(publisher, **keys) for publisher, keys in _DESCRIBED]  # type: ignore[arg-type]

"""The layouts of markets' downloads, as data. To add one, describe it here.

Column names are patterns for the whole name, in lower case and with no spaces or underscores.
General rules read most layouts. An entry adds what a file does not say, such as its time zone.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from gridhedge.client.inputs.readers.tables.numbers import Style
from gridhedge.client.inputs.readers.tables.sheet import folded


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
    only: Mapping[str, str] = field(default_factory=dict)
    """The rows to keep, unless the user chooses by that column."""
    megawatts: bool = False
    """Its quantities are in MW, though their names do not say so."""
    names: tuple[str, ...] = ()
    """For a file with no header, whose title is `marks`."""


_entsoe = partial(Layout, "ENTSO-E", dates="day-first")
_omie = partial(
    Layout,
    "OMIE",
    names=("Year", "Month", "Day", "Period", "Portugal", "Spain"),
    time=("year", "month", "day"),
    period="period",
    zone="Europe/Madrid",
    decimal="point",
)
_aemo = partial(
    Layout,
    "AEMO",
    time=("settlementdate",),
    zone="Etc/GMT-10",
    dates="day-first",
    stamps="end",
    value=r"rrp|scadavalue|spotprice.*",
    megawatts=True,
)
_smard = partial(Layout, "SMARD", zone="Europe/Berlin")
_german_smard = partial(_smard, dates="day-first", decimal="comma")
_elexon = partial(
    Layout, "Elexon", dates="day-first", value=r"systemsellprice.*|price|marketindexprice.*"
)
_ELEXON_PRICES = r"systemsellprice.*|(marketindex)?dataprovider(id)?"
_american = partial(Layout, dates="month-first")
_ercot = partial(
    _american,
    "ERCOT",
    time=("deliverydate",),
    repeat_flag="repeatedhourflag|dstflag",
    zone="America/Chicago",
    value="settlementpointprice|lmp",
)
_ieso = partial(Layout, "IESO", zone="Etc/GMT+5", value="hoep|lmp|ontariodemand", megawatts=True)

LAYOUTS = (
    _entsoe(
        time=(r"(mtu|isp|imbalancesettlementperiod|time(?!\(?utc))\(?(utc|[cew]et/[cew]est)\)?",),
        value=r"day-aheadprice.*",
    ),
    _entsoe(time=("mtu",), marks=("area",)),
    _omie(marks=("marginalp[di]bc",), value="spain"),
    _omie(marks=("marginalp[di]bcpt",), value="portugal"),
    _german_smard(time=("datumvon",), end="datumbis"),
    _german_smard(time=("datum", "anfang|uhrzeit"), marks=(r".*\[.*mwh\].*",)),
    _smard(
        time=("startdate",),
        end="enddate",
        marks=(r".*\](original|calculated)resolutions",),
        decimal="point",
    ),
    Layout(
        "Elia",
        marks=("monitoredcapacity|resolutioncode",),
        zone="Europe/Brussels",
        dates="day-first",
        value="realtime|measured&upscaled|imbalanceprice",
        megawatts=True,
    ),
    _aemo(marks=(r"spotprice.*", r"scheduleddemand.*"), only={"type": "ACTUAL"}),
    _aemo(marks=("region(id)?|duid|interconnectorid|rrp|scadavalue|totaldemand",)),
    Layout("NEM12", marks=("nmi", "suffix", "interval", "value"), zone="Etc/GMT-10", value="value"),
    Layout("PVGIS", marks=("time", "hsun"), zone="UTC", value="p"),
    _ercot(hour="deliveryhour", part=("deliveryinterval", 15)),
    _ercot(hour="hourending", marks=("repeatedhourflag|dstflag",)),
    _american(
        "CAISO",
        time=("intervalstarttimegmt",),
        end="intervalendtimegmt",
        value="mw|value|prc",
        only={"lmptype": "LMP"},
        megawatts=True,
    ),
    _american(
        "PJM",
        time=("datetimebeginningutc",),
        value="totallmp(da|rt)",
        only={"rowiscurrent": "True"},
    ),
    _american(
        "NYISO",
        time=("(rtdend)?timestamp|easterndatehour",),
        marks=("(zone|generator)?ptid",),
        zone="America/New_York",
        stamps="end if sub-hourly",
        irregular=True,
        value=r"(dam|rtd)?(zonal|gen)?lbmp.*",
    ),
    _ieso(time=("date",), hour="hour", marks=("hoep|ontariodemand",)),
    _ieso(hour="deliveryhour", marks=("pricinglocation",), part=("interval", 5)),
    _ieso(hour="deliveryhour", marks=("pricinglocation",)),
    _ieso(marks=("deliverydate", "generator", "fueltype", "measurement")),
    _american(
        "ISO-NE",
        time=("date",),
        hour="hourending",
        marks=("record",),
        zone="America/New_York",
        value="locationalmarginalprice",
    ),
    _american(
        "MISO", marks=("node", "type", "value", "he1"), zone="Etc/GMT+5", only={"value": "LMP"}
    ),
    _american("SPP", time=("gmtintervalend",), stamps="end", value="lmp"),
    _american(
        "AESO", time=(r"date\(he\)",), zone="America/Edmonton", stamps="end", value=r"price\(\$\)"
    ),
    _ercot(time=("hourending",), marks=("coast", "east"), stamps="end", megawatts=True),
    Layout("EPEX", marks=("deliveryday", "hour3a"), zone="Europe/Berlin", dates="day-first"),
    _elexon(marks=("settlementperiod", _ELEXON_PRICES, r"starttime.*")),
    _elexon(
        time=("settlementdate",),
        period="settlementperiod",
        marks=(_ELEXON_PRICES,),
        zone="Europe/London",
    ),
    Layout(
        "Nord Pool",
        marks=(r"deliverystart\(cet\)", r"deliveryend\(cet\)"),
        zone="Europe/Oslo",
        dates="day-first",
    ),
    Layout("gridstatus", time=("intervalstartutc",), end="intervalendutc", value=".*lmp|spp"),
    Layout(
        "gridstatus",
        time=("intervalstart",),
        marks=("intervalend", "location"),
        end="intervalend",
        value="lmp|spp",
    ),
)


def layout_of(cells: Sequence[str], headerless: bool = False) -> Layout | None:
    """The first layout that fits a header, or with `headerless`, the title of a file with none."""
    names = {folded(cell) for cell in cells if len(cell) < 200}
    for layout in (one for one in LAYOUTS if one.names or not headerless):
        timing = [*layout.time, layout.hour, layout.period, layout.part and layout.part[0]]
        needed = layout.marks if layout.names else filter(None, [*layout.marks, *timing])
        if all(any(re.fullmatch(pattern, name) for name in names) for pattern in needed):
            return layout
    return None

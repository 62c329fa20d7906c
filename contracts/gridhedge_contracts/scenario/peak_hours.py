"""The peak hours that each market trades, by time zone. docs/reference/contracts.md lists them."""

from gridhedge_contracts.base import mistake
from gridhedge_contracts.scenario.rights import PeakHours, Weekday

_SIX_DAYS: tuple[Weekday, ...] = ("mon", "tue", "wed", "thu", "fri", "sat")
_BRITAIN = ("GB", "GBR", "UK")


def _in(region: str, places: str) -> list[str]:
    return [f"{region}/{place}" for place in places.split()]


_CENTRAL_EUROPE = [
    *_in("Europe", "Amsterdam Andorra Belgrade Berlin Bratislava Brussels Budapest Busingen"),
    *_in("Europe", "Copenhagen Gibraltar Ljubljana Luxembourg Madrid Malta Monaco Oslo Paris"),
    *_in("Europe", "Podgorica Prague Rome San_Marino Sarajevo Skopje Stockholm Tirane Vaduz"),
    *_in("Europe", "Vatican Vienna Warsaw Zagreb Zurich"),
    *("Africa/Ceuta", "Arctic/Longyearbyen", "Atlantic/Jan_Mayen", "CET", "MET", "Poland"),
]
_EASTERN_EUROPE = [
    *_in("Europe", "Athens Bucharest Chisinau Helsinki Mariehamn Riga Sofia Tallinn Tiraspol"),
    *("Europe/Vilnius", "EET"),
]
_UKRAINE = _in("Europe", "Kiev Kyiv Uzhgorod Zaporozhye")
_WESTERN_EUROPE = [
    *_in("Europe", "Belfast Dublin Guernsey Isle_of_Man Jersey Lisbon London"),
    *("Atlantic/Canary", "Atlantic/Madeira", "Eire", "GB", "GB-Eire", "Portugal", "WET"),
]
_EASTERN = [
    *_in("America", "Detroit Fort_Wayne Indianapolis Louisville New_York"),
    *_in("America", "Montreal Nipigon Thunder_Bay Toronto"),
    *_in("America/Indiana", "Indianapolis Marengo Petersburg Vevay Vincennes Winamac"),
    *_in("America/Kentucky", "Louisville Monticello"),
    *("US/East-Indiana", "US/Eastern", "US/Michigan", "Canada/Eastern", "EST5EDT"),
]
_CENTRAL = [
    *_in("America", "Chicago Indiana/Knox Indiana/Tell_City Knox_IN Menominee"),
    *_in("America/North_Dakota", "Beulah Center New_Salem"),
    *("US/Central", "US/Indiana-Starke", "CST6CDT"),
]
_MOUNTAIN = [*_in("America", "Boise Denver Shiprock"), "US/Mountain", "Navajo", "MST7MDT"]
_PACIFIC = ["America/Los_Angeles", "US/Pacific", "PST8PDT"]
_EASTERN_STANDARD = ["EST", "Etc/GMT+5"]
"""MISO and Ontario publish on this clock all year."""
_ARIZONA = ["America/Phoenix", "US/Arizona", "MST"]

_EAST = PeakHours(from_hour=7, to_hour=23, holidays="nerc")
_WEST = PeakHours(from_hour=6, to_hour=22, days=_SIX_DAYS, holidays="nerc")
_BY_ZONE = {
    zone: hours
    for zones, hours in (
        (_WESTERN_EUROPE, PeakHours(from_hour=7, to_hour=19)),
        (_CENTRAL_EUROPE + _UKRAINE, PeakHours(from_hour=8, to_hour=20)),
        (_EASTERN_EUROPE, PeakHours(from_hour=9, to_hour=21)),
        (_EASTERN, _EAST),
        (_EASTERN_STANDARD, _EAST.changed(time_zone="America/New_York")),
        (_CENTRAL, PeakHours(from_hour=6, to_hour=22, holidays="nerc")),
        (_MOUNTAIN, _WEST.changed(from_hour=7, to_hour=23)),
        (_ARIZONA, _WEST.changed(time_zone="America/Los_Angeles")),
        (_PACIFIC, _WEST),
    )
    for zone in zones
}


def market_peak(time_zone: str) -> PeakHours | None:
    """None where the zone does not tell the market."""
    return _BY_ZONE.get(time_zone)


def completed(stated: PeakHours, usual: PeakHours, *place: str | int) -> PeakHours:
    """Hours that state both their ends stand alone. Others take what they leave out from `usual`.

    A calendar is named as it is played, so that a stored result means the same days later.
    """
    given = {key: getattr(stated, key) for key in stated.model_fields_set}
    keys = dict(stated if {"from_hour", "to_hour"} <= given.keys() else usual) | given
    if keys["to_hour"] <= keys["from_hour"]:
        problem = f"the peak would run from hour {keys['from_hour']} to hour {keys['to_hour']}"
        raise mistake(f"{problem}. Give both from_hour and to_hour.", *place)
    # The country's own calendar holds only the days that England and Scotland share.
    if isinstance(calendar := keys["holidays"], str) and calendar.upper() in _BRITAIN:
        keys["holidays"] = "GB-ENG"
    return PeakHours(**keys)

"""Invented files in the layouts of real downloads. In each, the series runs 1, 2, 3 and so on."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Download:
    text: str
    first_start: str
    """In UTC, worked out by hand."""
    minutes: int
    intervals: int
    options: dict = field(default_factory=dict)


def counted(first, last):
    return ",".join(map(str, range(first, last + 1)))


def headed(pattern, last):
    return ",".join(pattern.format(number) for number in range(1, last + 1))


def clock(minutes):
    return "{:02d}:{:02d}".format(*divmod(minutes % 1440, 60))


def clocks(first, step):
    return ",".join(map(clock, range(first, first + 1440, step)))


def rows(header, *lines):
    """Each line's {} becomes its number."""
    return "\n".join([header, *(line.format(at) for at, line in enumerate(lines, 1))]) + "\n"


UTC, LONDON = {"time_zone": "UTC"}, {"time_zone": "Europe/London"}

DAY_ROWS = {
    "half-hours by start": Download(
        f"Meter,Date,{clocks(0, 30)}\n"
        f"A,2022-08-17,{counted(1, 48)}\nA,2022-08-18,{counted(49, 96)}",
        "2022-08-16 23:00",
        30,
        96,
        LONDON,
    ),
    "hours by end, midnight last": Download(
        f"Date,{clocks(60, 60)}\n2022-02-17,{counted(1, 24)}\n2022-02-18,{counted(25, 48)}",
        "2022-02-17 00:00",
        60,
        48,
        UTC,
    ),
    "hours by end, empty at night": Download(
        f"Date,{clocks(60, 60)}\n2022-02-17,{',' * 7}{counted(1, 10)}{',' * 7}",
        "2022-02-17 07:00",
        60,
        10,
        UTC,
    ),
    "hours by start, the first empty": Download(
        f"Date,{clocks(0, 60)}\n2022-02-17,,{counted(1, 23)}", "2022-02-17 01:00", 60, 23, UTC
    ),
    "quarter-hours by number, with a total": Download(
        f"Day,{headed('QH{}', 96)},Total\n2022-02-17,{counted(1, 96)},4656",
        "2022-02-17 00:00",
        15,
        96,
        UTC,
    ),
    "a short day by number": Download(
        f"Date,{headed('HH{}', 48)}\n2022-03-27,{counted(1, 46)},,\n2022-03-28,{counted(47, 94)}",
        "2022-03-27 00:00",
        30,
        94,
        LONDON,
    ),
}
ZONES = {
    "in a heading": Download(
        rows("Time (UTC+02:00),mw", "2022-05-20 00:00,{}", "2022-05-20 01:00,{}"),
        "2022-05-19 22:00",
        60,
        2,
        LONDON,
    ),
    "in a title": Download(
        rows("# Time zone: Asia/Tokyo\ntime,mw", "2022-05-20 00:00,{}", "2022-05-20 01:00,{}"),
        "2022-05-19 15:00",
        60,
        2,
        LONDON,
    ),
    "in a column, as the clocks go back": Download(
        rows(
            "Datum;Zeitzone;von;bis;Preis",
            "30.10.2022;CEST;01:00;02:00;{}",
            "30.10.2022;CEST;02:00;03:00;{}",
            "30.10.2022;CET;02:00;03:00;{}",
        ),
        "2022-10-29 23:00",
        60,
        3,
        LONDON,
    ),
}
ZONES |= {
    f"as {words}": Download(
        rows(f"Time ({words}),mw", "2022-05-20 12:00,{}", "2022-05-20 13:00,{}"),
        f"2022-05-20 {start}",
        60,
        2,
        LONDON,
    )
    for words, start in {
        "Pacific": "19:00",
        "Berlin": "10:00",
        "NEM time": "02:00",
        "+05:30": "06:30",
        "IST": "11:00",
    }.items()
}
ENDS_AND_PART_DAYS = {
    "an interval-ending column": Download(
        rows("Interval Ending,mw", "2022-05-20 09:15,{}", "2022-05-20 09:30,{}"),
        "2022-05-20 09:00",
        15,
        2,
        UTC,
    ),
    "a last day that stops at noon": Download(
        rows(
            "Settlement Date,Settlement Period,mw",
            *(
                f"2022-01-{day},{at},{{}}"
                for day, last in ((20, 48), (21, 24))
                for at in range(1, last + 1)
            ),
        ),
        "2022-01-20 00:00",
        30,
        72,
        LONDON,
    ),
}
PUBLISHERS = {
    "ENTSO-E's generation": Download(
        rows(
            '"Area","MTU","Solar  - Actual Aggregated [MW]","Marine  - Actual Aggregated [MW]"',
            '"BZN|YY","27.03.2022 00:00 - 27.03.2022 01:00 (CET/CEST)","{}","n/e"',
            '"BZN|YY","27.03.2022 01:00 - 27.03.2022 02:00 (CET/CEST)","{}","n/e"',
            '"BZN|YY","27.03.2022 03:00 - 27.03.2022 04:00 (CET/CEST)","{}","n/e"',
        ),
        "2022-03-26 23:00",
        60,
        3,
    ),
    "ISO-NE": Download(
        rows(
            '"C","Hourly prices"\n'
            '"H","Date","Hour Ending","Location ID","Locational Marginal Price","Energy"\n'
            '"H","Date","HE","String","Number","Number"',
            *(f'"D","11/06/2022","{hour}","4000",{{}},9' for hour in ("01", "02", "02X", "03")),
            '"T","4 lines"',
        ),
        "2022-11-06 04:00",
        60,
        4,
    ),
    "MISO": Download(
        f"Real Time Market LMPs\n08/03/2022\n\nNode,Type,Value,{headed('HE {}', 24)}\n"
        f"OAK,Hub,MCC,{counted(101, 124)}\nOAK,Hub,LMP,{counted(1, 24)}\n",
        "2022-08-03 05:00",
        60,
        24,
    ),
    "SPP": Download(
        rows(
            "Interval,GMTIntervalEnd,Settlement Location,Pnode,LMP,MLC",
            "02/03/2022 01:00:00,02/03/2022 07:00:00,OAK,P,{},0.5",
            "02/03/2022 02:00:00,02/03/2022 08:00:00,OAK,P,{},0.5",
        ),
        "2022-02-03 06:00",
        60,
        2,
    ),
    "EPEX": Download(
        "Delivery day,"
        + headed("Hour {}", 24).replace("Hour 3,", "Hour 3A,Hour 3B,")
        + f",Baseload\n31/10/2022,26,27,28,,{counted(29, 49)},7\n30/10/2022,{counted(1, 25)},7\n",
        "2022-10-29 22:00",
        60,
        49,
    ),
    "Elexon, as the clocks go back": Download(
        rows(
            "Settlement Date,Settlement Period,System Sell Price(GBP/MWh),System Buy Price",
            *(f"30/10/2022,{period},{{}},9" for period in range(1, 51)),
        ),
        "2022-10-29 23:00",
        30,
        50,
    ),
    "Elexon, with stamps": Download(
        rows(
            "SettlementDate,SettlementPeriod,StartTime,CreatedDateTime,SystemSellPrice,NetVolume",
            "2022-08-03,1,2022-08-02T23:00:00Z,2022-08-04T09:00:00Z,{},9",
            "2022-08-03,2,2022-08-02T23:30:00Z,2022-08-04T09:00:00Z,{},9",
        ),
        "2022-08-02 23:00",
        30,
        2,
    ),
    "Nord Pool, whose CET is summer time in summer": Download(
        rows(
            "Delivery Start (CET);Delivery End (CET);SE3 Price (EUR)",
            "03.08.2022 00:00:00;03.08.2022 01:00:00;{}",
            "03.08.2022 01:00:00;03.08.2022 02:00:00;{}",
        ),
        "2022-08-02 22:00",
        60,
        2,
    ),
    "AESO": Download(
        rows(
            "Pool Price\n\nDate (HE),Price ($),AIL Demand (MW)",
            *(f'"11/06/2022 {hour}","{{}}","9000"' for hour in ("01", "02", "02*", "03")),
        ),
        "2022-11-06 06:00",
        60,
        4,
    ),
    "IESO's generators": Download(
        f"Delivery Date,Generator,Fuel Type,Measurement,{headed('Hour {}', 24)}\n"
        f"2022-08-03,OAK,WIND,Forecast,{counted(31, 54)},\n"
        f"2022-08-03,OAK,WIND,Output,{counted(1, 24)},\n",
        "2022-08-03 05:00",
        60,
        24,
        {"where": {"Measurement": "Output"}},
    ),
    "ERCOT's native load": Download(
        rows(
            "Hour Ending,COAST,EAST",
            *(f"11/06/2022 {hour},{{}}," for hour in ("01:00", "02:00", "02:00 DST", "03:00")),
        ),
        "2022-11-06 05:00",
        60,
        4,
    ),
}
OTHERS = {
    "a date split over columns": Download(
        rows("Year,Month,Day,Hour,Minute,mw", "2022,12,31,23,30,{}", "2023,1,1,0,0,{}"),
        "2022-12-31 23:30",
        30,
        2,
        UTC,
    ),
    "hours counted under a foreign heading": Download(
        rows("Data;Ora;PUN", *(f"20/05/2022;{hour};{{}},0" for hour in range(1, 25))),
        "2022-05-19 22:00",
        60,
        24,
        {"time_zone": "Europe/Rome"},
    ),
    "times with no colon": Download(
        rows("Date,Time,mw", "20220520,930,{}", "20220520,1000,{}"), "2022-05-20 09:30", 30, 2, UTC
    ),
    "one time on two clocks, and when it was published": Download(
        rows(
            "Published;HourDK;HourUTC;mw",
            *(f"2022-05-19 11:00;2022-05-20 0{h + 2}:00;2022-05-20 0{h}:00;{{}}" for h in (4, 5)),
        ),
        "2022-05-20 04:00",
        60,
        2,
    ),
    "a typical year": Download(
        rows("Month,Day,Hour,AC Output (W)", *(f"1,1,{hour},{{}}" for hour in range(24))),
        "2031-01-01 00:00",
        60,
        24,
        UTC | {"year": 2031},
    ),
    "a turbine at ten minutes": Download(
        rows("Date/Time,Power (kW)", "23 04 2022 00:00,{}", "23 04 2022 00:10,{}"),
        "2022-04-23 00:00",
        10,
        2,
        UTC,
    ),
    "a turbine at one minute": Download(
        rows("stamp\tkW", "2022-04-23T07:59:00Z\t{}", "2022-04-23T08:00:00Z\t{}"),
        "2022-04-23 07:59",
        1,
        2,
    ),
}
DOWNLOADS = DAY_ROWS | ZONES | ENDS_AND_PART_DAYS | PUBLISHERS | OTHERS

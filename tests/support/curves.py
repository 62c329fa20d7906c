"""Invented forward curves, each with its quotes as worked out by hand."""

import numpy as np


def as_text(curve):
    def months(quote):
        ends = dict.fromkeys(np.datetime64(quote.months[at], "M") for at in (0, -1))
        return "..".join(map(str, ends))

    return "; ".join(sorted(f"{months(x)} {x.load} {x.price:.9g}" for x in curve.quotes))


MONTHS = "2031-01 flat 50; 2031-02 flat 60"
QUARTERS = "2031-01..2031-03 flat 50; 2031-04..2031-06 flat 60"
YEARS = "2031-01..2031-12 flat 50; 2032-01..2032-12 flat 60"
BOTH = "2031-01 flat 50; 2031-01 peak 55; 2031-02 flat 60; 2031-02 peak 66"
MIXED = "2031-01 flat 50; 2031-01..2031-03 flat 60; 2031-01..2031-12 flat 70"

_WRITTEN = {
    "other headings": ("case,when,eur\nA,2031-01-01,50\nA,2031-02-01,60", MONTHS),
    "no header": ("2031-01,50\n2031-02,60", MONTHS),
    "pandas' row numbers": (",month,price\n0,2031-01,50\n1,2031-02,60", MONTHS),
    "months' last days": ("Date,Price\n31/01/2031,50\n28/02/2031,60", MONTHS),
    "first days in any spelling": (
        "month,price\n2031-01-01,1\n01/02/2031,2\n3/1/2031,3\n01.04.2031,4\n1 May 2031,5\nJun-31,6",
        "; ".join(f"2031-0{month} flat {month}" for month in range(1, 7)),
    ),
    "a spreadsheet's days": ("Month,Price\n47849,50\n47880,60", MONTHS),
    "full-width text": ("Month,Price\n\uff2aan-31,\uff15\uff10\nFeb-31,60", MONTHS),
    "a quarter's number after its year": ("Name,Price\nBL-Q-2031-01,50\nBL-Q-2031-02,60", QUARTERS),
    "quarters by their last months": (
        "Contract,Expiry,Price\nBase Quarterly,Mar 2031,50\nBase Quarterly,Jun 2031,60",
        QUARTERS,
    ),
    "lengths in product codes": (
        "Code,Maturity,Price\nDEBM,203101,50\nDEBQ,203101,60\nDEBY,203101,70",
        MIXED,
    ),
    "a remark that is no length": (
        "month,price,note\nJan-31,50,annual review\nFeb-31,60,annual review",
        MONTHS,
    ),
    "a section of caps": (
        "Base\nPeriod,Settle\nQ131,50\nQ231,60\n$300 Caps\nPeriod,Settle\nQ231,9\nQ331,8",
        QUARTERS,
    ),
    "nights and weekends": (
        "Term,5x16,2x16,7x8\nJan31,60,55,44",
        "2031-01 off_peak 48; 2031-01 peak 60",
    ),
    "a header of two rows": (
        "Contract,Baseload,,Peakload,\n,Settlement,Volume,Settlement,Volume\nJan-31,50,1,55,2\nFeb-31,60,3,66,4",
        BOTH,
    ),
    "two countries side by side": (
        "Germany,,,,France,,\nPeriod,Bid,Offer,,Period,Bid,Offer\nJan-31,1,2,,Jan-31,49,51\nFeb-31,3,4,,Feb-31,59,61",
        MONTHS,
        {"column": "France"},
    ),
    "years across that skip": (
        "Case,2031,2032,2035\nCentral,50,60,70",
        f"{YEARS}; 2035-01..2035-12 flat 70",
    ),
    "names beside first and last days": (
        "Product,From,To,Price\nJan-31,2031-01-01,2031-01-31,50\nFeb-31,2031-02-01,2031-02-28,60",
        MONTHS,
    ),
    "a remark beside several lengths": (
        "Period,Price,Source\nJan-31,50,daily fix\nQ1-31,60,daily fix\nCal-31,70,daily fix",
        MIXED,
    ),
    "month first": ("Date,Price\n1/1/2031,50\n2/1/2031,60", MONTHS),
    "dates a quarter apart": ("Date,Price\n01.01.2031,50\n01.04.2031,60", QUARTERS),
    "years' last days": ("Date,Price\n2031-12-31,50\n2032-12-31,60", YEARS),
    "first and last day": (
        "First day,Last day,Price\n01/01/2031,31/03/2031,50\n01/04/2031,30/06/2031,60",
        QUARTERS,
    ),
    "an end that is the next start": (
        "Made;Start;End;High;Settlement\n2030-05-06;2030-12-31T23:00Z;2031-03-31T22:00Z;51,5;50,0\n"
        "2030-05-06;2031-03-31T22:00Z;2031-06-30T22:00Z;61,5;60,0",
        QUARTERS,
    ),
    "a range in one cell": (
        "Delivery,Price\n01.01.2031 - 31.03.2031,50\n01.04.2031 - 30.06.2031,60",
        QUARTERS,
    ),
    "a name beside its dates": (
        "Code,Delivery start,Last trading day,Close,Settlement price,Open interest\n"
        "Q1-31,2031-01-01,2030-12-29,1,50,2031\nQ2-31,2031-04-01,2031-03-28,2,60,2032",
        QUARTERS,
    ),
    "a start and a length": (
        "Maturity,Type,Price\n203101,Month,50\n203101,Quarter,60\n203101,Year,70\n203101,Week,9",
        MIXED,
    ),
    "sections by length": (
        "Delivery,Price\nMonths\n2031-01-01,50\nQuarters\n2031-01-01,60\nYears\n2031-01-01,70",
        MIXED,
    ),
    "year and month apart": ("Year,Month,Price\n2031,1,50\n2031,2,60", MONTHS),
    "year and month's name apart": ("Month,Year,Price\nJan,2031,50\nFeb,2031,60", MONTHS),
    "year and quarter apart": ("Year,Quarter,Price\n2031,Q1,50\n2031,Q2,60", QUARTERS),
    "helper columns": (
        "Year,Quarter,Date,Price\n2031,Q1-31,2031-01-01,50\n2031,Q1-31,2031-02-01,60",
        MONTHS,
    ),
    "prices that look like years": (
        "Rok,CZK/MWh\n2031,2050\n2032,2110",
        "2031-01..2031-12 flat 2050; 2032-01..2032-12 flat 2110",
    ),
    "a title, a unit row and a footer": (
        "Alder Brokers,,\nClose of,2030-05-06,\n\nPeriod,Baseload,Peakload\n,EUR/kWh,EUR/kWh\n"
        "Jan-31,0.05,0.055\nFeb-31,0.06,0.066\nAverage,0.055,0.06\n\nIndicative, as of 2030, only",
        BOTH,
    ),
    "a unit in the title": ("Prices in ct/kWh\nMonth,Price\nJan-31,5\nFeb-31,6", MONTHS),
    "a unit in each row": ("month,price,unit\nJan-31,50,EUR/MWh\nFeb-31,0.06,EUR/kWh", MONTHS),
    "units in headings": (
        'Month,"Base\n(EUR/MWh)",Peak (EUR/MWh)\nJan-31,50,55\nFeb-31,60,66',
        BOTH,
    ),
    "peak and off-peak": (
        "Month,On-Peak,Off-Peak\nJan-31,55,45",
        "2031-01 off_peak 45; 2031-01 peak 55",
    ),
    "loads in names": (
        "Contract,Size (MWh),Price\nBL M01-31,744,50\nBL M02-31,672,60\nBL Wk02-31,168,9\n"
        "PL M01-31,276,55\nPL M02-31,240,66\nPL M03-31,252,",
        BOTH,
    ),
    "loads in a column": (
        "Area,Profile,Delivery,Price\nPL,Base,Jan-31,50\nPL,Peak,Jan-31,55\nPL,Solar,Mar-31,9\n"
        "PL,Base,Feb-31,60\nPL,Peak,Feb-31,66",
        BOTH,
    ),
    "merged loads": (
        "Load,Month,Price\nBase,Jan-31,50\n,Feb-31,60\nPeak,Jan-31,55\n,Feb-31,66",
        BOTH,
    ),
    "merged periods": (
        "Month,Load,Price\nJan-31,Base,50\n,Peak,55\nFeb-31,Base,60\n,Peak,66",
        BOTH,
    ),
    "sections by load": (
        "Baseload\nMonth,Price\nJan-31,50\nFeb-31,60\n\nPeakload\nMonth,Price\nJan-31,55\nFeb-31,66",
        BOTH,
    ),
    "a second table for peak": (
        "Month,Base\nJan-31,50\nFeb-31,60\n\nMonth,Peak\nJan-31,55\nFeb-31,66",
        BOTH,
    ),
    "loads that span headings": (
        ",Base,,Peak,\nMonth,Settlement,Volume,Settlement,Volume\nJan-31,50,1,55,2\nFeb-31,60,3,66,4",
        BOTH,
    ),
    "one region of several": (
        "Month,DE Base,DE Peak,FR Base,FR Peak\nJan-31,1,2,50,55\nFeb-31,3,4,60,66",
        BOTH,
        {"column": "FR Base"},
    ),
    "bids and asks": ("Period,Bid,Ask,Change\nCal 31,49,51,1\nCal 32,59.5,60.5,-1", YEARS),
    "periods across": ("Product,Jan-31,Feb-31\nBase,50,60\nPeak,55,66", BOTH),
    "years across, by trading day": ("Date,2031,2032\n2030-05-06,1,2\n2030-05-07,50,60", YEARS),
    "daily": (
        "Day,Price\n2031-01-31,9\n" + "".join(f"2031-02-{x:02},{x}\n" for x in range(1, 29)),
        "2031-02 flat 14.5",
    ),
    "a long preamble": (
        "remark\n" * 200 + "Month;Price\nJan-31;50\nFeb-31;60",
        MONTHS,
        {"header_row": 201},
    ),
}
CURVES = {name: (text, quotes, dict(*more)) for name, (text, quotes, *more) in _WRITTEN.items()}
"""Each file's text, its quotes, and the options that it needs."""

"""Each publisher's export, described: how to know it, and what its columns and stamps mean.

To add one, add a description and a small file to `tests/records/exports`. Columns are named by
regular expressions that must match a whole name, in lower case and without spaces, accents or
punctuation: `Settlement Point Price` is `settlementpointprice`. What a description leaves out is
found as in a plain table, and a clock, unit or currency that the file states overrules it.
"""

from dataclasses import dataclass, field, replace
from typing import Literal


@dataclass(frozen=True)
class Publisher:
    name: str
    header: tuple[str, ...] = ()  # one row has all of these
    layout: Literal[
        "table", "commented header", "no header", "hours across", "days across", "turned", "blocks"
    ] = "table"
    columns: tuple[str, ...] = ()  # for "no header", where `header` matches a row of the preamble

    time: tuple[str, ...] = ()  # the column of dates or stamps, the best first
    stamps: Literal["start", "end"] | None = None
    date_order: str | None = None  # counts only where the dates leave a doubt
    clock: str | None = None  # the stamps' time zone
    market_clock: str | None = None  # set where prices are always given in this zone
    dispatch: bool = False  # as NYISO's: stamps start hours, or end intervals of varying length

    hour_ending: str | None = None  # the column of hours 1 to 24, as the clock names them
    quarter: str | None = None  # the column of that hour's quarters, 1 to 4
    repeated: str | None = None  # the column that flags the second of autumn's two hours
    fills_skipped_hour: bool = False  # spring's missing hour may have a made-up price
    period: str | None = None  # the column of periods, counted from midnight
    first_period: int = 1
    period_minutes: int | None = None  # otherwise each whole day's count of them shows it
    quarters_since: str | None = None  # the day on which periods became quarter-hours

    values: str | None = None
    decimal: str | None = None  # counts only where the numbers leave a doubt
    groups_digits: bool = False  # it never writes three decimals, so 1.234 is a whole number
    currency: str | None = None
    trades: Literal["real_time", "day_ahead"] | None = None  # where the export is always that
    unit: str | None = None  # for a reserve, what a price for each MW is for
    unit_note: str | None = None  # a line above the table, whose group is the unit
    refused_note: str | None = None  # a line above the table that shows it is not daily

    # Where the zone or site is named.
    place_column: str | None = None
    place_heading: str | None = None  # a column's name is the zone's
    place_sheet: str | None = None
    place_note: str | None = None  # a line above the table, whose group is the site
    places_across: bool = False  # each column of values is a zone's
    place_names: tuple[str, ...] = ()  # each zone's names, as "best|other|other"
    series_column: str | None = None  # tells a price from its components
    left_out: dict[str, str] = field(default_factory=dict)  # rows with this text in that column
    version: str | None = None  # the column that counts revisions, of which the last holds
    hourly_since: str | None = None  # the day from which a reserve is quoted by the hour


PLAIN = Publisher("a plain table")
DAY_A_ROW = Publisher(
    "a table with a day in each row", layout="hours across", fills_skipped_hour=True
)
DAY_A_COLUMN = Publisher(
    "a table with a day in each column", layout="days across", fills_skipped_hour=True
)
ANYONES = (DAY_A_ROW, DAY_A_COLUMN)

NYISO = Publisher(
    "NYISO",
    header=(".*timestamp", ".*lbmp.*"),
    date_order="month-first",
    clock="America/New_York",
    market_clock="America/New_York",
    dispatch=True,
    currency="USD",
)

_OMIE = Publisher(
    "OMIE",
    header=("fecha", "periodo|hora", "preciomarginal.*"),
    time=("fecha",),
    date_order="day-first",
    clock="Europe/Madrid",  # for Portugal too
    period="periodo|hora",
    quarters_since="2025-10-01",
    values="precio.*",
    decimal=",",
    currency="EUR",
    trades="day_ahead",
    places_across=True,
    place_names=("español|es|spain|españa", "portugués|pt|portugal"),
)
_GME = Publisher(
    "GME",
    header=("data(date.*)?", "ora(hour)?", "mwh"),
    date_order="day-first",
    clock="Europe/Rome",
    decimal=",",
    currency="EUR",
)
_ISO_NE = Publisher(
    "ISO New England",
    header=("date", "hrend", "(da|rt)lmp"),
    time=("date",),
    date_order="month-first",
    clock="America/New_York",
    hour_ending="hrend|hourending",
    fills_skipped_hour=True,
    values="(da|rt)lmp|locationalmarginalprice",
    currency="USD",
    place_sheet="isoneca|me|nh|vt|ct|ri|sema(ss)?|wcma(ss)?|nema(ssbost)?",
)
_SPP = Publisher(
    "SPP",
    header=("gmtintervalend", "lmp"),
    time=("gmtintervalend", "interval"),
    stamps="end",
    date_order="month-first",
    clock="America/Chicago",
    market_clock="America/Chicago",
    values="lmp",
    currency="USD",
    place_column="settlementlocation(name)?",
)
_AEMO = Publisher(
    "AEMO",
    header=("settlementdate", "rrp"),
    time=("settlementdate",),
    stamps="end",
    date_order="day-first",
    clock="Australia/Brisbane",  # market time, which has no summer time in any region
    values="rrp|spotprice.*",
    currency="AUD",
    trades="real_time",
    left_out={"(period)?type": "forecast", "intervention": "1"},  # that run sets no price
)
_PJM = Publisher(
    "PJM",
    header=("datetimebeginning(utc|ept)", "totallmp(da|rt)|pnode(id|name)|rowiscurrent"),
    time=("datetimebeginningutc", "datetimebeginningept"),
    stamps="start",
    date_order="month-first",
    market_clock="America/New_York",
    values="totallmp(da|rt)",
    currency="USD",
    place_column="pnodename",
    left_out={"rowiscurrent": "false|falsch|faux|falso|f|no?|0"},
    version="versionnbr",
)
_ERCOT = Publisher(
    "ERCOT",
    header=("deliverydate", "deliveryhour|hourending", "settlementpointprice"),
    time=("deliverydate",),
    date_order="month-first",
    clock="America/Chicago",
    hour_ending="deliveryhour|hourending",
    quarter="deliveryinterval",
    repeated="repeatedhourflag|dstflag",
    values="settlementpointprice",
    currency="USD",
    trades="day_ahead",
    place_column="settlementpoint(name)?",
    series_column="settlementpointtype",
)
_SMARD_SERIES = (
    ".+((original|berechnete)auflosungen|(original|calculated)resolutions)"
    "|(gesamt|total|.*netzlast|.*gridload|windonshore|.*luxembo?urg)mwh"  # in its older exports
)
_SMARD_GERMAN = Publisher(
    "SMARD",
    header=("datum(von)?", "datumbis|anfang|uhrzeit", _SMARD_SERIES),
    stamps="start",
    date_order="day-first",
    clock="Europe/Berlin",
    decimal=",",
    groups_digits=True,
    place_names=(  # DE/AT/LU is the zone that ended in 2018, and DE/LU stands for its neighbours
        "deutschland luxemburg|germany luxembourg|deutschland|germany|de lu|de|lu",
        "österreich|austria|at",
    ),
)
_SMARD = (
    _SMARD_GERMAN,
    replace(
        _SMARD_GERMAN,
        header=("(start)?date", "enddate|start|timeofday", _SMARD_SERIES),
        decimal=".",
    ),
)
_NORD_POOL_AREAS = r"sys|(se|no|dk)\d|fi|ee|lv|lt|oslo|krsand|bergen|molde|trheim|troms.*"

MARKETS = (
    NYISO,
    _AEMO,
    replace(_AEMO, header=("settlementdate", "spotprice.*", "scheduled.*|type")),  # the dashboard's
    Publisher(
        "AESO",
        header=("datehe", "price|.*poolprice"),
        time=("datehe",),
        stamps="end",
        date_order="month-first",
        clock="America/Edmonton",
        values="price|actualpostedpoolprice",
        currency="CAD",
        trades="real_time",
    ),
    Publisher(
        "CCEE",
        header=("mesreferencia", "dia", "hora", "pldhora"),
        clock="America/Sao_Paulo",
        values="pldhora",
        currency="BRL",
        place_column="submercado",
    ),
    Publisher(
        "CAISO",
        header=("intervalstarttimegmt", "oprdt|lmptype"),
        time=("intervalstarttimegmt",),
        stamps="start",
        market_clock="America/Los_Angeles",
        values="mw|prc|value|lmpprc",  # prices, whatever the name
        currency="USD",
        place_column="node",
        series_column="lmptype",
    ),
    Publisher(
        "Elexon",
        header=("settlementdate", "settlementperiod"),
        time=("settlementdate",),
        date_order="day-first",
        clock="Europe/London",
        period="settlementperiod",
        period_minutes=30,
        values="(system(buy|sell)?|marketindex)?price(gbp)?(mwh)?|s[bs]p.*",
        currency="GBP",
    ),
    Publisher(
        "Energinet",
        header=("(hour|time)(utc|dk)", "pricearea", "(spot|dayahead)price.*"),
        time=("(hour|time)utc", "(hour|time)dk"),
        stamps="start",
        date_order="day-first",
        clock="Europe/Copenhagen",
        market_clock="Europe/Copenhagen",
        values="(spot|dayahead)price.*",
        trades="day_ahead",
        decimal=",",
    ),
    Publisher(
        "ENTSO-E",
        header=("mtu.*", "dayahead.*price.*"),
        time=("mtu.*",),
        stamps="start",
        date_order="day-first",
        values="dayahead.*price.*",
        decimal=".",
        place_heading="(bzn|mba|cta).+",
        series_column="sequence",
    ),
    Publisher(
        "EPİAŞ",
        header=("tarih", "saat", "ptf.*"),
        stamps="start",
        date_order="day-first",
        clock="Europe/Istanbul",
        values="ptf.*",
        decimal=",",
        currency="TRY",
        trades="day_ahead",
    ),
    replace(_ERCOT, header=(*_ERCOT.header, "deliveryinterval"), trades="real_time"),
    _ERCOT,
    replace(_GME, header=(*_GME.header[:2], "pun|nord"), places_across=True),
    _GME,
    Publisher(
        "IEX",
        header=("date", "timeblock|hour", "mcprsmwh"),
        date_order="day-first",
        clock="Asia/Kolkata",
        values="mcprsmwh",
        currency="INR",
    ),
    Publisher(
        "JEPX",
        header=("受渡日|年月日", "時刻コート"),  # a name's voicing marks go with its accents
        time=("受渡日|年月日",),
        clock="Asia/Tokyo",
        period="時刻コート",
        period_minutes=30,
        values=".*フライス.*円kwh",
        currency="JPY",
        trades="day_ahead",
        places_across=True,
        place_names=(
            "システム|system", "北海道|hokkaido", "東北|tohoku", "東京|tokyo", "中部|chubu",
            "北陸|hokuriku", "関西|kansai", "中国|chugoku", "四国|shikoku", "九州|kyushu",
        ),
    ),
    Publisher(
        "New Zealand's Electricity Authority",
        header=("tradingdate", "tradingperiod", "pointofconnection|node"),
        time=("tradingdate",),
        date_order="day-first",
        clock="Pacific/Auckland",
        period="tradingperiod",
        period_minutes=30,
        values="dollarspermegawatthour|price",
        currency="NZD",
        trades="real_time",
        place_column="pointofconnection|node",
    ),
    _ISO_NE,
    replace(_ISO_NE, header=("h", "date", "hourending", "locationalmarginalprice")),
    Publisher(
        "MISO",
        header=("node", "value", "he0?1", "he0?2"),
        layout="hours across",
        time=("marketday|date",),
        date_order="month-first",
        clock="Etc/GMT+5",  # EST all year
        market_clock="Etc/GMT+5",
        currency="USD",
        series_column="value",
    ),
    Publisher(
        "Nord Pool",
        header=("hours", _NORD_POOL_AREAS),
        date_order="day-first",
        clock="Europe/Oslo",  # for Finland and the Baltic states too
        trades="day_ahead",
        places_across=True,
    ),
    Publisher(
        "Nord Pool",
        header=("deliverystartcet", "deliveryendcet"),
        time=("deliverystartcet",),
        stamps="start",
        date_order="day-first",
        values=".+price.*",
        trades="day_ahead",
        places_across=True,
    ),
    _OMIE,
    replace(_OMIE, header=("1|h1q1", "2|h1q2", "3|h1q3"), layout="turned"),
    replace(
        _OMIE,
        header=("marginalpdbc(pt)?",),
        layout="no header",
        columns=("year", "month", "day", "periodo", "precio portugués", "precio español"),
        decimal=".",
    ),
    _PJM,
    _SPP,
    replace(_SPP, header=("interval", "settlementlocation(name)?", "lmp")),
    *(replace(one, values=".+mwh.*", places_across=True, groups_digits=False) for one in _SMARD),
    *ANYONES,
)  # fmt: skip

_BLOCKS = Publisher(
    "a table of blocks",
    header=("product(name)?",),
    layout="blocks",
    stamps="start",
    series_column="product(name)?",
)
_REGELLEISTUNG = replace(
    _BLOCKS,
    name="regelleistung.net",
    header=("datefrom", "productname", ".*capacityprice.*"),  # FCR
    date_order="day-first",
    clock="Europe/Berlin",
    market_clock="Europe/Berlin",
    values=".*(average|settlement)capacityprice.*",  # aFRR is paid as bid
    currency="EUR",
    unit="block",
    places_across=True,
    place_names=(  # FCR's columns were named by the codes until 2022
        "germany|de", "austria|at", "belgium|be", "czech republic|cz", "denmark|dk", "france|fr",
        "netherlands|nl", "slovenia|si", "switzerland|ch",
    ),
    left_out={"tendernumber": "[2-9]"},  # a second auction fills what the first left short
)  # fmt: skip
RESERVES = (
    replace(
        _ERCOT,
        header=("deliverydate", "deliveryhour|hourending", "reg(up|dn)|rrs|mcpc"),
        values="reg(up|dn)|rrs|nspin|ecrs|mcpc",
        series_column="(ancillary|as)type",
    ),
    replace(NYISO, header=(".*timestamp", ".*(spinningreserve|regulation).*mwhr")),
    _PJM,
    _REGELLEISTUNG,
    replace(
        _REGELLEISTUNG,
        header=("datefrom", "product", ".*capacityprice.*"),  # aFRR and mFRR
        hourly_since="2021-12-08",
    ),
    _BLOCKS,
    *ANYONES,
)

# Load, wind and solar.
GRIDS = (
    Publisher(
        "ENTSO-E",
        header=("(mtu|time)(utc|[cew]et([cew]est)?)", ".*(dayahead|actual).*mw.*|.*mw.*dayahead.*"),
        time=("(mtu|time)(utc|[cew]et([cew]est)?)",),
        stamps="start",
        date_order="day-first",
        groups_digits=True,
    ),
    *_SMARD,
    *ANYONES,
)

# USGS's formats are not tables to begin with: see `usgs`.
USGS = Publisher("USGS")

AGENCIES = (
    Publisher(
        "Bureau of Meteorology",
        header=("date", "flowml(day)?", "bureauqcode"),
        date_order="day-first",
        values="flowml(day)?",
        unit="ML/day",
    ),
    Publisher(
        "WISKI (Bureau of Meteorology and others)",
        header=("timestamp", "value"),
        layout="commented header",
        date_order="day-first",
        values="value",
        decimal=".",
        unit_note=r"(?:ts_)?unit(?:symbol|name)?\W+(.+)",
        place_note=r"station[ _](?:no|number)\W+(\w+)",
    ),
    Publisher(
        "GRDC",
        header=("yyyymmdd", "hhmm"),
        time=("yyyymmdd",),
        values="value|original|calculated",
        decimal=".",
        unit="m3/s",
        refused_note=r".*monthly discharge.*",
        place_note=r"grdc-no\W+(\d+)",
    ),
    Publisher(
        "NRFA",
        header=("datatype", "id|units"),
        layout="no header",
        columns=("date", "flow", "flag"),
        time=("date",),
        date_order="day-first",
        values="flow",
        decimal=".",
        unit_note=r"datatype\W+units\W+(.+)",
        refused_note=r"datatype\W+period\W+(month|year|water year).*",
        place_note=r"station\W+id\W+(\d+)",
    ),
)

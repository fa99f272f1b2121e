"""Plain tables: what they state is read, what they do not an option settles, and none is idle."""

import numpy as np
import pandas as pd
import pytest
from loopback import NYISO_HEADER

from phes.cli import main
from phes.errors import InputError
from phes.records.flow import read_flow
from phes.records.price import read_price
from phes.records.series import load_record, save_record, select_years, to_csv_text

DAY = pd.date_range("2019-07-15", periods=24, freq="h")
HOUR, NEW_YORK = pd.Timedelta(hours=1), "America/New_York"
HOURS = list(range(24))


def table(header, *lines, times=DAY):
    """For each time, a row of each pattern: `{t}` is the time and `{n}` its position."""
    rows = [line.format(t=t, n=n, m=n + 1) for n, t in enumerate(times) for line in lines]
    return "\n".join([header, *rows, ""])


def by_hour(prices):
    return dict(zip(prices.index.tz_localize(None), prices, strict=True))


RIGHT = dict(zip(DAY, HOURS, strict=True))
TWO_BY_TWO = table("time,bus,run,price", "{t},A,da,{n}", "{t},A,rt,77", "{t},B,da,88", "{t},B,rt,9")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (TWO_BY_TWO, {"where": {"bus": "a", "Run": "da"}}),
        (TWO_BY_TWO, {"where": {"run": "da"}, "zone": "A"}),
        (table("time,bus,price", "{t},7.0,{n}", "{t},-7,5"), {"where": {"bus": 7}}),
        (table("time,zone,bus,price", "{t},N,1,{n}", "{t},S,2,5"), {"where": {"bus": "1"}}),
        (table("time,name,bus,price", "{t},da,A,{n}", "{t},da,B,5"), {"zone": "A"}),
        (table("time,NO1 price,NO2 price", "{t},5,{n}"), {"zone": "NO2"}),
        (table("issued,valid,price", "2019-07-14 12:00,{t},{n}"), {"time_column": "valid"}),
        (table("date,slot,price", "{t:%F},{m},{n}"), {"time_column": "slot"}),
        (table("date,a,b,price", "{t:%F},12:00,{t:%R},{n}"), {"time_column": "b"}),
        (table("date,hour,price", "{t:%F},{m},{n}"), {"stamps": "end"}),
        (table("date,hours,price", "{t:%F},{n:02} - {m:02},{n}"), {"stamps": "start"}),
        (table("time,price", "{t},{n}", times=DAY + HOUR), {"stamps": "end"}),
        (table("date,hour,price", "{t:%F},{t:%H},{n}", times=DAY + HOUR), {"stamps": "end"}),
        (table("PeriodEnd,price", "{t},{n}", times=DAY + HOUR), {}),
        (table("time,hour,price", "{t},{m},{n}"), {}),
        (table("date,price", "{t:.5f},{n}", times=43661 + np.arange(24) / 24), {}),
        (table("date,hour,price", "43661,{n},{n}"), {}),
        (table("date,time,price", "43661,{t:.6f},{n}", times=np.arange(24) / 24), {}),
        (table("date,hours,price", "{t:%F},{n:02}Â\xa0-Â\xa0{m:02},{n}"), {}),
        (table("x,price", "{t:.4f},{n}", times=43661 + np.arange(24) / 24), {"time_column": "x"}),
    ],
    ids=lambda value: value.partition("\n")[0] if isinstance(value, str) else ",".join(value),
)
def test_options_settle_a_table(save, capsys, text, options):
    assert by_hour(read_price(save(text), **options)) == RIGHT
    assert capsys.readouterr().err.count("\n") == 1


@pytest.mark.parametrize(
    ("heading", "ahead_h"),
    [
        ("HourUTC", 4), ("datetime_utc", 4), ("GMT time", 4), ("Time (UTC+1)", 5),
        ("Time (UTC-05:00)", -1), ("Time (CET/CEST)", 6), ("Time (CET)", 6), ("Time (EET/EEST)", 7),
        ("Time (GMT/BST)", 5), ("Time (EST)", -1), ("time_ept", 0), ("Time [Europe/Lisbon]", 5),
    ],
)  # fmt: skip
def test_the_clock_in_the_header(save, heading, ahead_h):
    path = save(table(f"{heading},price", "{t},{n}", times=DAY + ahead_h * HOUR))
    assert by_hour(read_price(path, timezone=NEW_YORK)) == RIGHT


@pytest.mark.parametrize(
    ("name", "zone", "day"),
    [
        ("EST", NEW_YORK, "03-10"), ("EST", NEW_YORK, "11-03"), ("EST", "Etc/GMT+5", "03-10"),
        ("CET", "Europe/Berlin", "10-27"), ("CET", "Etc/GMT-1", "03-31"),
    ],
)  # fmt: skip
def test_the_stamps_show_whether_a_named_clock_has_summer_time(save, name, zone, day):
    times = pd.date_range(f"2019-{day}", periods=24, freq="h", tz=zone)
    path = save(table(f"time ({name}),price", "{t:%F %R},{n}", times=times))
    prices = read_price(path, timezone="UTC")
    assert prices.to_dict() == dict(zip(times.tz_convert("UTC"), HOURS, strict=True))


@pytest.mark.parametrize("true_ends", [True, False])
@pytest.mark.parametrize(
    ("zone", "day"),
    [(NEW_YORK, "03-10"), (NEW_YORK, "11-03"), ("Europe/Oslo", "03-31"), ("Europe/Oslo", "10-27")],
)
def test_hours_ending_as_the_clocks_change(save, zone, day, true_ends):
    starts = pd.date_range(f"2019-{day}", periods=24, freq="h", tz=zone)
    ends = starts + HOUR if true_ends else starts.tz_localize(None) + HOUR
    path = save(table("time,price", "{t:%F %R},{n}", times=ends))
    prices = read_price(path, stamps="end", timezone=zone)
    assert prices.to_dict() == dict(zip(starts, HOURS, strict=True))


def test_stamps_overrules_what_the_times_suggest(save):
    quarters = pd.date_range("2019-07-15 00:15", periods=96, freq="15min")
    path = save(table("time,price", "{t},{n}", times=quarters))
    assert read_price(path).iloc[1] == 5.5
    assert read_price(path, stamps="start").iloc[1] == 4.5


PLAIN = table("time,price", "{t},{n}")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TWO_BY_TWO, {}, r"'bus' tells apart.*--where.*A, B$"),
        (TWO_BY_TWO, {"zone": "A"}, r"'run' tells apart.*da, rt$"),
        (TWO_BY_TWO, {"where": {"bus": "C"}}, r"no row has 'C'.*A, B$"),
        (TWO_BY_TWO, {"where": {"node": "A"}}, r"no single column 'node'.*'bus'"),
        (TWO_BY_TWO, {"where": ["bus=A"]}, "--where"),
        (table("time,a,b,q", "{t},x,x,1", "{t},y,y,2"), {"where": {"a": "x", "b": "y"}}, "at once"),
        (PLAIN, {"sheet": "ME"}, "no workbook"),
        (PLAIN, {"time_column": "when"}, r"--time-column.*'time'"),
        (table("time,note,price", "{t},x,1"), {"time_column": "note"}, "holds no dates"),
        (PLAIN, {"stamps": "middle"}, "--stamps"),
        (table("hour ending,price", "{t},1"), {"stamps": "start"}, "end, not its start"),
        (table("date,hour,price", "{t:%F},{m},1"), {"stamps": "start"}, "starts at 24"),
        (table("time,price", "{t} - {t},1"), {"stamps": "end"}, "start, not its end"),
        (table("date,price", "43661.{n:02},1"), {}, "too coarse"),
        (PLAIN, {"currency": "euros"}, "--currency"),
        (table("time,price ($)", "{t},1"), {"currency": "EUR"}, r"in \$, not EUR"),
        (table("time,currency,price", "{t},EUR,1", "{t},PLN,4"), {}, "--where.*EUR, PLN"),
        ("Prices in mills/kWh\n" + PLAIN, {}, "per kWh"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)  # fmt: skip
def test_mistakes_are_named(save, text, options, message):
    with pytest.raises(InputError, match=message):
        read_price(save(text), **options)


def test_series_in_separate_files_are_told_apart(save):
    texts = [table("time,part,price", f"{{t}},{end}") for end in ("LMP,30", "MCC,1")]
    paths = [save(text, f"{n}.csv") for n, text in enumerate(texts)]
    with pytest.raises(InputError, match=r"'part' tells apart.*LMP, MCC$"):
        read_price(paths)
    assert set(read_price(paths, where={"part": "LMP"})) == {30}


def test_sheets(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        for name, value in {"North": 1, "South": 2}.items():
            frame = pd.DataFrame({"time": DAY, "price": value, "flow m3/s": value})
            frame.to_excel(book, sheet_name=name, index=False)
    assert set(read_price(path, sheet="south")) == set(read_price(path, zone="South")) == {2}
    assert set(read_flow(path, sheet="North")) == set(read_flow(path, site="North")) == {1}
    for read in (read_price, read_flow):
        for sheet in (None, "East"):
            with pytest.raises(InputError, match=r"--sheet.*North, South"):
                read(path, sheet=sheet)


@pytest.mark.parametrize(
    "option",
    [{"zone": "FR"}, {"date_order": "day-first"}, {"decimal": ","}, {"averaging": "stamps"}],
    ids=str,
)
def test_an_idle_option_is_warned_of(save, capsys, option):
    assert by_hour(read_price(save(PLAIN), **option)) == RIGHT
    assert capsys.readouterr().err.startswith(f"warning: {next(iter(option))} ")


@pytest.mark.parametrize("name", ["N.Y.X.", "", "N.Y\ufffd"])
def test_a_damaged_zone_name_is_warned_of(save, capsys, name):
    text = table(NYISO_HEADER, "{t:%m/%d/%Y %R},WEST,1,5,0,0", "{t:%m/%d/%Y %R},N.Y.C.,2,{n},0,0")
    assert read_price(save(text.replace("03:00,N.Y.C.", f"03:00,{name}")), zone="NYC").count() == 23
    assert f"line 9: {name!r} under 'Name' is rare" in capsys.readouterr().err
    assert read_price(save(text.replace("03:00,WEST", f"03:00,{name}")), zone="NYC").count() == 24
    assert "warning" not in capsys.readouterr().err


def test_a_damaged_label_is_warned_of(save, capsys):
    path = save(TWO_BY_TWO.replace("A,da,3\n", "A,d?,3\n"))
    assert read_price(path, zone="A", where={"run": "da"}).count() == 23
    assert "line 14: 'd?' under 'run' is rare" in capsys.readouterr().err


def test_exponents_leave_no_doubt_of_the_decimal_mark(save):
    assert set(read_price(save(table("time;price", "{t};2.003E+01")))) == {20.03}


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (table("time,price (€/MWh)", "{t},1"), "EUR"),
        (table("time,day_ahead_prices_EURO", "{t},1"), "EUR"),
        (table("time,Fiyat (TL/MWh)", "{t},1"), "TRY"),
        (table("time,price", "{t},£1.50"), "GBP"),
        (table("time,price", "{t},₺1.50"), "TRY"),
        (table("time,price,currency", "{t},1,SEK"), "SEK"),
        (table("time,price,unit", "{t},1,CHF/MWh"), "CHF"),
        (table("# Prices in NZD/MWh\ntime,price ($)", "{t},1"), "NZD"),
    ],
    ids=lambda value: value.partition("\n")[0],
)
def test_the_files_currency_is_said_stored_and_binding(save, tmp_path, capsys, text, code):
    prices = read_price(save(text))
    assert f"; {code}/MWh;" in capsys.readouterr().err
    save_record(prices, tmp_path / "record.parquet")
    stored = select_years(load_record(tmp_path / "record.parquet"), (2019, 2019))
    assert stored.attrs["currency"] == code
    with pytest.raises(InputError, match=f"in {code}, not USD"):
        read_price(save(text), currency="USD")
    assert read_price(save(to_csv_text(prices)), currency=code).attrs["currency"] == code


def test_a_currency_that_files_leave_open_or_mix(save):
    dollars = save(table("time,price ($/MWh)", "{t},1"))
    assert "currency" not in read_price(dollars).attrs
    assert read_price(dollars, currency="cad").attrs["currency"] == "CAD"
    with pytest.raises(InputError, match=r"mixes prices in \$, EUR"):
        read_price([dollars, save(table("time,price EUR", "{t},1", times=DAY + 24 * HOUR), "b")])


@pytest.mark.parametrize(
    ("header", "unit", "flow_m3s"),
    [
        ("date,flow (ML/day)", None, 1),
        ("date,flow (ML)", None, 1),
        ("date,Q [l/s]", None, 0.0864),
        ("date,Q (m3 s-1)", None, 86.4),
        ("date,flow", "ML/day", 1),
        ("date,flow", "L/s", 0.0864),
        ("# Units: megalitres per day\ndate,flow", None, 1),
        ("Daily flow in litres per second\ndate,flow", "l/s", 0.0864),
        ("# converted from cfs\ndate,flow", "m3/s", 86.4),
        ("# the flood reached 500 cfs\ndate,flow", "m3/s", 86.4),
        ("# rain in mm, flow in ML/d\ndate,flow", None, 1),
    ],
)
def test_units_of_flow(save, header, unit, flow_m3s):
    flow = read_flow(save(f"{header}\n2019-01-01,86.4\n"), unit=unit)
    assert list(flow) == pytest.approx([flow_m3s])


@pytest.mark.parametrize(
    "header",
    [
        "date,flow (ML)", "# flow in ML/day\ndate,flow", "# Unit: mm/day\ndate,flow",
        "# Unit: 1000 m3/s\ndate,flow", "date,flow (l/s/km2)", "# units = 10^3 m3/s\ndate,flow",
    ],
)  # fmt: skip
def test_a_stated_unit_cannot_be_overruled(save, header):
    with pytest.raises(InputError, match=r"not m3/s|another unit"):
        read_flow(save(f"{header}\n2019-01-01,86.4\n"), unit="m3/s")


@pytest.mark.parametrize(("heading", "stamps"), [("time", "end"), ("interval end", None)])
def test_a_flow_that_ends_at_midnight_is_the_day_befores(save, heading, stamps):
    path = save(table(f"{heading},cms", "{t},{n}", times=DAY + HOUR))
    assert read_flow(path, stamps=stamps).to_dict() == {DAY[0]: 11.5}


def test_a_unit_that_notes_only_mention_is_warned_of(save, capsys):
    read_flow(save("# Station 410730 ML/day\ndate,flow\n2019-01-01,5\n"), unit="m3/s")
    assert "notes mention ML/day; it is read in m3/s" in capsys.readouterr().err


def test_serial_days(save):
    assert list(read_flow(save("date,flow (ML/day)\n43661,43200\n")).items()) == [(DAY[0], 500)]


def test_dates_that_a_spreadsheet_has_half_converted(save):
    path = save("date,cms\n2019-02-01,1\n2019-03-01,1\n2019-12-01,1\n13/01/2019,1\n")
    with pytest.raises(InputError, match="swapped their day and month"):
        read_flow(path)


def test_the_command_line(save, capsys):
    command = ["read", "price", str(save(TWO_BY_TWO)), "--where", "bus=A", "--where"]
    assert main([*command, "run=da", "--stamps", "start", "--currency", "EUR"]) == 0
    assert capsys.readouterr().err.endswith(
        "record.csv: read as a plain table; bus=A, run=da, column 'price'; clock as written; "
        "stamps mark interval starts; EUR/MWh; coverage: 2019-07-15 to 2019-07-15, "
        "24 of 24 hours (100.0%), longest gap 0\n"
    )
    for wrong in ("run", "bus=B"):
        assert main([*command, wrong]) == 1
        assert "COLUMN=VALUE" in capsys.readouterr().err

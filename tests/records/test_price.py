import zipfile

import numpy as np
import pandas as pd
import pytest
from loopback import NYISO_HEADER

from phes.errors import InputError
from phes.records.price import read_price
from phes.records.series import to_csv_text

NEW_YORK = "America/New_York"
NAN = np.nan


def nyiso(times, prices, zone="CAPITL", spelling="%m/%d/%Y %H:%M:%S"):
    rows = zip(pd.DatetimeIndex(times).strftime(spelling), prices, strict=True)
    return "\n".join([NYISO_HEADER, *(f'"{t}","{zone}",1,{p},0,0' for t, p in rows), ""])


def plain(times, prices, header="time,price"):
    return "\n".join([header, *(f"{t},{p}" for t, p in zip(times, prices, strict=True)), ""])


def every(step, start, count, tz=None):
    return pd.date_range(start, periods=count, freq=step, tz=tz)


def test_intervals_are_weighted_by_length_and_stamps_are_not(save):
    times = [*every("5min", "2019-01-15 00:05", 12), pd.Timestamp("2019-01-15 00:06")]
    path = save(nyiso(times, [0] * 11 + [12, 600]))
    assert list(read_price(path)) == pytest.approx([(600 * 1 + 12 * 5) / 60])
    assert list(read_price(path, averaging="stamps")) == [0]


@pytest.mark.parametrize("averaging", ["time-weighted", "stamps"])
def test_a_hole_is_not_one_long_interval(save, averaging):
    times = every("5min", "2019-01-15 00:05", 12).append(every("5min", "2019-01-15 03:00", 13))
    prices = read_price(save(nyiso(times, [-5] * 12 + [0] * 13)), averaging=averaging)
    np.testing.assert_allclose(prices, [-5, NAN, NAN, 0])


def test_missing_hours_and_sentinels_are_gaps(save):
    times = every("h", "2019-01-15", 6).delete(2)
    prices = read_price(save(plain(times, ["$0.00", -999, -999999, "($1.50)", "−2 €"])))
    np.testing.assert_array_equal(prices, [0, -999, NAN, NAN, -1.5, -2])
    assert (prices.name, prices.index.name, prices.index.tz) == ("price_usd_mwh", "time", None)


@pytest.mark.parametrize("order", ["as served", "newest first", "sorted", "each twice", "joined"])
def test_the_repeated_autumn_hour(save, order):
    times = every("5min", "2019-11-03 00:05", 48, NEW_YORK)
    header, *rows = nyiso(times, np.repeat([1, 2, 3, 4], 12)).splitlines()
    rows = {
        "as served": rows,
        "newest first": rows[::-1],
        "sorted": sorted(rows),
        "each twice": list(np.repeat(rows, 2)),
        "joined": rows + rows,
    }[order]
    prices = read_price(save("\n".join([header, *rows])))
    assert list(prices.index.hour) == [0, 1, 1, 2]
    assert list(prices) == pytest.approx([1, 2, 3, 4])


def test_a_repeated_hour_needs_a_time_zone(save):
    path = save(plain(every("h", "2019-11-03", 4, NEW_YORK).tz_localize(None), [1, 2, 3, 4]))
    with pytest.raises(InputError, match=r"line 3 and .*line 4.*--timezone"):
        read_price(path)
    assert list(read_price(path, timezone=NEW_YORK)) == [1, 2, 3, 4]


def test_a_skipped_hour_contradicts_the_time_zone(save):
    times = every("h", "2019-03-10", 4)
    with pytest.raises(InputError, match=r"line 4.*does not exist"):
        read_price(save(plain(times, [1, 2, 3, 4])), timezone=NEW_YORK)
    assert list(read_price(save(plain(times, [1, 2, "", 4])), timezone=NEW_YORK)) == [1, 2, 4]


@pytest.mark.parametrize(
    "zone", [None, "UTC", NEW_YORK, "Europe/London", "Asia/Kolkata", "Australia/Adelaide"]
)
def test_own_output_reads_back_on_the_same_clock(save, zone):
    index = every("h", "2019-03-01", 6200, zone).rename("time")
    prices = pd.Series(np.random.default_rng(0).normal(30, 40, 6200), index, name="price_usd_mwh")
    prices.iloc[[0, 50, -1]] = NAN
    text = to_csv_text(prices)
    again = read_price(save(text))
    assert to_csv_text(again) == text
    assert list(again.index.hour) == list(index.hour)


@pytest.mark.parametrize(("header", "suffix"), [("time,price", "Z"), ("Time (UTC),price", "")])
def test_utc_is_not_taken_for_the_markets_clock(save, header, suffix):
    path = save(plain([f"2019-07-01T12:00{suffix}"], [1], header))
    with pytest.raises(InputError, match=r"UTC.*--timezone"):
        read_price(path)
    assert list(read_price(path, timezone=NEW_YORK).index.hour) == [8]


DAY = every("h", "2019-01-15", 24)
LAYOUTS = {
    "hours from 0": ("Date,Hour,Price", [f"1/15/2019,{h}" for h in range(24)]),
    "hours from 1": ("Date,Hour,Price", [f"1/15/2019,{h + 1}" for h in range(24)]),
    "hour ending": ("Date,Hour Ending,Price", [f"1/15/2019,{h + 1:02}:00" for h in range(24)]),
    "interval end": ("Interval End,LMP", DAY + pd.Timedelta(hours=1)),
    "start and end": ("End,Start,Price", [f"{t + pd.Timedelta(hours=1)},{t}" for t in DAY]),
    "date and time": ("Date,Time,Price", DAY.strftime("%d.%m.%Y,%H:%M")),
    "clock range": ("Date,Time,Price", [f"2019-01-15,{h:02}:00-{h + 1:02}:00" for h in range(24)]),
    "twelve hours": ("Time,Price", DAY.strftime("%b %d %Y %I:%M %p")),
    "row numbers": (",time,price", [f"{n},{t}" for n, t in enumerate(DAY)]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_of_time(save, layout):
    header, times = LAYOUTS[layout]
    assert read_price(save(plain(times, range(24), header))).to_dict() == dict(
        zip(DAY, range(24), strict=True)
    )


def test_a_market_that_moves_to_quarter_hours(save):
    times = every("h", "2025-09-29", 48).append(every("15min", "2025-10-01", 96))
    prices = read_price(save(plain(times, [5] * 48 + [1, 2, 3, 4] * 24)))
    assert list(prices) == [5] * 48 + [2.5] * 24


def test_a_whole_day_of_end_stamps(save):
    path = save(plain(every("5min", "2019-01-15 00:05", 288), np.repeat(range(24), 12)))
    assert list(read_price(path)) == pytest.approx(range(24))


def test_nyiso_saved_again_day_first(save):
    text = nyiso(every("5min", "2019-03-04 00:05", 288), [1] * 288, spelling="%d/%m/%Y %H:%M")
    with pytest.raises(InputError, match="--date-order"):
        read_price(save(text))
    assert read_price(save(text, "20190304realtime_zone.csv")).index[0].month == 3


def test_zones(save):
    paths = [save(nyiso(DAY, [n] * 24, z), f"{n}.csv") for n, z in enumerate(["CAPITL", "N.Y.C."])]
    assert set(read_price(paths, zone="nyc")) == {1}
    for zone in (None, "BOSTON"):
        with pytest.raises(InputError, match=r"--zone.*CAPITL, N\.Y\.C\."):
            read_price(paths, zone=zone)
    assert set(read_price(save(plain(DAY, ["1,2"] * 24, "time,WEST,N.Y.C.")), zone="N.Y.C.")) == {2}


def test_missing_days_in_an_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("1.csv", nyiso(DAY, [1] * 24))
        archive.writestr("2.csv", NYISO_HEADER + "\n")
        archive.writestr("3.csv", nyiso(DAY + pd.Timedelta(days=2), [3] * 24))
    np.testing.assert_array_equal(read_price(tmp_path / "a.zip"), np.repeat([1, NAN, 3], 24))


def test_two_markets_for_one_hour_conflict(save):
    real_time = save(nyiso(every("5min", "2019-01-15 00:05", 12), [1] * 12), "rt.csv")
    with pytest.raises(InputError, match="conflicting"):
        read_price([real_time, save(nyiso(DAY, [2] * 24))])


def test_parquet_keeps_its_time_zone(tmp_path):
    pd.DataFrame({"price": 1.5}, DAY.tz_localize("Europe/Oslo")).to_parquet(tmp_path / "p.parquet")
    assert str(read_price(tmp_path / "p.parquet").index.tz) == "Europe/Oslo"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (plain(every("D", "2019-01-15", 3), [1, 2, 3]), {}, "more than an hour apart"),
        (plain(["2019-01-15,3"], [1], "date,hour,price"), {}, "hour ending"),
        (plain(["2019-11-03,25"], [1], "date,hour,price"), {}, "hour 25"),
        (plain(["1819-01-15 01:00", "2019-01-15 01:00"], [1, 2]), {}, "limit of 100 years"),
        (plain(["2019-01-15 01:00-05:00", "2019-01-15 02:00"], [1, 2]), {}, "line 3.*no offset"),
        (plain(["2019-01-15 01:00-05:00", "2019-01-15 09:00+01:00"], [1, 2]), {}, "no known"),
        (plain(DAY, DAY.hour, "time,price (mills/kWh)"), {}, "per kWh"),
        (plain(DAY, DAY.hour), {"timezone": "New York"}, "--timezone"),
        (plain(DAY, DAY.hour), {"averaging": "median"}, "--averaging"),
        (nyiso(DAY, DAY.hour), {"timezone": "UTC"}, "New York's clock"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_mistakes_are_named(save, text, options, message):
    with pytest.raises(InputError, match=message):
        read_price(save(text), **options)

"""The rules that hold for any publisher's table, tried on layouts that no description names."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from loopback import NYISO_HEADER

from phes.errors import InputError
from phes.records.flow import read_flow
from phes.records.price import price_from_series, read_price
from phes.records.series import describe_coverage, load_record, save_record

PRAGUE, NEW_YORK = "Europe/Prague", "America/New_York"
SPRING, AUTUMN = "2024-03-30", "2024-10-26"  # the days before Europe's clocks change


def known(start, minutes=60, zone=PRAGUE, days=3):
    end = pd.Timestamp(start) + pd.Timedelta(days=days)
    times = pd.date_range(start, end, freq=f"{minutes}min", tz=zone, inclusive="left")
    return pd.Series(np.arange(len(times)) % 97 + 0.5, times)


def by_day(prices):
    return prices.groupby(prices.index.date)


def numbered(prices, name, first=1):
    rows = (f"{day},{n},{p}\n" for day, row in by_day(prices) for n, p in enumerate(row, first))
    return f"date,{name},price\n" + "".join(rows)


def assert_same(ours, right):
    assert list(ours.index) == list(right.index)
    np.testing.assert_allclose(ours, right)


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
@pytest.mark.parametrize(
    ("name", "minutes", "first"),
    [("hour", 60, 1), ("Hodina", 60, 0), ("Trading Period", 30, 1), ("period", 15, 0)],
)
def test_periods_that_count_from_midnight(save, start, name, minutes, first):
    prices = known(start, minutes)
    path = save(numbered(prices, name, first))
    assert_same(read_price(path, timezone=PRAGUE, step_minutes=minutes), prices)
    with pytest.raises(InputError, match="--timezone"):
        read_price(path)


def test_a_day_of_23_hours_in_a_file_of_its_own(save):
    prices = known("2024-03-31", days=1)
    assert_same(read_price(save(numbered(prices, "hour")), timezone=PRAGUE), prices)


def test_periods_become_quarter_hours_and_the_last_day_is_cut(save):
    old, new = known("2025-09-29", days=2), known("2025-10-01", 15, days=2)[:120]
    path = save(numbered(pd.concat([old, new]), "period"))
    quarters = read_price(path, timezone=PRAGUE, step_minutes=15)
    assert list(quarters) == [*np.repeat(old, 4), *new]
    assert quarters.attrs["notes"] == [
        "The 60-minute prices of 2025-09-29 to 2025-09-30 hold for each of their quarter-hours."
    ]


@pytest.mark.parametrize("none", ["", "0"])
def test_periods_stand_beside_the_hours_only_once_those_have_quarters(save, none):
    old, new = known(AUTUMN), known("2024-10-29", 15, days=2)
    rows = [f"{d},{n},{none},{p}" for d, day in by_day(old) for n, p in enumerate(day, 1)]
    rows += [f"{d},{n // 4 + 1},{n + 1},{p}" for d, day in by_day(new) for n, p in enumerate(day)]
    path = save("\n".join(["date,hour,period,price", *rows]))
    assert list(read_price(path, timezone=PRAGUE, step_minutes=15)) == [*np.repeat(old, 4), *new]


def test_24_periods_on_a_day_of_25_hours_are_warned_of(save, capsys):
    read_price(save(numbered(known(AUTUMN), "period")), timezone=PRAGUE)
    assert "25 hours" not in capsys.readouterr().err
    read_price(save(numbered(known(AUTUMN, zone=None), "period")), timezone=PRAGUE)
    assert "2024-10-27 has 25 hours" in capsys.readouterr().err


def test_the_hint_for_days_without_a_header_works(save):
    prices = known("2024-06-14", zone=None)
    rows = "".join(f"{day},{','.join(map(str, row))}\n" for day, row in by_day(prices))
    with pytest.raises(InputError, match="give it the header date, 1, 2 … 24"):
        read_price(save(rows))
    assert_same(read_price(save(f"date,{','.join(map(str, range(1, 25)))}\n{rows}")), prices)


def test_pjms_last_version_counts_where_no_row_is_marked_current(save):
    rows = [(0, 10, 1), (1, 99, 1), (1, 20, 2), (2, 30, 3), (2, 99, 2), (3, 40, 1)]
    lines = [f"6/14/2024 {4 + hour}:00:00 AM,{price},{version}" for hour, price, version in rows]
    path = save("\n".join(["datetime_beginning_utc,total_lmp_rt,version_nbr", *lines]))
    assert list(read_price(path)) == [10, 20, 30, 40]


def test_an_american_hour_25_may_be_the_repeated_one(save):
    path = save(numbered(known("2024-11-02", zone=NEW_YORK), "hour"))
    with pytest.raises(InputError, match="which hour is hour 25"):
        read_price(path, timezone=NEW_YORK)


@pytest.mark.parametrize("spring_lacks", [2, 3])
@pytest.mark.parametrize("joined", [",", " "])
def test_hours_ending_with_a_marked_repeat(save, spring_lacks, joined):
    hours = {
        "2024-03-10": [f"{h:02}" for h in range(1, 25) if h != spring_lacks],
        "2024-11-03": ["01", "02", "02*", *(f"{h:02}" for h in range(3, 25))],
    }
    prices = pd.concat([known(day, zone=NEW_YORK, days=1) for day in hours])
    stamps = [f"{day}{joined}{hour}" for day in hours for hour in hours[day]]
    rows = [f"{stamp},{price}\n" for stamp, price in zip(stamps, prices, strict=True)]
    rows.append(rows.pop(25))  # the mark tells the second hour, wherever it stands
    path = save("".join([f"date{joined}hour ending,price\n", *rows]))
    assert_same(read_price(path, timezone=NEW_YORK).dropna(), prices)


def test_an_intervals_length_is_not_its_number(save):
    prices = known("2024-06-14", zone=None)
    text = numbered(prices, "hour").replace("\n", ",60\n").replace("price,60", "price,interval")
    assert_same(read_price(save(text)), prices)


@pytest.mark.parametrize("days", [1, 3])
def test_the_hint_for_a_column_of_hours_works(save, days):
    prices = known("2024-06-14", 30, None, days)
    path = save(numbered(prices, "Zeile"))
    with pytest.raises(InputError, match=r"'Zeile' numbers the parts of a day; set time_column"):
        read_price(path)
    assert_same(read_price(path, time_column="Zeile", step_minutes=30), prices)


def test_stamps_that_look_like_ends_are_warned_of(capsys):
    prices = known("2024-06-14", 5)["2024-06-14 14:05":"2024-06-15 14:00"]
    price_from_series(prices)
    assert "--stamps" in capsys.readouterr().err
    assert price_from_series(prices, stamps="end").iloc[0] == pytest.approx(prices[:12].mean())
    assert "warning" not in capsys.readouterr().err


ACROSS = {
    "from 1": (60, [str(n) for n in range(1, 25)]),
    "hours ending": (60, [f"HE{n:02}" for n in range(1, 25)]),
    "named": (60, [f"price_h{n}" for n in range(24)]),
    "starts": (60, [f"{n:02}:00" for n in range(24)]),
    "ends": (60, [f"{n % 24:02}:00" for n in range(1, 25)]),
    "ranges": (60, [f"{n:02}-{n + 1:02}" for n in range(24)]),
    "clock's halves": (60, [f"{n % 12 or 12} {'AP'[n // 12]}M" for n in range(24)]),
    "with a unit": (60, [f"Hour {n} (EUR/MWh)" for n in range(1, 25)]),
    "times ending": (60, [f"HE {n:02}:00" for n in range(1, 25)]),
    "ranges in words": (60, [f"{n}-{n + 1} Uhr" for n in range(24)]),
    "hours' quarters": (15, [f"H{n // 4 + 1}Q{n % 4 + 1}" for n in range(96)]),
    "without colons": (60, [f"{n:02}00" for n in range(1, 25)]),
    "without zeros": (30, [str(n // 2 * 100 + n % 2 * 30) for n in range(48)]),
    "periods": (30, [f"SP {n}" for n in range(1, 49)]),
    "quarters' ends": (15, [f"{n // 4:02}:{n % 4 * 15:02}" for n in range(1, 97)]),
}


@pytest.mark.parametrize("form", ACROSS)
def test_a_day_in_each_row(save, form):
    minutes, names = ACROSS[form]
    prices = known("2024-06-14", minutes, None)
    rows = [
        f"{zone},{day:%d.%m.%Y},{','.join(map(str, row + more))},{row.mean()}\n"
        for day, row in by_day(prices)
        for zone, more in (("A", 0), ("B", 9))
    ]
    path = save("".join([f"zone,day,{','.join(names)},Average\n", *rows]))
    assert_same(read_price(path, zone="A", step_minutes=minutes), prices)


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
def test_a_day_in_each_row_when_the_clocks_change(save, start):
    prices = known(start)
    counted = [f"{day},{','.join(map(str, row))}\n" for day, row in by_day(prices)]
    path = save("".join(["date," + ",".join(map(str, range(1, 26))), "\n", *counted]))
    assert_same(read_price(path, timezone=PRAGUE), prices)

    lines = [
        "Delivery day,Hour 1,Hour 2,Hour 3A,Hour 3B," + ",".join(f"Hour {n}" for n in range(4, 25))
    ]
    for day, row in by_day(prices.astype(str)):
        third = [*row[row.index.hour == 2], "", ""][:2]
        lines.append(",".join([str(day), *row[:2], *third, *row[-21:]]))
    assert_same(read_price(save("\n".join([*lines, ""])), timezone=PRAGUE), prices)


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
@pytest.mark.parametrize("filler", ["0", "-"])
def test_days_that_are_filled_to_25_hours(save, start, filler):
    prices = known(start)
    rows = [[day, *row, filler, filler][:26] for day, row in by_day(prices)]
    path = save(pd.DataFrame(rows, columns=["date", *range(1, 26)]).to_csv(index=False))
    assert_same(read_price(path, timezone=PRAGUE), prices)


def test_hours_across_in_another_order(save):
    prices = known("2024-06-14")
    hours = prices.to_numpy().reshape(3, 24)
    days = pd.DataFrame(hours, prices.index[::24], [f"{n}:00" for n in range(24)])
    assert_same(read_price(save(days.iloc[:, ::-1].to_csv()), timezone=PRAGUE), prices)
    with pytest.raises(InputError, match="past midnight"):
        read_price(save(days.iloc[:, np.roll(range(24), 6)].to_csv()))


def test_a_day_in_each_row_or_column_with_the_unit_in_the_corner(save):
    prices = known("2024-06-14", zone=None)
    days = pd.DataFrame(prices.to_numpy().reshape(3, 24), prices.index[::24].date)
    assert_same(read_price(save(days.rename_axis("Date, ct/kWh").to_csv())), 10 * prices)
    assert_same(read_price(save(days.T.rename_axis("Hora, ct/kWh").to_csv())), 10 * prices)


def test_a_titles_span_is_no_row_of_days(save):
    prices = known("2024-06-14", zone=None)
    path = save("Period,2024-06-14,2024-06-16\n" + numbered(prices, "hour"))
    assert_same(read_price(path), prices)


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
@pytest.mark.parametrize("parts", [4, 12])
def test_hours_with_numbered_parts(save, start, parts):
    prices = known(start, 60 // parts)
    rows = [
        f"{day},{n // parts + 1},{n % parts + 1},{price}\n"
        for day, row in by_day(prices)
        for n, price in enumerate(row)
    ]
    path = save("".join(["date,hour,interval,price\n", *rows]))
    assert_same(read_price(path, timezone=PRAGUE, step_minutes=15), prices.resample("15min").mean())


def test_a_tariffs_periods_do_not_divide_hours(save):
    prices = known("2024-06-14", zone=None)
    rows = (f"{t:%F},{t.hour},{t.hour // 6 + 1},{price}\n" for t, price in prices.items())
    assert_same(read_price(save("".join(["date,hour,period,price\n", *rows]))), prices)


def test_merged_dates_and_a_summary_of_any_names(save):
    prices = known("2024-06-14", zone=None)
    rows = (f"{f'{t:%F}' * (t.hour == 0)},{t:%R},{price}\n" for t, price in prices.items())
    path = save("".join(["date,time,price\n", *rows, "Summary,,\nEvening peak,,80\n"]))
    assert_same(read_price(path), prices)


def test_files_joined_with_their_titles(save):
    prices = known(AUTUMN)
    text = "".join(f"Spot prices\n{day.to_csv()}*\n" for _, day in by_day(prices.rename("price")))
    assert_same(read_price(save(text)), prices)


@pytest.mark.parametrize("written", ["UTC", "Europe/Lisbon"])
def test_a_column_names_the_stamps_zone(save, written):
    prices = known(AUTUMN)
    rows = (f"{t:%F;%R;%Z};{price}\n" for t, price in prices.tz_convert(written).items())
    path = save("".join(["Datum;von;Zeitzone von;Preis\n", *rows]))
    assert_same(read_price(path, timezone=PRAGUE), prices)


def test_clock_never_moves_local_stamps_that_stand_beside_utc(save):
    prices = known("2024-06-14")
    rows = (f"{t.tz_convert('UTC'):%F %R},{t:%F %R},{price}\n" for t, price in prices.items())
    path = save("".join(["time (UTC),time (local),price\n", *rows]))
    with pytest.raises(InputError, match="leave clock out"):
        read_price(path, clock="UTC", timezone=PRAGUE)
    assert_same(read_price(path, timezone=PRAGUE), prices)


@pytest.mark.parametrize(
    ("header", "cells", "factor"),
    [("price,Einheit", "ct/kWh", 10), ("price,currency,price_unit", "EUR,kWh", 1000),
     ("price (cents),unit", "kWh", 10), ("price,volume_unit", "kWh", 1)],
)  # fmt: skip
def test_columns_state_the_unit(save, header, cells, factor):
    assert list(read_price(save(f"time,{header}\n2024-06-14 00:00,2,{cells}\n"))) == [2 * factor]


def test_energy_is_not_taken_for_a_price_in_silence(save):
    path = save("time,PUN,Energia (MWh)\n2024-06-14 00:00,90,30000\n")
    assert "may be energy" in read_price(path).attrs["notes"][0]
    assert read_price(path, column="PUN").attrs["notes"] == []


def test_numbered_scenarios_are_not_hours(save):
    prices = known("2024-06-14")
    path = save(pd.DataFrame({n: prices + n for n in range(24)}).to_csv())
    assert_same(read_price(path, column="3"), prices + 3)


@pytest.mark.parametrize("header", [",0", "time,0", "time,", "Unnamed: 0,0"])
def test_a_series_without_a_name(save, header):
    prices = known(AUTUMN)
    assert_same(read_price(save(f"{header}\n{prices.to_csv(header=False)}")), prices)


@pytest.mark.parametrize(("coarse", "fine"), [(60, 15), (60, 30), (30, 5)])
def test_a_coarse_zone_beside_a_fine_one(save, coarse, fine):
    zones = {"A": known(AUTUMN, coarse), "B": known(AUTUMN, fine)}
    zones["B"].iloc[1 : 60 // fine + 1] = np.nan  # real gaps, which no price is stretched over
    path = save(pd.concat(zones, axis=1, sort=True).to_csv())
    assert_same(read_price(path, column="A"), zones["A"].resample("h").mean())
    assert read_price(path, column="B").isna().sum() == (fine < 30)


@pytest.mark.parametrize(
    ("header", "written", "clock"),
    [("time", "UTC", "utc"), ("Time (CET)", "UTC", "UTC"), ("Time (UTC)", "Etc/GMT-1", "UTC+1"),
     ("time", "Europe/London", "Europe/London")],
)  # fmt: skip
@pytest.mark.parametrize("start", [SPRING, AUTUMN])
def test_clock_says_how_the_stamps_are_written(save, header, written, clock, start):
    prices = known(start)
    path = save(prices.tz_convert(written).tz_localize(None).rename_axis(header).to_csv())
    assert_same(read_price(path, clock=clock, timezone=PRAGUE), prices)


def test_clock_is_hinted_checked_and_never_idle(save, capsys):
    path = save(known(SPRING, zone=None).to_csv())
    for options, message in [
        ({"timezone": PRAGUE}, "does not exist.*--clock"),
        ({"clock": "UTC"}, "--timezone"),
        ({"clock": "Prague"}, "--clock"),
    ]:
        with pytest.raises(InputError, match=message):
            read_price(path, **options)
    read_price(save(known(SPRING).to_csv()), clock="UTC")
    assert "warning: clock is not used" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("label", "factor"),
    [
        ("EUR/kWh", 1000), ("price_eur_per_kwh", 1000), ("NOK_per_kWh", 1000), ("$/kWh", 1000),
        ("ct/kWh", 10), ("Cent/kWh", 10), ("c/kWh", 10), ("¢/kWh", 10), ("p/kWh", 10),
        ("öre/kWh", 10), ("øre/kWh", 10), ("snt/kWh", 10), ("Rp./kWh", 10), ("price_ct_kwh", 10),
        ("c€/kWh", 10), ("cents/MWh", 0.01), ("C$/MWh", 1), ("CT price ($/MWh)", 1),
        ("CENT price (EUR/MWh)", 1), ("Ore Hill $/MWh", 1), ("PriceCentsPerKwh", 10),
        ("EUR/Kilowattstunde", 1000), ("cents per kilowatt-hour", 10), ("c/MWh", 0.01),
    ],
)  # fmt: skip
def test_prices_per_kwh_or_in_cents_are_converted(save, label, factor):
    prices = known(SPRING)
    ours = read_price(save(prices.rename(label).to_csv()))
    assert_same(ours, prices * factor)
    assert [f"multiplied by {factor}," in note for note in ours.attrs["notes"]] == (
        [True] * (factor != 1)
    )


@pytest.mark.parametrize("label", ["$/GWh", "EUR per Wh", "k€/MWh"])
def test_prices_in_other_units_are_refused(label):
    with pytest.raises(InputError, match="another unit"):
        price_from_series(known(SPRING).rename(f"price ({label})"))


def test_only_whole_days_at_one_price_are_warned_of():
    prices = known("2024-06-14", days=4)
    prices.iloc[:23] = 0
    assert price_from_series(prices).attrs["notes"] == []
    prices.iloc[:48], prices.iloc[-24:] = 0, 30
    ours = price_from_series(prices)
    assert_same(ours, prices)
    assert "zero for 2 whole days and constant for 1 whole day" in ours.attrs["notes"][0]


@pytest.mark.parametrize("last_real", ["14:20", "14:25", "14:30", "22:35"])
def test_nyisos_advance_prices_are_left_out(save, capsys, last_real):
    real = pd.date_range("2024-06-14 00:05", f"2024-06-14 {last_real}", freq="5min")
    ahead = pd.date_range(real[-1].floor("15min"), "2024-06-15", freq="15min")[1:11]
    rows = [f"{t:%m/%d/%Y %T},WEST,1,{20 if t in real else 999},0,0" for t in real.append(ahead)]
    prices = read_price(save("\n".join([NYISO_HEADER, *rows, ""])))
    assert (set(prices.dropna()), prices.attrs["trades"]) == ({20}, "real_time")
    assert prices.count() >= real[-1].hour
    assert "advance" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "trades"),
    [("20240614damlbmp_zone.csv", "day_ahead"), ("20240614rtlbmp_zone.csv", "real_time"),
     ("prices.csv", None)],
)  # fmt: skip
def test_nyisos_hourly_files_are_told_by_name(save, tmp_path, name, trades):
    rows = [f"{t:%m/%d/%Y %R},WEST,1,0,0,0" for t in known("2024-06-14").index]
    prices = read_price(save("\n".join([NYISO_HEADER, *rows, ""]), name))
    assert prices.attrs.get("trades") == trades
    save_record(prices, tmp_path / "record.parquet")
    assert load_record(tmp_path / "record.parquet").attrs == prices.attrs


def test_the_last_version_of_a_day_counts(tmp_path):
    with zipfile.ZipFile(tmp_path / "year.zip", "w") as archive:
        for version in (2, 1):
            rows = "".join(f"2021;06;14;{n};{version};{version};\n" for n in range(1, 25))
            archive.writestr(f"marginalpdbc_20210614.{version}", f"MARGINALPDBC;\n{rows}*\n")
    assert set(read_price(tmp_path / "year.zip", zone="ES")) == {2}


def test_snapshot_years_of_future_prices(save):
    prices = pd.concat([known(f"{year}-01-01", zone=None, days=365) for year in (2030, 2050)])
    ours = read_price(save(prices.to_csv(date_format="%m/%d/%y %H:%M")))
    assert_same(ours.dropna(), prices)
    assert "without 19 whole years, 17,520 of 17,520 hours" in describe_coverage(ours)


def test_a_series_is_read_as_a_file_is():
    quarters = known(AUTUMN, 15).rename("price (EUR/MWh)")
    ours = price_from_series(quarters.sample(frac=1, random_state=0))
    assert_same(ours, quarters.resample("h").mean())
    assert (str(ours.index.tz), ours.attrs["currency"]) == (PRAGUE, "EUR")
    assert price_from_series(ours).attrs == ours.attrs
    flows = pd.Series([86.4, None], pd.period_range("2024-06-14", periods=2), dtype="Float64")
    np.testing.assert_allclose(read_flow(flows, unit="ML/day"), [1, np.nan])
    for wrong, message in [(quarters.tz_convert("UTC"), "--timezone"), (pd.Series([1]), "Index")]:
        with pytest.raises(InputError, match=message):
            price_from_series(wrong)

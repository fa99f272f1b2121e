"""Values known from agencies' and market operators' own files."""

import pandas as pd
import pytest

from phes.errors import InputError
from phes.records.flow import read_flow
from phes.records.price import read_price
from phes.records.reserve import read_reserve_price
from phes.records.series import coverage, to_csv_text

M3_PER_FT3 = 0.028316846592


def test_fort_edward(real_data):
    flow = read_flow(real_data / "usgs/01327750_fort_edward.rdb")
    span = coverage(flow)
    assert (span["expected"], span["first"], span["last"]) == (15_070, "1976-12-02", "2018-03-06")
    assert list(flow.index[flow.isna()].astype(str)) == ["2017-10-05", "2017-10-06", "2017-10-19"]
    assert flow.mean() == pytest.approx(154.446, abs=5e-4)


def test_potomac_ice_is_a_gap(real_data):
    flow = read_flow(real_data / "usgs/01646500_potomac.rdb")
    assert (len(flow), flow.isna().sum()) == (32_148, 29)


def test_discharge_among_other_parameters(real_data):
    flow = read_flow(real_data / "usgs/03298500_several_columns.rdb")
    assert len(flow) == 211
    assert flow.mean() == pytest.approx(71.056, abs=5e-4)


def test_quarter_hours_become_daily_means(real_data):
    path = real_data / "usgs/03290500_quarter_hourly.rdb"
    raw = pd.read_csv(path, sep="\t", comment="#").iloc[1:]
    expected = raw["06_00060"].astype(float).groupby(raw["datetime"].str[:10]).mean()
    assert list(read_flow(path)) == pytest.approx(list(expected * M3_PER_FT3))


def test_waterml_with_two_sites(real_data):
    path = real_data / "usgs/two_sites_waterml.json"
    with pytest.raises(InputError, match=r"--site.*01491000, 01645000"):
        read_flow(path)
    assert list(read_flow(path, site="01645000") / M3_PER_FT3) == pytest.approx([179, 136])


def test_ogc_page(real_data):
    flow = read_flow(real_data / "usgs/ogc_daily_page.json")
    assert len(flow) == 84
    assert list(flow.dropna() / M3_PER_FT3) == pytest.approx([20.2, 27.1])


@pytest.mark.parametrize(("day", "hours"), [("20240310", 23), ("20241103", 25)])
def test_time_weighted_means_are_nyisos_own(real_data, day, hours):
    five_minute, hourly = (
        real_data / f"nyiso/days/{day}{kind}_zone.csv" for kind in ("realtime", "rtlbmp")
    )
    zones = pd.read_csv(hourly).groupby("Name")["LBMP ($/MWHr)"]
    assert len(zones) == 15
    for zone, printed in zones:
        ours, theirs = read_price(five_minute, zone=zone), read_price(hourly, zone=zone)
        assert len(ours) == hours
        assert ours.index.equals(theirs.index)
        assert list(theirs) == list(printed)
        assert list(ours) == pytest.approx(list(printed), abs=0.005 + 1e-9)


@pytest.mark.parametrize(
    ("months", "highest", "lowest"),
    [(["01"], 300.99, -62.72), (["04"], 379.76, -79.41), (["07", "08"], 163.91, -6.40)],
)
def test_the_dissertations_extremes(real_data, months, highest, lowest):
    paths = [real_data / f"nyiso/realtime/2019{month}01realtime_zone_csv.zip" for month in months]
    prices = read_price(paths, zone="CAPITL", averaging="stamps").loc[f"2019-{months[-1]}"]
    assert (prices.max(), prices.min()) == pytest.approx((highest, lowest), abs=0.005 + 1e-9)


def test_a_year_of_archives_is_whole_and_reads_back(real_data, save):
    prices = read_price(sorted((real_data / "nyiso/realtime").glob("2019*.zip")), zone="N.Y.C.")
    assert (len(prices), prices.isna().sum()) == (8760, 0)
    text = to_csv_text(prices)
    assert to_csv_text(read_price(save(text))) == text


def test_day_ahead(real_data):
    prices = read_price(real_data / "nyiso/dayahead/20190301damlbmp_zone_csv.zip", zone="CAPITL")
    assert (len(prices), prices.count(), prices.iloc[0]) == (743, 743, 28.01)


def test_hourly_table_on_the_local_clock(real_data):
    path = real_data / "nyiso/nyc_hourly_2012_2019.csv"
    naive, aware = read_price(path), read_price(path, timezone="America/New_York")
    assert naive.index.tz is None
    assert naive.count() == aware.count() == 69_135
    assert naive.isna().sum() == 993
    assert aware.dropna().index.tz_localize(None).equals(naive.dropna().index)


@pytest.mark.parametrize(
    ("name", "options", "hours", "mean", "trades"),
    [
        ("entsoe_py_belgium.csv.gz", {}, 8327, 247.7107, None),
        ("gme_nord_2023.xlsx", {}, 8760, 127.7794, "day_ahead"),
        ("omie_2021.zip", {"zone": "ES"}, 8760, 111.9340, "day_ahead"),
        ("jepx_2023.csv.gz", {"zone": "東京"}, 8760, 13_423.68, "day_ahead"),
        ("aeso.csv.gz", {}, 8799, 162.3384, "real_time"),
        ("iex.xlsx", {}, 24, 4767.675, None),
        ("aemo_dashboard.csv.gz", {}, 24, 176.5422, "real_time"),
        ("pjm_revised.csv.gz", {}, 8784, 31.3091, "real_time"),
        ("day_a_row.csv.gz", {}, 57_696, 95.1779, None),
        (
            "energy_charts_utc.csv.gz",
            {"column": "Day Ahead Auktion (DE-LU)", "clock": "UTC", "timezone": "Europe/Berlin"},
            8760,
            96.8498,
            None,
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and "." in value else "",
)
def test_exports_of_other_markets(real_data, name, options, hours, mean, trades):
    prices = read_price(real_data / "exports" / name, **options)
    assert (prices.count(), prices.attrs.get("trades")) == (hours, trades)
    assert prices.mean() == pytest.approx(mean, rel=4e-7, abs=5e-5)


def test_zeros_for_unknown_prices_are_kept_and_warned_of(real_data, capsys):
    prices = read_price(real_data / "exports/n2ex_zeros.csv.gz", timezone="Europe/London")
    assert prices.count() == 8720
    assert "exactly zero for" in prices.attrs["notes"][-1]
    assert "exactly zero for" in capsys.readouterr().err


def test_finlands_quarter_hours(real_data):
    path = real_data / "other/finland/2026.csv.gz"
    printed = pd.read_csv(path)["Day-ahead Price (EUR/MWh)"]
    prices = read_price(path, timezone="Europe/Helsinki", step_minutes=15)
    assert list(prices.dropna()) == list(printed.dropna())
    assert str(prices.index[1]) == "2026-01-01 01:15:00+02:00"


def test_ercots_reserves_equal_the_tidy_copy(real_data):
    ours = read_reserve_price(real_data / "reserves/ercot_DAMASMCPC_2023.csv", column="REGUP")
    tidy = pd.read_csv(real_data / "reserves/ercot_2022_2024.csv", index_col=0, parse_dates=True)
    assert len(ours) == 8760
    assert list(ours) == list(tidy["regup_usd_per_mw_h"][ours.index.tz_convert("UTC")])


def test_germanys_afrr_equals_the_tidy_copy(real_data):
    path = real_data / "reserves/RESULT_OVERVIEW_CAPACITY_MARKET_aFRR_2024-01-01_2024-08-31.xlsx"
    ours = read_reserve_price(path, zone="Germany", direction="up", block_hours=4)
    tidy = pd.read_csv(real_data / "reserves/germany_2021_2024.csv", index_col=0, parse_dates=True)
    assert list(ours) == list(tidy["afrr_up_mean_eur_per_mw_h"][ours.index.tz_convert("UTC")])
    assert (len(ours), ours.mean()) == (5855, pytest.approx(12.06, abs=0.005))


def test_germanys_fcr_is_quoted_for_a_block(real_data):
    path = real_data / "reserves/RESULT_OVERVIEW_CAPACITY_MARKET_FCR_2025-01-01_2025-12-31.xlsx"
    ours = read_reserve_price(path, zone="DE", direction="both", block_hours=4)
    assert (ours.count(), ours.mean()) == (8760, pytest.approx(15.19, abs=0.005))


def test_nyisos_reserves(real_data):
    path = real_data / "reserves/20240413damasp.csv"
    printed = pd.read_csv(path).query("Name == 'CENTRL'")["10 Min Spinning Reserve ($/MWHr)"]
    ours = read_reserve_price(path, zone="CENTRL", column="10 min spinning")
    assert (list(ours), str(ours.index[0])) == (list(printed), "2024-04-13 00:00:00-04:00")

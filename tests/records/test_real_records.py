"""Values known from USGS's and NYISO's own files."""

import pandas as pd
import pytest

from phes.errors import InputError
from phes.records.flow import read_flow
from phes.records.price import read_price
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

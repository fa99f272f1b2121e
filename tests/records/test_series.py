from datetime import timedelta, timezone

import numpy as np
import pandas as pd
import pytest

from phes.errors import InputError
from phes.records import series
from phes.records.series import coverage, load_record, save_record, select_years, to_csv_text

FLOW = pd.Series(
    [1.5, np.nan, 2, np.nan, np.nan],
    pd.date_range("2018-12-29", periods=5, name="date"),
    name="flow_m3s",
)


def prices(zone):
    index = pd.date_range("2019-11-03 01:00", periods=2, freq="h", name="time")
    index = (index + pd.Timedelta(hours=4)).tz_localize("UTC").tz_convert(zone)
    return pd.Series([-0.0, np.nan], index, name="price_usd_mwh")


def test_csv_text():
    assert to_csv_text(FLOW[:2]) == "date,flow_m3s\n2018-12-29,1.5\n2018-12-30,\n"
    assert to_csv_text(prices("America/New_York")) == (
        "time,price_usd_mwh\n2019-11-03T01:00:00-04:00,0\n2019-11-03T01:00:00-05:00,\n"
    )


@pytest.mark.parametrize(
    "record", [FLOW, *map(prices, [None, "America/New_York", timezone(timedelta(hours=5.5))])]
)
def test_a_record_is_stored_as_it_is(tmp_path, record):
    save_record(record, tmp_path / "new/record.parquet")
    loaded = load_record(tmp_path / "new/record.parquet")
    pd.testing.assert_series_equal(loaded, record, check_freq=record is FLOW)
    assert to_csv_text(loaded) == to_csv_text(record)


def test_other_files_are_not_loaded(tmp_path, save, monkeypatch):
    save_record(FLOW, tmp_path / "old.parquet")
    monkeypatch.setattr(series, "FORMAT_VERSION", 2)
    for path in (tmp_path / "old.parquet", save("date,flow\n")):
        with pytest.raises(InputError, match="delete it"):
            load_record(path)


def test_coverage():
    assert coverage(FLOW) == {
        "first": "2018-12-29",
        "last": "2019-01-02",
        "expected": 5,
        "present": 2,
        "share": 0.4,
        "longest_gap": 2,
    }
    assert coverage(FLOW[:1])["longest_gap"] == 0


def test_select_years():
    assert select_years(FLOW, None) is FLOW
    assert len(select_years(FLOW, (2000, 2018))) == 3
    for years in [(2019, 2019), (1990, 1991)]:
        with pytest.raises(InputError, match="2018-12-29 to 2019-01-02"):
            select_years(FLOW, years)

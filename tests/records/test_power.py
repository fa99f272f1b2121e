"""Load, wind and solar come out in MW, from made-up files in ENTSO-E's and SMARD's layouts."""

import numpy as np
import pandas as pd
import pytest

from phes.errors import InputError
from phes.records.power import read_power

BERLIN = "Europe/Berlin"
QUARTER = pd.Timedelta(minutes=15)
DAYS = ["2024-03-31", "2024-10-27"]


def known_mw(day):
    times = pd.date_range(day, f"{day} 23:45", freq=QUARTER, tz=BERLIN)
    return pd.Series(40_000 + 4 * np.arange(len(times)), times)


def hourly(mw):
    return mw.resample("h").mean()


def write(header, line, mw, step=QUARTER):
    return "\n".join([header, *(line(t, t + step, value) for t, value in mw.items()), ""])


def german(number, decimals):
    return f"{number:,.{decimals}f}".translate(str.maketrans(",.", ".,"))


def english(t):
    return f"{t:%b} {t.day}, {t:%Y %I:%M %p}"


FORMS = {
    "ENTSO-E, load": (
        '"Time (CET/CEST)","Day-ahead Total Load Forecast [MW] - BZN|DE-LU",'
        '"Actual Total Load [MW] - BZN|DE-LU"',
        lambda a, b, mw: f'"{a:%d.%m.%Y %R} - {b:%d.%m.%Y %R}","{mw}","7"',
        None,
    ),
    "ENTSO-E, by area": (
        "MTU (CET/CEST),Area,Actual Total Load (MW),Day-ahead Total Load Forecast (MW)",
        lambda a, b, mw: f"{a:%d/%m/%Y %R} - {b:%d/%m/%Y %R},BZN|DE-LU,7,{mw}",
        "load",
    ),
    "ENTSO-E, wind and solar": (
        "MTU (CET/CEST),Generation - Solar  [MW] Day Ahead/ BZN|DE-LU,"
        "Generation - Solar  [MW] Intraday / BZN|DE-LU,"
        "Generation - Wind Onshore  [MW] Day Ahead/ BZN|DE-LU",
        lambda a, b, mw: f"{a:%d.%m.%Y %R} - {b:%d.%m.%Y %R},{mw - 900},n/e,900",
        ["solar", "wind"],
    ),
    "SMARD": (
        "Datum von;Datum bis;Photovoltaik und Wind [MWh] Originalauflösungen;"
        "Wind Onshore [MWh] Originalauflösungen;Photovoltaik [MWh] Originalauflösungen",
        lambda a, b, mw: f"{a:%d.%m.%Y %R};{b:%d.%m.%Y %R};1;2,50;{german(mw / 4 - 2.5, 2)}",
        ["Photovoltaik", "Wind Onshore"],
    ),
    "SMARD, whole numbers": (
        "Datum;Uhrzeit;Gesamt[MWh]",
        lambda a, b, mw: f"{a:%d.%m.%Y;%R};{german(mw / 4, 0)}",
        None,
    ),
    "SMARD, saved again with its columns turned": (
        "Gesamt [MWh] Berechnete Auflösungen,Ende,Anfang,Datum",
        lambda a, b, mw: f"{german(mw / 4, 0)},{b:%R},{a:%R,%d.%m.%Y}",
        None,
    ),
    "SMARD, in English": (
        "Start date;End date;grid load [MWh] Original resolutions;"
        "Residual load [MWh] Original resolutions",
        lambda a, b, mw: f"{english(a)};{english(b)};{mw / 4:,.2f};-",
        "grid load",
    ),
    "SMARD, whole numbers in English": (
        "Date;Time of day;Total[MWh]",
        lambda a, b, mw: f"{a:%b %d, %Y;%I:%M %p};{mw / 4:,.0f}",
        None,
    ),
    "a plain table": ("time,load (GW)", lambda a, b, mw: f"{a},{mw / 1000}", None),
}


@pytest.mark.parametrize("day", DAYS)
@pytest.mark.parametrize("form", FORMS)
def test_every_hour_has_its_mean_mw(save, capsys, form, day):
    header, line, column = FORMS[form]
    mw = known_mw(day)
    power = read_power(save(write(header, line, mw)), column=column, timezone=BERLIN)
    assert power.to_dict() == pytest.approx(hourly(mw).to_dict())
    said = capsys.readouterr().err
    assert f"read as {form.partition(',')[0]};" in said
    assert "warning" not in said


def test_energy_follows_a_change_of_step():
    hours = pd.Series(1000.0, pd.date_range("2025-09-29", periods=48, freq="h"))
    quarters = pd.Series(250.0, pd.date_range("2025-10-01", periods=96, freq=QUARTER))
    assert list(read_power(pd.concat([hours, quarters.drop(quarters.index[5])]), unit="MWh")) == (
        [1000] * 72
    )


def test_a_file_for_each_technology_is_summed(save):
    mw, header = known_mw(DAYS[0]), "MTU (CET/CEST),Area,Day-ahead (MW),Intraday (MW),Actual (MW)"
    paths = [
        save(
            write(header, lambda a, b, mw: f"{a:%d/%m/%Y %R},BZN|DE-LU,{mw},1,2", share * mw),
            f"GUI_WIND_SOLAR_GENERATION_FORECAST_{name}_2024.csv",
        )
        for name, share in {"SOLAR": 0.25, "ONSHORE": 0.75}.items()
    ]
    assert list(read_power(paths, column=["solar", "onshore"])) == list(hourly(mw))


TWO = "time,solar,wind,actual_load_mw\n2024-06-14 00:00,1,2,5\n2024-06-14 01:00,,4,6\n"


def test_a_sum_has_a_gap_where_any_column_has(save):
    power = read_power(save(TWO), column=["solar", "wind"])
    np.testing.assert_array_equal(power, [3, np.nan])
    assert "'solar' names no unit, and was taken for MW." in power.attrs["notes"]
    assert list(read_power(save(TWO), column="wind", unit="GW")) == [2000, 4000]


def test_a_part_of_a_name_never_picks_another_series(save):
    path = save("time,Residual load [MW],Wind and solar [MW]\n2024-06-14 00:00,1,2\n")
    for column in ("load", "solar"):
        with pytest.raises(InputError, match="has no single column"):
            read_power(path, column=column)


def test_load_is_never_taken_for_wind_because_it_is_a_forecast(save):
    with pytest.raises(InputError, match="--column"):
        read_power(save("time,load_forecast_mw,wind_mw\n2024-06-14 00:00,1,2\n"))
    assert list(read_power(save("time,Netzlast,Residuallast\n2024-06-14 00:00,1,2\n"))) == [1]


def test_smards_thousands_that_became_decimals(save):
    path = save("Datum;Uhrzeit;Gesamt[MWh]\n14.06.2024;00:00;10.037\n14.06.2024;01:00;10.04\n")
    with pytest.raises(InputError, match=r"line 2.*thousands for decimals"):
        read_power(path)
    assert list(read_power(path, decimal=".")) == [10.037, 10.04]


def test_a_day_of_zeros_is_warned_of():
    mw = known_mw(DAYS[0]).rename("load in gigawatts")
    assert (read_power(mw).iloc[0], read_power(mw).attrs["notes"][1:]) == (40_006_000, [])
    assert "exactly zero for 1 whole day" in read_power(0 * mw).attrs["notes"][1]


def test_what_really_happened_is_no_forecast(save):
    assert "no forecast" in read_power(save(TWO), column="load").attrs["notes"][0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "--column.*'solar', 'wind'"),
        ({"column": ["wind", "Wind"]}, "listed twice"),
        ({"column": "load", "unit": "GW"}, "in MW, not GW"),
        ({"column": "wind", "unit": "horses"}, "set unit to one of"),
    ],
)
def test_mistakes_are_named(save, options, message):
    with pytest.raises(InputError, match=message):
        read_power(save(TWO), **options)

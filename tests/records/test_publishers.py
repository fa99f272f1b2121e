"""Made-up files in each publisher's layout, written from a known series across clock changes."""

import io

import numpy as np
import pandas as pd
import pytest

from phes.errors import InputError
from phes.records.flow import read_flow
from phes.records.price import read_price

BERLIN, CHICAGO, NEW_YORK = "Europe/Berlin", "America/Chicago", "America/New_York"
HOUR = pd.Timedelta(hours=1)


def second_pass(t):
    return (t - HOUR).hour == t.hour


def period(t, step):
    return (t - t.normalize()) // step + 1


def comma(price):
    return str(price).replace(".", ",")


def rows(header, line):
    """A writer of a row for each interval, from its start, length and price."""
    return lambda prices, step: "\n".join([header, *(line(t, step, p) for t, p in prices.items())])


def omie_wide(prices, step):
    lines = []
    for day, row in prices.groupby(prices.index.date):
        count = range(len(row))
        names = [f"H{n // 4 + 1}Q{n % 4 + 1}" if step < HOUR else str(n + 1) for n in count]
        lines += [
            f"OMIE;Fecha Emisión :01/01/2020 - 13:10;;{day:%d/%m/%Y};Precio (EUR/MWh);;",
            ";" + ";".join(names) + ";",
            "Precio marginal en el sistema español (EUR/MWh);" + "999,00;" * len(row),
            "Precio marginal en el sistema portugués (EUR/MWh);" + ";".join(map(comma, row)),
            "Energía total del mercado Ibérico (MWh);" + "21.000,5;" * len(row),
        ]
    return "\n".join(lines)


def miso(prices, _):
    lines = []
    for day, row in prices.groupby(prices.index.date):
        lines += [
            f"Day Ahead Market ExPost LMPs\n{day:%m/%d/%Y}\n\n,,,All Hours-Ending are EST",
            "Node,Type,Value," + ",".join(f"HE {n}" for n in range(1, 25)),
            "A.HUB,Hub,LMP" + ",999" * 24,
            "B.HUB,Hub,LMP," + ",".join(map(str, row)),
            "B.HUB,Hub,MLC" + ",1" * 24,
        ]
    return "\n".join(lines)


def labelled(t):
    return f"{t:%d/%m/%Y %H:%M:%S}" + f" ({t:%Z})" * (t.hour in (2, 3))


# The market's zone, the lengths of its intervals in minutes, a writer, options and the currency.
FORMS = {
    "AEMO": ("Australia/Brisbane", (5, 30), rows(
        "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE",
        lambda t, s, p: f"VIC1,{t + s:%Y/%m/%d %H:%M:%S},5000,{p},TRADE"), {"zone": "vic1"}, "AUD"),
    "CAISO": ("America/Los_Angeles", (15, 60), rows(
        "INTERVALSTARTTIME_GMT,OPR_DT,OPR_HR,NODE,LMP_TYPE,PRC",
        lambda t, s, p: "\n".join(
            f"{t.tz_convert('UTC'):%Y-%m-%dT%H:%M}:00-00:00,{t:%Y-%m-%d},{period(t, HOUR)},N,{end}"
            for end in (f"LMP,{p}", "MCC,1"))), {"where": {"lmp type": "lmp"}}, "USD"),
    "Elexon": ("Europe/London", (30,), rows(
        "SettlementDate,SettlementPeriod,SystemSellPrice,ReserveScarcityPrice",
        lambda t, s, p: f"{t:%d/%m/%Y},{period(t, s)},{p},0"), {}, "GBP"),
    "Energinet": ("Europe/Copenhagen", (15, 60), rows(
        "TimeUTC;TimeDK;PriceArea;DayAheadPriceEUR;DayAheadPriceDKK",
        lambda t, s, p: f"{t.tz_convert('UTC'):%F %R};{t:%F %R};DK1;1,5;{comma(p)}"),
        {"currency": "DKK"}, "DKK"),
    "ENTSO-E": (BERLIN, (15, 60), rows(
        '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|DE-LU"',
        lambda t, s, p: f'"{t:%d.%m.%Y %R} - {t + s:%d.%m.%Y %R}","{p}","EUR"'),
        {"zone": "DE-LU"}, "EUR"),
    "ENTSO-E, by area": (BERLIN, (15, 60), rows(
        "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Price (EUR/MWh)",
        lambda t, s, p: f"{labelled(t)} - {labelled(t + s)},BZN|NL,Without Sequence,{p},"),
        {"zone": "NL"}, "EUR"),
    "EPİAŞ": ("Europe/Istanbul", (60,), rows(
        "Tarih;Saat;PTF (TL/MWh);PTF (USD/MWh)",
        lambda t, s, p: f"{t:%d.%m.%Y};{t:%R};{comma(p)};1,00"), {"currency": "try"}, "TRY"),
    "ERCOT, day-ahead": (CHICAGO, (60,), rows(
        "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag",
        lambda t, s, p: f"{t:%m/%d/%Y},{t.hour + 1:02}:00,HB_A,{p},{'NY'[second_pass(t)]}"),
        {}, "USD"),
    "ERCOT, real-time": (CHICAGO, (15,), rows(
        "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointPrice,DSTFlag",
        lambda t, s, p: f"{t:%m/%d/%Y},{t.hour + 1},{t.minute // 15 + 1},{p},{second_pass(t)}"),
        {}, "USD"),
    "GME": ("Europe/Rome", (15,), rows(
        "Data/Date (YYYYMMDD);Ora/Hour;Periodo/Period;PUN;NORD",
        lambda t, s, p: f"{t:%Y%m%d};{period(t, HOUR)};{period(t, s)};1,5;{comma(p)}"),
        {"zone": "NORD"}, "EUR"),
    "ISO New England": (NEW_YORK, (60,), rows(
        "Date,Hr_End,DA_LMP,RT_LMP",
        lambda t, s, p: f"{t:%F},{max((t + s).hour, t.hour + 1):02}{'X' * second_pass(t)},1,{p}"),
        {"column": "RT_LMP"}, "USD"),
    "ISO New England, daily": (NEW_YORK, (60,), rows(
        "C,Day-Ahead LMP Report\nH,Date,Hour Ending,Location Name,Locational Marginal Price\n"
        "H,Date,HE,String,Number",
        lambda t, s, p: f"D,{t:%m/%d/%Y},{t.hour + 1:02}{'X' * second_pass(t)},.Z.MAINE,{p}"),
        {"zone": ".Z.MAINE"}, "USD"),
    "MISO": ("Etc/GMT+5", (60,), miso, {"zone": "B.HUB", "where": {"Value": "LMP"}}, "USD"),
    "Nord Pool": (BERLIN, (60,), rows(
        "Elspot Prices in NOK/MWh;;;\nData was last updated 31-12-2025;;;\n;Hours;SYS;Tromsø",
        lambda t, s, p: f"{t:%d-%m-%Y};{t:%H}\xa0-\xa0{(t.hour + 1) % 24:02};1,00;{comma(p)}"),
        {"zone": "Tromsø"}, "NOK"),
    "Nord Pool, portal": (BERLIN, (15, 60), rows(
        "Delivery Start (CET);Delivery End (CET);SE3 Price (EUR);SE4 Price (EUR)",
        lambda t, s, p: f"{t:%d.%m.%Y %T};{t + s:%d.%m.%Y %T};1.0;{p}"), {"zone": "SE4"}, "EUR"),
    "OMIE": (BERLIN, (15, 60), omie_wide, {"zone": "PT"}, "EUR"),
    "OMIE, by period": (BERLIN, (15,), rows(
        "Fecha;Periodo;Precio marginal en el sistema español (EUR/MWh);Potencia (MW);",
        lambda t, s, p: f"{t:%d/%m/%Y};{period(t, s)};{comma(p)};5,5;"), {}, "EUR"),
    "OMIE, marginalpdbc": (BERLIN, (15, 60), rows(
        "MARGINALPDBC;", lambda t, s, p: f"{t:%Y;%m;%d};{period(t, s)};1.00;{p};"),
        {"zone": "ES"}, "EUR"),
    "PJM": (NEW_YORK, (5, 60), rows(
        "datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,zone,total_lmp_rt",
        lambda t, s, p: "\n".join(
            f"{t.tz_convert('UTC'):%m/%d/%Y %I:%M:%S %p},{t:%m/%d/%Y %I:%M:%S %p},{end}"
            for end in ("51217,EAST,,1", f"51288,WEST,,{p}"))), {"zone": "51288"}, "USD"),
    "SMARD": (BERLIN, (15, 60), rows(
        "Datum;Uhrzeit;Deutschland/Luxemburg[€/MWh];∅ Anrainer DE/LU[€/MWh];DE/AT/LU[€/MWh]",
        lambda t, s, p: f"{t:%d.%m.%Y;%R};{comma(p)};1,00;2,00"), {"zone": "DE-LU"}, "EUR"),
    "SPP": (CHICAGO, (5, 60), rows(
        "Interval,GMTIntervalEnd,Settlement Location,Pnode,LMP,MLC,MCC,MEC",
        lambda t, s, p: f"{t + s:%m/%d/%Y %T},{t.tz_convert('UTC') + s:%m/%d/%Y %T},H,P,{p},0,0,1"),
        {"zone": "H"}, "USD"),
}  # fmt: skip


def known_prices(zone, season, minutes):
    """Three days around the Sunday on which the zone's clocks change, if they do."""
    american = zone.startswith("America")
    day = {"spring": ("03-29", "03-08"), "autumn": ("10-25", "11-01"), "summer": ("06-04",) * 2}
    first = pd.Timestamp(f"2025-{day[season][american]}")
    ends = (time.tz_localize(zone) for time in (first, first + pd.Timedelta(days=3)))
    times = pd.date_range(*ends, freq=f"{minutes}min", inclusive="left")
    return pd.Series(np.random.default_rng(0).normal(50, 40, len(times)).round(2), times)


def assert_hourly_means(ours, known):
    right = known.resample("h").mean()
    assert list(ours.index.tz_localize(None)) == list(right.index.tz_localize(None))
    assert list(ours) == pytest.approx(list(right))


@pytest.mark.parametrize("season", ["spring", "summer", "autumn"])
@pytest.mark.parametrize("form", FORMS)
def test_every_hour_lands_where_it_was(save, capsys, form, season):
    zone, lengths, write, options, currency = FORMS[form]
    for minutes in lengths:
        known = known_prices(zone, season, minutes)
        path = save(write(known, pd.Timedelta(minutes=minutes)) + "\n")
        prices = read_price(path, **options)
        assert_hourly_means(prices, known)
        assert prices.attrs["currency"] == currency
        said = capsys.readouterr().err
        assert said.count("\n") == 1
        assert f"read as {form.partition(',')[0]};" in said
    assert_hourly_means(read_price(path, timezone="UTC", **options), known.tz_convert("UTC"))


@pytest.mark.parametrize("form", ["ERCOT, real-time", "Elexon", "SPP", "ISO New England, daily"])
def test_numbered_rows_may_come_in_any_order(save, form):
    zone, lengths, write, options, _ = FORMS[form]
    known = known_prices(zone, "autumn", lengths[0])
    text = write(known.sample(frac=1, random_state=0), pd.Timedelta(minutes=lengths[0]))
    assert_hourly_means(read_price(save(text), **options), known)


@pytest.mark.parametrize("form", ["AEMO", "SPP", "ERCOT, real-time"])
def test_a_file_for_each_interval(save, form):
    zone, (minutes, *_), write, options, _ = FORMS[form]
    known, step = known_prices(zone, "summer", minutes)[:24], pd.Timedelta(minutes=minutes)
    paths = [save(write(known[n : n + 1], step), f"{n}.csv") for n in range(len(known))]
    assert_hourly_means(read_price(paths, **options), known)


@pytest.mark.parametrize(("form", "before", "after"), [("AEMO", 30, 5), ("ENTSO-E", 60, 15)])
def test_a_market_shortens_its_intervals(save, form, before, after):
    zone, _, write, options, _ = FORMS[form]
    old = known_prices(zone, "summer", before)[:"2025-06-04"]
    new = known_prices(zone, "summer", after)["2025-06-05":]
    texts = [write(*one) for one in ((old, HOUR * before / 60), (new, HOUR * after / 60))]
    prices = read_price(save("\n".join(texts)), **options)
    assert_hourly_means(prices, pd.concat([old, new]))


@pytest.mark.parametrize("form", FORMS)
def test_another_zone_is_never_passed_off(save, capsys, form):
    zone, lengths, write, options, _ = FORMS[form]
    text = write(known_prices(zone, "summer", lengths[-1]), pd.Timedelta(minutes=lengths[-1]))
    if form in ("Elexon", "EPİAŞ", "ERCOT, real-time", "ISO New England"):  # these name none
        read_price(save(text), **options | {"zone": "FR"})
        assert "warning: zone 'FR' is not used" in capsys.readouterr().err
    else:
        with pytest.raises(InputError, match=r"has no zone 'FR'.*one of: \S"):
            read_price(save(text), **options | {"zone": "FR"})


@pytest.mark.parametrize("saved_as", ["typed cells", "serial numbers", "one column", "wrapped"])
@pytest.mark.parametrize("form", ["AEMO", "Elexon", "ERCOT, day-ahead", "PJM", "SPP"])
def test_saved_again_by_a_spreadsheet(save, tmp_path, form, saved_as):
    zone, lengths, write, options, _ = FORMS[form]
    known = known_prices(zone, "autumn", lengths[-1])
    text = write(known, pd.Timedelta(minutes=lengths[-1]))
    frame, path = pd.read_csv(io.StringIO(text)), tmp_path / "book.xlsx"
    for name in frame.filter(regex="(?i)date|^interval|intervalend"):
        frame[name] = pd.to_datetime(frame[name], dayfirst=form == "Elexon", format="mixed")
        if saved_as == "serial numbers":
            frame[name] = ((frame[name] - pd.Timestamp("1899-12-30")) / (24 * HOUR)).round(5)
    if saved_as == "typed cells":
        frame.to_excel(path, index=False)
    elif saved_as == "one column":
        pd.Series(text.splitlines()).to_excel(path, index=False, header=False)
    elif saved_as == "wrapped":
        path = save("".join(f'"{line}"\n' for line in text.splitlines()))
    else:
        path = save(frame.to_csv(index=False, sep=";", decimal=","))
    assert_hourly_means(read_price(path, **options), known)


def test_aemos_forecasts_and_intervention_runs_are_left_out(save):
    rows = ["15:00,0,ACTUAL,5", "15:00,1,ACTUAL,999", "15:30,0,ACTUAL,7", "16:00,0,FORECAST,999"]
    text = "SETTLEMENTDATE,INTERVENTION,PERIODTYPE,RRP\n" + "".join(
        f"2024/06/14 {row}\n" for row in rows
    )
    assert list(read_price(save(text))) == [5, 7]


def test_iso_new_englands_days_of_24_hours(save, capsys):
    path = save("Date,Hr_End,RT_LMP\n" + "".join(f"2019-03-10,{n},{n}\n" for n in range(1, 25)))
    assert list(read_price(path)) == list(range(1, 25))
    assert list(read_price(path, timezone=NEW_YORK)) == [1, 2, *range(4, 25)]
    assert "line 4: the clocks skip this hour" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Settlement Date,Settlement Period,Price\n14/01/2023,49,5\n", "line 2.*the 48 periods"),
        ("Settlement Date,Settlement Period,Price\n26/03/2023,47,5\n", "line 2.*the 46 periods"),
        ("Settlement Date,Settlement Period,Price\n14/01/2023,0,5\n", "line 2.*from 1"),
        ("Node,Type,Value,HE 1,HE 2\nA,Hub,LMP,10,20\n", "no single day"),
        ("Precio;14/06/2005\n;1;2;3\nPrecio marginal (Ptas/kWh);1,5;2,5;3,5\n", "per kWh"),
    ],
    ids=["long day", "short day", "period 0", "no title", "pesetas"],
)
def test_faults_in_an_export_are_named(save, text, message):
    with pytest.raises(InputError, match=message):
        read_price(save(text))


GRDC = "# GRDC-No.: {}\n# MEAN {} DISCHARGE\nYYYY-MM-DD;hh:mm; Value\n2015-03-01;--:--; 1.234\n"
NRFA = "station,id,99001\nstation,name,Test Beck\ndataType,units,{}\n13/03/2015,2.5,E\n"
WISKI = "#station_no;410730\n#ts_unitsymbol;{}\n#Timestamp;Value\n2015-03-13T09:00+10:00;86.400\n"


@pytest.mark.parametrize(
    ("text", "site", "flow_m3s"),
    [
        (GRDC.format(6335020, "DAILY"), "6335020", 1.234),
        (NRFA.format("m3/s"), "99001", 2.5),
        (NRFA.format("m3/s"), "Test Beck", 2.5),
        (WISKI.format("Ml/d"), "410730", 1),
        (WISKI.format("l/s"), "410730", 0.0864),
    ],
    ids=["GRDC", "NRFA", "NRFA by name", "megalitres", "litres"],
)
def test_agencies_state_their_site_and_unit(save, capsys, text, site, flow_m3s):
    assert list(read_flow(save(text), site=site)) == pytest.approx([flow_m3s])
    assert "warning" not in capsys.readouterr().err
    with pytest.raises(InputError, match="has no site '123'"):
        read_flow(save(text), site="123")


@pytest.mark.parametrize("text", [GRDC.format(1, "MONTHLY"), NRFA.format("mm"), WISKI.format("m")])
def test_an_agencys_other_series_are_not_daily_flows(save, text):
    with pytest.raises(InputError, match=r"another unit|monthly"):
        read_flow(save(text), unit="m3/s")

"""Reserve prices come out for each MW and hour, however they were quoted."""

import numpy as np
import pandas as pd
import pytest

from phes.errors import InputError
from phes.records.reserve import read_reserve_price

BERLIN = "Europe/Berlin"
SPRING, AUTUMN = "2024-03-31", "2024-10-27"
PER_BLOCK, PER_HOUR = "[EUR/MW]", "[(EUR/MW)/h]"


def blocks(day, heading="up", zone=None):
    """A row for each block of four hours, at 60, 120 ... 360."""
    times = pd.date_range(day, periods=6, freq="4h").tz_localize(BERLIN)
    times = times.tz_convert(zone) if zone else times.tz_localize(None)
    return f"time,{heading}\n" + "".join(f"{t},{60 * n}\n" for n, t in enumerate(times, 1))


def afrr(unit, *days):
    kinds = [f"{land}_{kind}" for land in ("GERMANY", "AUSTRIA") for kind in ("MIN", "AVERAGE")]
    header = "DATE_FROM,DATE_TO,PRODUCT," + ",".join(f"{k}_CAPACITY_PRICE_{unit}" for k in kinds)
    rows = [
        f"{day},{day},{way}_{hour:02}_{hour + 4:02},1,{price},2,3\n"
        for day in days
        for way, price in (("POS", 60), ("NEG", 120))
        for hour in range(0, 24, 4)
    ]
    return "".join([header, "\n", *rows])


@pytest.mark.parametrize(("day", "first"), [("2024-06-14", 4), (SPRING, 3), (AUTUMN, 5)])
@pytest.mark.parametrize("zone", [None, "UTC"])
def test_a_row_lasts_its_block(save, day, first, zone):
    hours, quoted = np.array([first, 4, 4, 4, 4, 4]), 60 * np.arange(1, 7)
    for heading, each in (
        ("EUR/MW/h", quoted),
        ("EUR/MW/1h", quoted),
        ("EUR per MW block", quoted / hours),
    ):
        path = save(blocks(day, heading, zone))
        prices = read_reserve_price(path, block_hours=4, timezone=BERLIN)
        assert list(prices) == list(np.repeat(each, hours))
        assert prices.index[0] == pd.Timestamp(day, tz=BERLIN)
        assert not any("could be" in note for note in prices.attrs["notes"])


@pytest.mark.parametrize("heading", ["up", "price EUR/MW"])
def test_a_price_that_could_be_a_blocks_is_said_to(save, capsys, heading):
    prices = read_reserve_price(save(blocks("2024-06-14", heading)), block_hours=4)
    assert list(prices[:5]) == [60, 60, 60, 60, 120]
    assert "one hour or for a whole block" in prices.attrs["notes"][0]
    assert "warning" in capsys.readouterr().err


def test_a_missing_block_is_a_gap(save):
    text = blocks("2024-06-14").replace("2024-06-14 04:00:00,120\n", "")
    prices = read_reserve_price(save(text), block_hours=4)
    np.testing.assert_array_equal(prices[:9], [60] * 4 + [np.nan] * 4 + [180])


@pytest.mark.parametrize(
    ("header", "row"),
    [("date,hour ending,up", "2024-06-14,{end}"), ("date,hours,up", "2024-06-14,{start}-{end}")],
)
def test_blocks_by_their_hours(save, header, row):
    rows = [row.format(start=h, end=h + 4) + f",{h}\n" for h in range(0, 24, 4)]
    prices = read_reserve_price(save("".join([header, "\n", *rows])), block_hours=4)
    assert list(prices) == list(prices.index.hour // 4 * 4)
    assert len(prices) == 24


def test_blocks_by_their_products_or_their_ends(save):
    starts = pd.date_range("2024-06-14", periods=6, freq="4h", tz=BERLIN)
    products = (f"{t:%F},POS_{t.hour:02}_{t.hour + 4:02},{t.hour}\n" for t in starts)
    ends = (f"{t + pd.Timedelta(hours=4)},{t.hour}\n" for t in starts)
    for lines in (["date,product,price\n", *products], ["period end,price\n", *ends]):
        prices = read_reserve_price(save("".join(lines)), block_hours=4)
        assert list(prices.index.hour) == list(range(24))
        assert list(prices) == list(prices.index.hour // 4 * 4)


def test_hourly_rows_may_name_their_block(save):
    rows = (f"2024-06-14,{h},POS_{h // 4 * 4:02}_{h // 4 * 4 + 4:02},{h}\n" for h in range(24))
    path = save("".join(["date,hour,product,price\n", *rows]))
    assert list(read_reserve_price(path, block_hours=4)) == list(range(24))


def test_a_few_words_pick_among_the_zones_own_columns(save):
    options = {"zone": "AT", "column": "min", "direction": "up", "block_hours": 4}
    assert set(read_reserve_price(save(afrr(PER_HOUR, SPRING)), **options)) == {2}


def test_hourly_rows_keep_their_own_prices_and_gaps():
    hourly = pd.Series(np.arange(49.0), pd.date_range("2024-06-14", periods=49, freq="h"))
    hourly.iloc[1:4] = np.nan
    prices = read_reserve_price(hourly.dropna(), block_hours=4)
    np.testing.assert_array_equal(prices, hourly)
    assert prices.attrs["notes"] == []


@pytest.mark.parametrize(
    ("unit", "day", "options", "expected"),
    [
        (PER_HOUR, AUTUMN, {"direction": "up"}, [60] * 25),
        (PER_HOUR, SPRING, {"where": {"PRODUCT": "NEG"}}, [120] * 23),
        (PER_BLOCK, "2021-03-28", {"direction": "down"}, [40] * 3 + [30] * 20),
    ],
)
def test_regelleistung(save, capsys, unit, day, options, expected):
    prices = read_reserve_price(save(afrr(unit, day)), zone="DE", block_hours=4, **options)
    assert (list(prices), prices.attrs["currency"]) == (expected, "EUR")
    assert "warning" not in capsys.readouterr().err


@pytest.mark.parametrize(("unit", "before"), [(PER_BLOCK, 15), (PER_HOUR, 60)])
def test_a_file_that_spans_the_move_to_hourly_quotes(save, unit, before):
    path = save(afrr(unit, "2021-12-07", "2021-12-08"))
    prices = read_reserve_price(path, zone="Germany", direction="up", block_hours=4)
    assert list(prices) == [before] * 24 + [60] * 24
    assert "could mean either" in prices.attrs["notes"][0]


def test_ercots_daily_report(save):
    hours = [(1, "N"), (2, "N"), (2, "Y"), (3, "N")]
    text = "DeliveryDate,HourEnding,AncillaryType,MCPC,DSTFlag\n" + "".join(
        f"11/03/2024,0{hour}:00,{kind},{n + more},{flag}\n"
        for n, (hour, flag) in enumerate(hours)
        for kind, more in (("REGUP", 0), ("RRS", 50))
    )
    with pytest.raises(InputError, match=r"AncillaryType=.*REGUP, RRS"):
        read_reserve_price(save(text))
    prices = read_reserve_price(save(text), where={"AncillaryType": "RRS"})
    assert (list(prices), list(prices.index.hour)) == ([50, 51, 52, 53], [0, 1, 1, 2])


@pytest.mark.parametrize(
    ("text", "options", "doubt"),
    [
        (afrr(PER_HOUR, SPRING), {"zone": "DE", "direction": "up"}, "blocks of 4 hours"),
        (blocks(SPRING, "regdn EUR/MWh"), {"block_hours": 4, "direction": "up"}, "Direction is up"),
    ],
    ids=["block_hours left out", "the other direction"],
)
def test_keys_that_do_not_suit_the_file_are_warned_of(save, text, options, doubt):
    assert doubt in read_reserve_price(save(text), **options).attrs["notes"][0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (blocks(SPRING), {"block_hours": 5}, "do not divide the day"),
        (blocks(SPRING), {}, "4 hours apart.*block_hours"),
        (blocks(SPRING), {"block_hours": 2}, "4 hours apart.*block_hours"),
        (blocks(SPRING, zone="UTC"), {"block_hours": 4, "timezone": "Asia/Tokyo"}, "midnight"),
        (blocks(SPRING, "EUR/MW/ISP"), {"block_hours": 4}, "another unit"),
        (blocks(SPRING, "EUR/MW/4h"), {"block_hours": 2}, "is for 4 hours"),
        (blocks(SPRING, "USD/kW"), {"block_hours": 4}, "another unit"),
        (blocks(SPRING, "EUR/MW/week"), {"block_hours": 4}, "another unit"),
        (afrr(PER_HOUR, SPRING), {"direction": "up"}, "--zone.*AUSTRIA_AVERAGE"),
        (afrr(PER_HOUR, SPRING), {"zone": "DE"}, "PRODUCT=.*NEG, POS"),
        (afrr(PER_HOUR, SPRING), {"zone": "DE", "direction": "both"}, "no rows of direction both"),
        (afrr(PER_BLOCK, SPRING).replace("POS_00_04", "POS_HT"), {"zone": "DE"}, "line 2.*block"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_mistakes_are_named(save, text, options, message):
    with pytest.raises(InputError, match=message):
        read_reserve_price(save(text), **options)

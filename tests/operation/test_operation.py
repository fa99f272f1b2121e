import numpy as np
import pytest
from cells import ENERGY, EVERY_POLICY, VOLUME, name_of, solved_of

from phes.errors import InputError
from phes.operation.decisions import action_map, decide, price_limits, water_values

HALF_FULL = {"hour": 5, "upper": 100, "lower": 100, "flow_m3s": 125}


@pytest.fixture(scope="module")
def solved():
    return solved_of(ENERGY)


def test_extreme_prices_run_the_machines_flat_out(solved):
    dear, cheap = (decide(solved, **HALF_FULL, price_usd_mwh=price) for price in (5000, -5000))
    assert (dear["action"], dear["upper_release_mwh"], dear["lower_release_mwh"]) == (
        "generate",
        100,
        100,
    )
    assert dear["cash_usd"] == pytest.approx(5000 * 176)
    assert (cheap["action"], cheap["pumped_mwh"], cheap["energy_mwh"]) == (
        "pump",
        100,
        pytest.approx(-100 / 0.88),
    )


@pytest.mark.parametrize("keys", EVERY_POLICY, ids=name_of)
def test_levels_off_the_grid_are_never_overdrawn(keys):
    unit = 1 if keys["model"] == "energy" else 0.004
    answer = decide(
        solved_of(keys), hour=0, upper=37.5 * unit, lower=0, price_usd_mwh=9000, flow_m3s=81.3
    )
    assert next(v for k, v in answer.items() if k.startswith("upper_release")) == pytest.approx(
        37.5 * unit
    )


def test_water_is_worth_what_the_last_hour_pays_for_it():
    # A closed loop with one decision to come, and an end value that outbids any price.
    solved = solved_of(ENERGY, inflow="none", hours=2, end_value_usd_mwh=50)
    answer = decide(solved, hour=0, upper=60, lower=90, price_usd_mwh=47)
    assert (answer["upper_value_usd_mwh"], answer["lower_value_usd_mwh"]) == pytest.approx((44, 0))
    assert answer["action"] == "wait"
    limits = price_limits(solved).iloc[0]
    assert limits["generate_above_usd_mwh"] == pytest.approx(50, abs=0.1)
    assert limits["pump_below_usd_mwh"] == pytest.approx(50 * 0.88**2, abs=0.1)
    np.testing.assert_allclose(water_values(solved)["upper_value_usd_mwh"], 44)


def test_a_known_spike_leaves_the_outlook_as_it_was(solved):
    calm, spike, lasting = (
        decide(solved, **HALF_FULL, price_usd_mwh=price, spike_usd_mwh=part)["upper_value_usd_mwh"]
        for price, part in ((30, 0), (330, 300), (330, 0))
    )
    assert calm == spike < lasting


def test_tables_cover_the_grid():
    solved = solved_of(VOLUME)
    values = water_values(solved, every_hours=24)
    assert values.groupby("hour").size().to_dict() == {0: 81, 24: 81, 48: 81}
    assert values["upper_hm3"].max() == 1.6 and values["upper_value_usd_hm3"].min() >= 0
    energy = action_map(solved, 0).pivot(
        index="price_usd_mwh", columns="upper", values="energy_mwh"
    )
    assert energy.iloc[0].max() <= 0 < energy.iloc[-1].min()


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"hour": 59}, "hour is 59"),
        ({"hour": 1.5}, "whole number"),
        ({"upper": 201}, "upper is 201"),
        ({"lower": -1}, "lower is -1"),
        ({"flow_m3s": None}, "give its flow"),
        ({"price_usd_mwh": np.nan}, "price is nan"),
    ],
)
def test_impossible_questions(solved, change, says):
    with pytest.raises(InputError, match=says):
        decide(solved, **HALF_FULL | {"price_usd_mwh": 30} | change)

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from cells import (
    ENERGY,
    EVERY_POLICY,
    NEW_YORK,
    NORTH_CREEK,
    VOLUME,
    name_of,
    problem_of,
    solved_of,
)
from random_problems import random_plant
from samples import real_entry
from trading.desks import desk_of, follow, history_of, market_of

import phes
from phes.errors import InputError
from phes.markets.empirical.model import EmpiricalMarket
from phes.markets.lattice.synthetic import simulate_price
from phes.operation.two_reservoirs import FixedRule
from phes.plants.registry import parse_cell
from phes.plants.two_reservoirs.bound import foresight_bound_usd
from phes.plants.two_reservoirs.energy import EnergyPlant
from phes.rivers.synthetic import simulate_flow
from phes.solver.policy import solve_policy
from phes.solver.problem import Problem
from phes.solver.process import Process, Transition
from phes.solver.two_reservoirs.plain import solve_plain
from phes.studies.solved import solve_cell
from phes.trading.backtest import backtest
from phes.trading.controllers import FollowPolicy

PRICE, FLOW = simulate_price(NEW_YORK, (2018, 2019), 1), simulate_flow(NORTH_CREEK, (2019, 2019), 1)
EMPIRICAL = EmpiricalMarket.fit(
    PRICE["2018":"2018"], name="m", source="simulated", origin="simulated"
)


def hours_of(problem, controller, history):
    run = follow(problem, controller, history)
    columns = [*run.states[:, :-1], *run.actions, run.cash]
    return pd.DataFrame(
        dict(zip(["upper", "lower", "down", "out", "cash_usd"], columns, strict=True))
    )


@pytest.mark.parametrize("market", [NEW_YORK, EMPIRICAL], ids=["dissertation", "empirical"])
@pytest.mark.parametrize("keys", EVERY_POLICY, ids=name_of)
def test_the_future_does_not_change_the_past(keys, market):
    solved = solved_of(keys, market, hours=100)
    price, flow = PRICE.copy(), FLOW.copy()
    price["2019-04-02 17:00":] = 40 - 3 * price["2019-04-02 17:00":]
    flow["2019-04-03":] *= 5
    histories = history_of(solved.cell, FLOW, PRICE), history_of(solved.cell, flow, price)
    known, changed = (hours_of(solved.problem, FollowPolicy(solved), h) for h in histories)
    pd.testing.assert_frame_equal(known[:41], changed[:41])
    assert not known[["down", "out"]].equals(changed[["down", "out"]])


@pytest.mark.parametrize(
    "keys", [ENERGY, ENERGY | {"inflow": "both"}, ENERGY | {"inflow": "none"}, VOLUME], ids=range(4)
)
@pytest.mark.parametrize("shift", [0, -60])
def test_no_policy_exceeds_the_bound(keys, shift):
    cell = parse_cell(keys | {"hours": 97})
    history = history_of(cell, FLOW if cell.needs_river else None, PRICE + shift)
    desk = desk_of(market_of(PRICE), slice("2018", "2018"), cell.start, NEW_YORK)
    table, daily, _ = backtest(cell, desk, history)
    assert (table["cash_usd"] <= table["bound_usd"] * (1 + 1e-9)).all()
    assert table["share_of_bound"].max() > (0 if shift else 0.6)  # shifted, the model is far off
    np.testing.assert_allclose(daily.sum(), table["cash_usd"])


@pytest.mark.parametrize("model", ["volume", "energy"])
def test_the_bound_is_at_least_the_best_plan_and_tight_at_positive_prices(model):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        plant = random_plant(rng, model)
        positive = seed % 2
        prices = rng.uniform(1 if positive else -60, 80, 12)
        flows = rng.integers(0, 3, 12) / plant.steps_per_m3s / (max(plant.inflow_shares) or 1)
        steps = [
            Transition(np.eye(1), np.array([flow]), np.eye(1), np.zeros(1)) for flow in flows[1:]
        ]
        process = Process(prices[:, None], steps, flows[:1], np.zeros(1), np.ones(1), 0, 0)
        best = solve_plain(Problem(plant, process, (1, 1)))[1, 1, 0, 0]
        bound = foresight_bound_usd(plant, (1, 1), prices[:-1], flows[1:])
        assert bound >= best - 1e-6 * abs(best)
        if positive and model == "energy" and plant.inflow == "none":
            assert bound == pytest.approx(best)


def test_the_bound_shares_the_hour_at_negative_prices():
    # A step pumped earns 200, and a step released costs 50. Running both flat out for three
    # hours would keep the lower reservoir supplied and earn 500. Sharing the hour, the water can
    # be pumped only twice, with one release between.
    plant = EnergyPlant(1.0, 2, 2, 1, 1, 0, efficiency=0.5, head_m=30, inflow="none")
    assert foresight_bound_usd(plant, (1, 1), np.full(3, -100.0), np.zeros(3)) == pytest.approx(350)


def test_gaps_are_idle_and_counted():
    solved, price, flow = solved_of(ENERGY, hours=73), PRICE.copy(), FLOW.copy()
    price["2019-04-01 10:00":"2019-04-01 12:00"] = flow["2019-04-02"] = np.nan
    history = history_of(solved.cell, flow, price)
    assert (history.price_gap_hours, history.flow_gap_hours) == (3, 24)
    assert history.publish(30).flows_m3s[-1] == FLOW["2019-04-01"]
    hours = hours_of(solved.problem, FollowPolicy(solved), history)
    assert not hours.loc[10:12, ["down", "out", "cash_usd"]].any(axis=None)


@pytest.mark.parametrize(
    ("price", "says"),
    [
        (PRICE[:"2019-04-01"], "Replay a period within it"),
        (PRICE.where(PRICE.index.hour < 6), "covers 31%"),
    ],
)
def test_a_period_that_the_record_lacks_is_refused(price, says):
    with pytest.raises(InputError, match=says):
        history_of(parse_cell(ENERGY), None, price)


def test_the_fixed_rule_pumps_at_night_and_generates_at_the_peak():
    problem = problem_of(ENERGY, inflow="none", hours=49)
    history = history_of(parse_cell(ENERGY | {"hours": 49}), None, PRICE)
    down = hours_of(replace(problem, first_state=(0, 8)), FixedRule(problem), history)["down"]
    assert list(np.flatnonzero(down < 0)) == [2, 3, 26, 27]
    assert list(np.flatnonzero(down > 0)) == [17, 18, 41, 42]


def test_the_empirical_model_earns_more_on_real_history():
    record = real_entry("new_york_city") | {"years": [2012, 2015]}
    cell = phes.cell(model="energy", inflow="none", market="city", start="2016-01-01")
    lattice, empirical = (
        phes.backtest(
            cell,
            start="2016-06-01",
            end="2016-08-31",
            config={"markets": {"city": record | {"price_model": model}}},
        ).set_index("policy")["share_of_bound"]
        for model in ("dissertation", "empirical")
    )
    assert lattice["optimal"] + 0.05 < empirical["optimal"] < 1
    assert empirical["fixed_rule"] < empirical["optimal"]


@pytest.mark.parametrize("policy", ["optimal", "deterministic", "threshold", "two_threshold"])
@pytest.mark.parametrize(
    "capacity", [200, {"upper": 300, "lower": 225}, {"upper": 100, "lower": 400}]
)
def test_a_closed_loop_replays_the_same_on_its_reachable_levels(policy, capacity):
    keys = {"inflow": "none", "policy": policy, "capacity_mwh": capacity, "hours": 150}
    cell = parse_cell(ENERGY | keys | {"end_value_usd_mwh": 30, "initial_mwh": 100})
    history = history_of(cell, None, PRICE)
    whole = solve_cell(cell, None, EMPIRICAL)
    reachable = replace(whole, policy=solve_policy(replace(whole.problem, only_replayed=True)))
    assert reachable.policy.tcf_usd == pytest.approx(whole.policy.tcf_usd, rel=1e-12)
    assert (reachable.policy.after_usd(0).size < whole.policy.after_usd(0).size) == (
        capacity != {"upper": 100, "lower": 400}
    )
    first, second = (hours_of(s.problem, FollowPolicy(s), history) for s in (whole, reachable))
    pd.testing.assert_frame_equal(first, second)

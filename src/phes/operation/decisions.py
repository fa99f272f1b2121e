"""What a policy does, and what it takes water to be worth, in the plant's own units."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.fields import check_range
from phes.markets.model import Observer
from phes.operation.beliefs import observer_of, state_values_usd
from phes.operation.registry import operations_for
from phes.plants.model import Action, State
from phes.solver.registry import method_for
from phes.studies.solved import Solved

_BISECTIONS = 14
Actor = Callable[[State, float], Action]


def _time(solved: Solved, hour: int) -> pd.Timestamp:
    return pd.Timestamp(solved.cell.start) + pd.Timedelta(hours=hour)


def decide(
    policy: Solved,
    *,
    hour: int,
    upper: float,
    lower: float | None = None,
    price_usd_mwh: float,
    flow_m3s: float | None = None,
    spike_usd_mwh: float = 0.0,
    earlier_prices_usd_mwh: Sequence[float] = (),
    running: int | None = None,
) -> dict[str, Any]:
    """The policy's action at any levels, flow and price, and the marginal values of water.

    `hour` counts from 0, and levels are in the plant's unit, MWh or hm³. `model: plant` has no
    `lower`, but `running`: the units now generating, or with a minus sign pumping.
    `spike_usd_mwh` is the part of the price known to be a passing spike. The empirical model
    instead reads its state from `earlier_prices_usd_mwh`, oldest first, and without them assumes
    a usual day.
    """
    solved = policy
    check_range("hour", hour, 0, solved.problem.process.hours - 2)
    if hour != int(hour):
        raise InputError(f"hour is {hour:g}. Give a whole number.")
    hour = int(hour)
    if flow_m3s is None and solved.cell.needs_river:
        raise InputError("this plant is fed by a river, so give its flow in m³/s.")
    check_range("flow", flow_m3s or 0, 0, 1e9)
    for price in (price_usd_mwh, spike_usd_mwh, *earlier_prices_usd_mwh):
        check_range("a price", price, -1e9, 1e9)

    observer = observer_of(solved, hour, np.array(earlier_prices_usd_mwh, float))
    belief = observer.belief(price_usd_mwh - spike_usd_mwh)
    values = state_values_usd(solved.policy, hour, belief, flow_m3s or 0.0)
    answer = operations_for(solved.problem.plant).decide(
        solved, values, float(price_usd_mwh), upper=upper, lower=lower, running=running
    )
    return {"time": _time(solved, hour).isoformat()} | answer


def _actor(solved: Solved, hour: int, observer: Observer) -> Actor:
    """The action for a state and a price, in one hour at the middle flow."""
    problem, flows = solved.problem, solved.problem.process.flows_m3s(hour)
    choose, flow = method_for(problem.plant).choose, float(flows[len(flows) // 2])

    def act(state: State, price: float) -> Action:
        belief = observer.belief(price)
        values = state_values_usd(solved.policy, hour, belief, flow)
        return choose(problem, values, *state, price)

    return act


def _price_span(solved: Solved) -> tuple[float, float]:
    """The usual price, and a distance from it that takes in ordinary variation."""
    process = solved.problem.process
    prices = np.asarray(process.prices_usd_mwh)
    usual = float(prices[:, process.first_price_state].mean())
    ordinary = float(np.quantile(np.abs(prices - usual), solved.market.ordinary_share))
    return usual, max(abs(usual), ordinary, 1e-6)


def action_map(solved: Solved, hour: int) -> pd.DataFrame:
    """Energy sold on a usual day, over the upper level and the price."""
    plant, act = solved.problem.plant, _actor(solved, hour, observer_of(solved, hour, np.empty(0)))
    usual, span = _price_span(solved)
    rows = [
        (level, price, *state, *act(state, price))
        for level, state in operations_for(plant).level_states(solved)
        for price in np.linspace(usual - span, usual + 1.5 * span, 80)
    ]
    levels, prices, *move = np.array(rows, float).T
    columns = {"upper": levels, "price_usd_mwh": prices, "energy_mwh": plant.trade(*move)[0]}
    return pd.DataFrame(columns | plant.describe(*move))


def switching_price(direction: Callable[[float], float], waits: float, works: float) -> float:
    """Where `direction(price)` turns positive between two prices, or NaN if it does not."""
    if direction(works) <= 0 or direction(waits) > 0:
        return np.nan
    for _ in range(_BISECTIONS):
        middle = (waits + works) / 2
        waits, works = (waits, middle) if direction(middle) > 0 else (middle, works)
    return (waits + works) / 2


def price_limits(policy: Solved, hours: int = 168) -> pd.DataFrame:
    """Half full and on a usual day, the price below which the plant pumps and above which it
    generates. Empty where it does not switch within 20 times the usual variation."""
    solved, process = policy, policy.problem.process
    state = operations_for(solved.problem.plant).half_full(solved)
    usual, span = _price_span(solved)

    def switch(act: Actor, sign: int) -> float:
        far = 20 * sign * span
        return switching_price(lambda price: sign * act(state, price)[0], usual - far, usual + far)

    rows, observer = [], observer_of(solved, 0, np.empty(0))
    for hour in range(min(hours, process.hours - 1)):
        act = _actor(solved, hour, observer)
        typical = process.prices_usd_mwh[hour][process.first_price_state]
        rows.append((_time(solved, hour), hour, typical, switch(act, -1), switch(act, 1)))
        observer.advance(np.nan)  # having seen no price, it goes on assuming a usual day
    names = ["usual_price_usd_mwh", "pump_below_usd_mwh", "generate_above_usd_mwh"]
    return pd.DataFrame(rows, columns=["time", "hour", *names])


def water_values(policy: Solved, every_hours: int = 24) -> pd.DataFrame:
    """The marginal value of the water that an hour's action leaves in each reservoir, at every
    level, averaged over the flow and price states that the hour may be in."""
    solved, plant, process = policy, policy.problem.plant, policy.problem.process
    if every_hours < 1:
        raise InputError(f"every_hours is {every_hours}. Give 1 or more.")
    law = np.zeros(process.shape(0))
    law[process.first_price_state, process.first_flow_state] = 1
    values = []
    for hour, step in enumerate(process.transitions):
        if hour % every_hours == 0:
            values.append(np.tensordot(solved.policy.after_usd(hour), law))
        law = step.price_matrix.T @ law @ step.flow_matrix
    table = operations_for(plant).water_values(solved, np.array(values))
    hours = np.repeat(np.arange(0, process.hours - 1, every_hours), len(table) // len(values))
    table.insert(0, "hour", hours)
    table.insert(0, "time", _time(solved, 0) + pd.to_timedelta(hours, unit="h"))
    return table

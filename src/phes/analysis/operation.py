"""What a policy does, and what it takes water to be worth, in the plant's own units."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from phes.analysis.observation import view_prices, worth_usd
from phes.errors import InputError
from phes.parameters import EmpiricalMarket
from phes.plants import grid
from phes.plants.plant import Array, Plant
from phes.solver.choice import choose, interpolate
from phes.studies.solved import Solved

_BISECTIONS = 14


def _time(policy: Solved, hour: int) -> pd.Timestamp:
    return pd.Timestamp(policy.cell.start) + pd.Timedelta(hours=hour)


def _margins(plant: Plant, worth: Array) -> list[Array]:
    """The slope along each reservoir, per unit of water: central inside, one-sided at the ends."""
    return list(np.gradient(worth, plant.step))


def _check(name: str, value: float, lowest: float, highest: float) -> None:
    if not (math.isfinite(value) and lowest <= value <= highest * (1 + 1e-12)):
        raise InputError(f"{name} is {value:g}. Give a number from {lowest:g} to {highest:g}.")


def _usual_flow_m3s(policy: Solved, hour: int) -> float:
    flows = policy.problem.process.flows_m3s(hour)
    return float(flows[len(flows) // 2])


def decide(
    policy: Solved,
    *,
    hour: int,
    upper: float,
    lower: float,
    price_usd_mwh: float,
    flow_m3s: float | None = None,
    spike_usd_mwh: float = 0.0,
    earlier_prices_usd_mwh: Sequence[float] = (),
) -> dict[str, Any]:
    """The policy's action at any levels, flow and price, and the marginal values of water.

    `hour` counts from 0, and levels are in the plant's unit, MWh or hm³. `spike_usd_mwh` is the
    part of the price known to be a passing spike. The empirical model instead reads its state
    from `earlier_prices_usd_mwh`, oldest first, and without them assumes a usual day.
    """
    problem = policy.problem
    plant = problem.plant
    _check("hour", hour, 0, problem.process.hours - 2)
    if hour != int(hour):
        raise InputError(f"hour is {hour:g}. Give a whole number.")
    hour = int(hour)
    if flow_m3s is None and policy.cell.needs_river:
        raise InputError("this plant is fed by a river, so give its flow in m³/s.")
    _check("flow", flow_m3s or 0, 0, 1e9)
    _check("upper", upper, 0, plant.upper_steps * plant.step)
    _check("lower", lower, 0, plant.lower_steps * plant.step)
    for price in (price_usd_mwh, spike_usd_mwh, *earlier_prices_usd_mwh):
        _check("a price", price, -1e9, 1e9)

    prices = [*earlier_prices_usd_mwh, price_usd_mwh - spike_usd_mwh]
    history = pd.Series(
        prices, pd.date_range(end=_time(policy, hour), periods=len(prices), freq="h"), float
    )
    view = view_prices(policy, hour, 1, history)
    worth = worth_usd(policy, hour, view.ladder[0], view.calm_usd_mwh[0], flow_m3s or 0.0)
    worth *= view.scale[0]
    # Rounding, since 0.6 / 0.2 falls just short of 3.
    levels = round(upper / plant.step, 9), round(lower / plant.step, 9)
    down, out = choose(problem, worth, *levels, float(price_usd_mwh))
    energy = float(plant.energy_mwh(np.array(down), np.array(out)))
    at = np.array([levels], float).T.copy()
    upper_value, lower_value = (float(interpolate(m, *at)[0]) for m in _margins(plant, worth))
    return {
        "time": _time(policy, hour).isoformat(),
        "action": "pump" if down < 0 else "generate" if down or out else "wait",
        f"pumped_{plant.unit}": max(0.0, -down) * plant.step,
        f"upper_release_{plant.unit}": max(0.0, down) * plant.step,
        f"lower_release_{plant.unit}": out * plant.step,
        "energy_mwh": energy,
        "cash_usd": energy * price_usd_mwh + 0.0,
        f"upper_value_usd_{plant.unit}": upper_value,
        f"lower_value_usd_{plant.unit}": lower_value,
    }


def _actor(policy: Solved, hour: int) -> Any:
    """`act(upper, lower, price)` in one hour of a usual day, at the middle flow."""
    view = view_prices(policy, hour, 1, pd.Series(dtype=float, index=pd.DatetimeIndex([])))
    flow = _usual_flow_m3s(policy, hour)

    def act(upper: float, lower: float, price: float) -> tuple[float, float]:
        worth = worth_usd(policy, hour, view.ladder[0], price, flow)
        return choose(policy.problem, worth, upper, lower, price)

    return act


def _price_span(policy: Solved) -> tuple[float, float]:
    """The usual price, and a distance from it that takes in ordinary variation."""
    process = policy.problem.process
    prices = np.asarray(process.prices_usd_mwh)
    usual = float(prices[:, process.first_price_state].mean())
    quantile = 0.8 if isinstance(policy.market, EmpiricalMarket) else 1.0
    return usual, max(abs(usual), float(np.quantile(np.abs(prices - usual), quantile)), 1e-6)


def _lower_for(policy: Solved, upper: Array) -> Array:
    """The lower level that keeps the total water as it started, as far as it fits."""
    problem = policy.problem
    return np.clip(sum(problem.first_levels) - upper, 0, problem.plant.lower_steps)


def action_map(policy: Solved, hour: int) -> pd.DataFrame:
    """Energy sold, over the upper level and the price, with the total water as it started."""
    plant, act = policy.problem.plant, _actor(policy, hour)
    usual, span = _price_span(policy)
    uppers = np.unique(np.linspace(0, plant.upper_steps, 51).round())
    rows = [
        (upper * plant.step, price, float(plant.energy_mwh(*np.array(act(upper, lower, price)))))
        for upper, lower in zip(uppers, _lower_for(policy, uppers), strict=True)
        for price in np.linspace(usual - span, usual + 1.5 * span, 80)
    ]
    return pd.DataFrame(rows, columns=["upper", "price_usd_mwh", "energy_mwh"])


def price_limits(policy: Solved, hours: int = 168) -> pd.DataFrame:
    """With both reservoirs half full, the price below which the upper machine pumps and above
    which it generates. Empty where it does not switch within 20 times the usual variation."""
    problem = policy.problem
    levels = problem.plant.upper_steps / 2, problem.plant.lower_steps / 2
    usual, span = _price_span(policy)

    def switch(act: Any, sign: int) -> float:
        waits, works = usual - 20 * sign * span, usual + 20 * sign * span
        if sign * act(*levels, works)[0] <= 0 or sign * act(*levels, waits)[0] > 0:
            return np.nan
        for _ in range(_BISECTIONS):
            middle = (waits + works) / 2
            waits, works = (
                (waits, middle) if sign * act(*levels, middle)[0] > 0 else (middle, works)
            )
        return (waits + works) / 2

    rows = []
    for hour in range(min(hours, problem.process.hours - 1)):
        act = _actor(policy, hour)
        typical = problem.process.prices_usd_mwh[hour][problem.process.first_price_state]
        rows.append((_time(policy, hour), hour, typical, switch(act, -1), switch(act, 1)))
    names = ["usual_price_usd_mwh", "pump_below_usd_mwh", "generate_above_usd_mwh"]
    return pd.DataFrame(rows, columns=["time", "hour", *names])


def water_values(policy: Solved, every_hours: int = 24) -> pd.DataFrame:
    """The marginal value of the water that an hour's action leaves in each reservoir, for every
    pair of levels, averaged over the flow and price states that the hour may be in."""
    plant, process = policy.problem.plant, policy.problem.process
    if every_hours < 1:
        raise InputError(f"every_hours is {every_hours}. Give 1 or more.")
    law = np.zeros(process.shape(0))
    law[process.first_price_state, process.first_flow_state] = 1
    margins = []
    for hour, step in enumerate(process.transitions):
        if hour % every_hours == 0:
            margins.append(_margins(plant, np.tensordot(policy.policy.after_usd(hour), law)))
        law = step.price_matrix.T @ law @ step.flow_matrix
    upper, lower = (
        np.tile(level * plant.step, len(margins)).round(9) for level in grid.levels(plant)
    )
    hours = np.repeat(np.arange(0, process.hours - 1, every_hours), len(upper) // len(margins))
    upper_value, lower_value = np.stack(margins, axis=1).reshape(2, -1)
    return pd.DataFrame(
        {
            "time": _time(policy, 0) + pd.to_timedelta(hours, unit="h"),
            "hour": hours,
            f"upper_{plant.unit}": upper,
            f"lower_{plant.unit}": lower,
            f"upper_value_usd_{plant.unit}": upper_value,
            f"lower_value_usd_{plant.unit}": lower_value,
        }
    )

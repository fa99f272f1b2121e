"""Other ways to run tomorrow than the plan's, each the best for another scenario of its prices.

Every alternative leaves about the water that the plan leaves, and holds the plan's reserves. It is
priced by what it costs: its running costs, and what the later days lose by the water that it uses.
"""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from phes.plants.conditions import Conditions, EndValue, Schedule, WaterCurve, end_worth
from phes.plants.model import Array, Plant, State
from phes.plants.one_reservoir.plant import OneReservoirPlant
from phes.solver.schedule import schedule_for

_FILLS = np.linspace(0, 1, 9)  # at which water is valued, for a plant that has no quicker way
_ROUNDING_MW = 1e-6


class Alternatives(NamedTuple):
    """The plan's own schedule comes first."""

    actions: Array  # (schedules, steps, 2)
    sold_mwh: Array  # (schedules, steps)
    costs: Array  # (schedules,): of running and of water, beside resting all day


def _follow(plant: Plant, state: State, actions: Array, conditions: Conditions) -> Array:
    return plant.follow(state, actions, plant.inflow_each(conditions.next_flows_m3s))[0]


def _best_cash(plant: Plant, state: State, later: Conditions, end_value: EndValue) -> float:
    """With the value of the water that is left."""
    actions = schedule_for(plant, state, later, end_value).actions
    states = _follow(plant, state, actions, later)
    sold, costs = plant.trade(*states[:, :-1], *actions.T)
    cash = sold * (later.prices - plant.price_impact_per_mwh * sold) - costs
    return float(cash.sum() + end_worth(end_value, plant.stored_mwh(*states[:, -1])))


class _Midnight(NamedTuple):
    """What the state in which tomorrow ends is worth to the later days."""

    water: WaterCurve
    # The starts that running units save, by their signed number. One zero where there are none.
    running: Array = np.zeros(1)

    def future_value(self, plant: Plant, states: Array) -> Array:
        saved = self.running[states[1].astype(int) % len(self.running)]
        return end_worth(self.water, plant.stored_mwh(*states)) + saved

    def with_margin(self, aim_mwh: float, margin_per_mwh: float) -> Self:
        """Less the margin on each MWh by which the store ends away from the aim."""
        stored = np.union1d(self.water.stored_mwh, aim_mwh)
        future_value = end_worth(self.water, stored) - margin_per_mwh * np.abs(stored - aim_mwh)
        return self._replace(water=WaterCurve(stored, future_value))


def _value_midnight(
    plant: Plant, later: Conditions, end_value: EndValue, aim_mwh: float
) -> _Midnight:
    if isinstance(plant, OneReservoirPlant):
        from phes.solver.one_reservoir.energy_alone import first_values

        inflows = plant.inflow_each(later.next_flows_m3s)
        values = first_values(plant, later.prices, inflows, end_worth(end_value, plant.grid_mwh))
        at_aim = values[:, round(aim_mwh / plant.storage_mwh * plant.steps)]
        return _Midnight(WaterCurve(plant.grid_mwh, values[0]), at_aim - at_aim[0])
    states = [plant.state_at(fill) for fill in _FILLS.tolist()]
    stored = np.array([plant.stored_mwh(*state) for state in states])
    future_value = np.array([_best_cash(plant, state, later, end_value) for state in states])
    return _Midnight(WaterCurve(stored, future_value))


def _holds_reserves(
    plant: Plant, tomorrow: Conditions, states: Array, actions: Array, sold_mw: Array
) -> bool:
    if not (reserves := tomorrow.reserves):
        return True
    products, blocks = [each.product for each in reserves], [each.blocks for each in reserves]
    held_mw = plant.deliverable_mw(products, states, actions.T, sold_mw, blocks)
    return bool((held_mw >= sold_mw - _ROUNDING_MW).all())


def _best_for_each(
    plant: Plant, state: State, tomorrow: Conditions, scenarios: Array, end: _Midnight
) -> tuple[Array, Array]:
    """The states (2, schedules, steps + 1) and the actions (2, schedules, steps). A scenario in
    which no schedule is found that holds the reserves has none."""
    steps = len(tomorrow.prices)
    if isinstance(plant, OneReservoirPlant):
        from phes.solver.one_reservoir.scenarios import best_for_each, fits_in_memory

        final = end.running[:, None] + end_worth(end.water, plant.grid_mwh)
        given = plant, state, scenarios, tomorrow.next_flows_m3s[0], final
        if not tomorrow.reserves and fits_in_memory(plant, steps, len(final)):
            return best_for_each(*given)
        if tomorrow.reserves and fits_in_memory(plant, steps, 2 * plant.units + 1):
            from phes.solver.one_reservoir.reserves.sold import best_holding_for_each

            return best_holding_for_each(*given, tomorrow.reserves)
    sold_mw = np.array([each.sold_mw for each in tomorrow.reserves]).T
    walks = np.empty((2, len(scenarios), steps + 1))
    done, count = np.empty((2, len(scenarios), steps)), 0
    for prices in scenarios:
        actions = schedule_for(plant, state, replace(tomorrow, prices=prices), end.water).actions
        walks[:, count], done[:, count] = _follow(plant, state, actions, tomorrow), actions.T
        count += _holds_reserves(plant, tomorrow, walks[:, count], actions, sold_mw)
    return walks[:, :count], done[:, :count]


def _split(conditions: Conditions, sold_mw: Array) -> tuple[Conditions, Conditions]:
    """Tomorrow, with the reserves that are sold and no others, and the later days' energy."""
    steps, flows = len(sold_mw), conditions.next_flows_m3s
    sold = tuple(
        each._replace(prices=each.prices[:steps], blocks=each.blocks[:steps], sold_mw=mw)
        for each, mw in zip(conditions.reserves, sold_mw.T, strict=True)
        if mw.any()
    )
    tomorrow = Conditions(conditions.prices[:steps], flows[:steps], sold)
    return tomorrow, Conditions(conditions.prices[steps:], flows[steps:])


def alternatives(
    plant: Plant,
    state: State,
    conditions: Conditions,
    end_value: EndValue,
    plan: Schedule,
    scenarios: Array,
    margin_per_mwh: float,
) -> Alternatives:
    """`plan` is tomorrow's part of the best schedule for `conditions`, whose flow is steady.

    `scenarios` has tomorrow's prices, as (scenarios, steps). Each MWh by which a schedule ends away
    from the plan costs `margin_per_mwh`, on top of the water's value.
    """
    tomorrow, later = _split(conditions, plan.reserve_mw)
    planned = _follow(plant, state, plan.actions, tomorrow)
    rested = _follow(plant, state, np.zeros_like(plan.actions), tomorrow)
    aim_mwh = float(plant.stored_mwh(*planned[:, -1]))
    midnight = _value_midnight(plant, later, end_value, aim_mwh)
    charged = midnight.with_margin(aim_mwh, margin_per_mwh)

    states, actions = _best_for_each(plant, state, tomorrow, scenarios, charged)
    states = np.concatenate([planned[:, None], states], axis=1)
    actions = np.concatenate([plan.actions.T[:, None], actions], axis=1)
    sold_mwh, running = np.broadcast_arrays(*plant.trade(*states[..., :-1], *actions))
    used = midnight.future_value(plant, rested[:, -1]) - charged.future_value(
        plant, states[..., -1]
    )
    return Alternatives(np.moveaxis(actions, 0, -1), sold_mwh, running.sum(axis=1) + used)

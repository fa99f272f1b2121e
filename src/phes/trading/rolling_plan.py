"""The next hours of real-time trading, solved anew each day on a chain of prices."""

import datetime
from dataclasses import replace

import numpy as np

from phes.markets.model import PriceChain, Shares, between
from phes.operation.beliefs import blend
from phes.plants.conditions import end_worth
from phes.plants.model import Action, Array, Cell, State
from phes.plants.one_reservoir.grid import with_grid
from phes.plants.one_reservoir.plant import OneReservoirPlant
from phes.rivers.chain import no_flow
from phes.solver.problem import Problem
from phes.solver.process import combine
from phes.solver.registry import method_for
from phes.studies.build import build_flow_chain
from phes.timeline import DAY_HOURS
from phes.trading.desk import Desk
from phes.trading.history import Published
from phes.trading.water_values.choice import is_long_store, outlasts_two_days, water_values_for

_MOST_STATES, _FEWEST_STEPS = 150, 64


def _on_plan_grid(plant: OneReservoirPlant) -> OneReservoirPlant:
    """Over a few days, a store of more than two has values so smooth that few levels will do."""
    if not outlasts_two_days(plant):
        return plant
    coarser = with_grid(plant, max(_MOST_STATES / plant.shape[1], _FEWEST_STEPS))
    return coarser if coarser.steps < plant.steps else plant


class RollingPlan:
    """One problem serves every plan, so that the solver is set up once. It reads an hour's prices
    and flow when it reaches that hour, and each plan writes its own there first."""

    def __init__(self, desk: Desk, cell: Cell, chain: PriceChain) -> None:
        plant, self._prices = cell.plant(), np.array(chain.prices_usd_mwh)
        self._steady_flow_m3s = np.zeros(1)
        if isinstance(plant, OneReservoirPlant) and is_long_store(plant):
            # The river stays as last measured. What it may do later is in the water values.
            plant, flow = _on_plan_grid(plant), no_flow(cell.hours)
            self._steady_flow_m3s = flow.steps[0].next_states  # which all its hours share
        else:
            flow = build_flow_chain(cell, desk.river_of(cell))
        process = combine(flow, replace(chain, prices_usd_mwh=self._prices))
        self._problem = Problem(plant, process, cell.first_state(), cell.policy, only_replayed=True)
        self._method, self._water_values = method_for(plant), water_values_for(desk, cell)
        self._induction = self._method.induction(self._problem, 1)
        self._layers = len(self._induction.values_usd())
        self._stored_mwh = np.reshape(plant.stored_mwh(*plant.grid_states()), (*plant.shape, 1, 1))
        self._midnight = datetime.datetime.combine(cell.start, datetime.time())
        self._after: dict[int, Array] = {}
        self.last_hour = cell.hours - 1

    def solve(
        self, first: int, prices: Array, expected: Array, published: Published, state: State
    ) -> None:
        """For `prices` (hour, price state) from hour `first` on, of which a day is then traded.
        `expected` are the prices that the water values may take to be coming."""
        end, problem = first + len(prices), self._problem
        self._prices[first:end], self._steady_flow_m3s[0] = prices, published.flow_m3s
        until = self._midnight + datetime.timedelta(hours=end)
        end_value = self._water_values.at(until, published, state, expected, self.last_hour - end)
        shape = self._layers, *problem.plant.shape, *problem.process.shape(end)
        self._induction.restart(end, np.full(shape, end_worth(end_value, self._stored_mwh)))
        solved = self._induction.back_to(first)
        self._after = {h: self._induction.after_usd() for h in solved if h < first + DAY_HOURS}

    def choose(
        self, published: Published, belief: Shares, state: State, price: float, scale: float = 1.0
    ) -> Action:
        """This hour's action, where `belief` has the price states that the hour may be in, and
        water is worth `scale` times what the plan found."""
        hour, problem = published.hour, self._problem
        flows = between(problem.process.flows_m3s(hour).tolist(), published.flow_m3s)
        values = blend(self._after[hour], belief, flows, scale)
        return self._method.choose(problem, values, *state, price)

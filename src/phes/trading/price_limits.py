"""The prices at which a day's schedule would switch, one step at a time."""

import math
from dataclasses import replace

import numpy as np

from phes.operation.decisions import switching_price
from phes.plants.conditions import Conditions, EndValue, Reserve
from phes.plants.model import Array, Plant
from phes.solver.schedule import schedule_for

_SEARCHED_SPANS = 20


def _from_step(conditions: Conditions, step: int, sold_mw: Array) -> Conditions:
    """The rest of the plan, with the day's reserves as they are sold."""

    def rest(reserve: Reserve, sold: Array) -> Reserve:
        held = np.append(sold, np.full(len(reserve.prices) - len(sold), np.nan))
        return Reserve(*reserve[:2], reserve.prices[step:], reserve.blocks[step:], held[step:])

    reserves = tuple(map(rest, conditions.reserves, sold_mw.T))
    return Conditions(conditions.prices[step:], conditions.next_flows_m3s[step:], reserves)


def price_limits(
    plant: Plant, states: Array, conditions: Conditions, end_value: EndValue, reserve_mw: Array
) -> Array:
    """For each step and its state in (2, steps), the price below which the plant would pump and
    that above which it would generate, were the other steps as planned. NaN where no price
    decides it, as when a reserve that is sold keeps it running."""
    span = _SEARCHED_SPANS * max(np.abs(conditions.prices).max(), 1e-6)

    def limit(step: int, sign: int) -> float:
        state, rest = tuple(states[:, step].tolist()), _from_step(conditions, step, reserve_mw)

        def direction(price: float) -> float:
            at_price = replace(rest, prices=np.append(price, rest.prices[1:]))
            action = schedule_for(plant, state, at_price, end_value, 1).actions[0]
            # A unit that spins at no load, to save a start, is not generating.
            works = abs(plant.trade(*state, *action)[0]) > 1e-9 * plant.most_mwh
            return sign * action[0] * works

        rough = switching_price(direction, -sign * span, sign * span)
        near = sign * span / 1000
        return (
            rough if math.isnan(rough) else switching_price(direction, rough - near, rough + near)
        )

    return np.array([[limit(step, -1), limit(step, 1)] for step in range(states.shape[1])])

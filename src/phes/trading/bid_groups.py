"""The schedules that a plant offers for tomorrow, of which the auction accepts one.

1. Scenarios of tomorrow's prices are the forecast plus each of the recent days' errors.
2. The latest scenarios each give a candidate: the schedule that would be best in it.
3. The group starts with the plan for the forecast, and grows by the candidate that adds most to
   the mean, over all scenarios, of the surplus of the bid that would be accepted.

A limit is fixed before the prices are known, but water is worth more after a dear day. A group
whose schedules left different amounts would so be made to sell just when it should keep. They all
aim at the plan's level therefore, and the auction chooses when to pump and generate, and how much.
"""

import numpy as np

from phes.markets.limits import within
from phes.plants.model import Array, Plant, State
from phes.solver.alternatives import alternatives
from phes.solver.schedule import schedule_for
from phes.trading.auction import Bid
from phes.trading.coming_days import ComingDays
from phes.trading.forecasts import Forecasts
from phes.trading.history import Published

_SCENARIO_DAYS, _CANDIDATES = 120, 48
_ERROR_SHARE = 0.85  # scenarios a little nearer the forecast give schedules that suit more days
_MARGIN = 10  # on water away from the plan's level, in mean errors of a day's mean price


def choose_group(surplus: Array, count: int) -> list[int]:
    """Up to `count` rows of [schedule, scenario], starting with the first. Each next one adds most
    to the sum of the scenarios' greatest surpluses. A row that repeats another is never taken."""
    rounded = np.round(surplus / (1e-9 * np.abs(surplus).max() or 1)) + 0.0
    rows = {row.tobytes(): number for number, row in reversed(list(enumerate(rounded)))}
    left = sorted(rows.values())
    group, gains = [0], surplus[left] - surplus[0]
    spent = np.where(np.arange(len(left)) == 0, -np.inf, 0.0)
    for _ in range(min(count, len(left)) - 1):
        np.maximum(gains, 0, out=gains)
        best = int((gains.sum(axis=1) + spent).argmax())
        group.append(left[best])
        gains, spent[best] = gains - gains[best], -np.inf
    return group


def offer_group(
    plant: Plant,
    midnight: State,
    coming: ComingDays,
    published: Published,
    forecasts: Forecasts,
    count: int,
) -> list[Bid]:
    """Up to `count` bids. The first is tomorrow's part of the best schedule for the forecast.
    Offered alone it takes any price, and so has no limit."""
    conditions, steps, flow_m3s = coming.conditions, coming.steps_tomorrow, published.flow_m3s
    plan = schedule_for(plant, midnight, conditions, coming.end_value, steps)
    if count == 1:
        return [Bid(plant, midnight, flow_m3s, plan)]

    errors = forecasts.past_errors(published, _SCENARIO_DAYS)
    shifts = _ERROR_SHARE * errors[:, coming.hours[:steps]]
    scenarios = within(
        conditions.prices[:steps] + np.vstack([np.zeros(steps), shifts]), *forecasts.limits
    )
    margin = _MARGIN * float(np.abs(errors.mean(axis=1)).sum()) / max(len(errors), 1)
    tried = scenarios[1 : 1 + _CANDIDATES]
    actions, sold, limits = alternatives(
        plant, midnight, conditions, coming.end_value, plan, tried, margin
    )
    impact = plant.price_impact_per_mwh * (sold * sold).sum(axis=1)
    surplus = sold @ scenarios.T - (impact + limits)[:, None]
    return [
        Bid(plant, midnight, flow_m3s, plan._replace(actions=actions[n]), limits.item(n), sold[n])
        for n in choose_group(surplus, count)
    ]

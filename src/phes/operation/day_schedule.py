"""One day's schedule and price limits, from the records as they stood the day before."""

import datetime
import math
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from phes.errors import InputError, warn
from phes.fields import check_range
from phes.markets.record import on_plain_clock
from phes.operation.backtest import day_ahead_record, open_desk
from phes.operation.decisions import switching_price
from phes.operation.history import lay_out
from phes.operation.trading.bidders import ForecastBidder, Plan, walk
from phes.operation.trading.water_value import last_flow_m3s
from phes.plants.model import Array, Cell, Plant, State
from phes.solver.policy import solve_policy
from phes.solver.problem import Problem
from phes.solver.process import Process, Transition
from phes.solver.registry import method_for
from phes.studies.supply import Supply, river_and_market

_STALE_DAYS = 7  # a forecast from prices, or a plan from flows, older than this is refused
_SEARCHED_SPANS = 20


def _before(record: pd.Series, day: datetime.date) -> pd.Series:
    return record[record.index.tz_localize(None) < pd.Timestamp(day)]


def _check_fresh(record: pd.Series, day: datetime.date, name: str, usual_age_days: int) -> None:
    """The record must reach to `usual_age_days` before `day`, or nearly."""
    known = _before(record, day - datetime.timedelta(usual_age_days - 1)).dropna().index
    if not len(known):
        raise InputError(f"the record of '{name}' has nothing before {day}. Give a later day.")
    last = known[-1].date()
    if (day - last).days > _STALE_DAYS:
        raise InputError(
            f"before {day}, the record of '{name}' ends on {last}. Bring it up to date, or give "
            f"a day up to {last + datetime.timedelta(1)}."
        )
    if (day - last).days > usual_age_days:
        warn(f"before {day}, the record of '{name}' ends on {last}: the schedule rests on that.")


def price_limits(plant: Plant, states: list[State], plan: Plan) -> Array:
    """For each hour and its state, the price below which the plant would pump and that above which
    it would generate, were the other hours as planned. NaN where no price decides it."""
    steps = [
        Transition(np.eye(1), np.array([flow]), np.eye(1), np.zeros(1))
        for flow in plan.next_flows_m3s
    ]
    prices = np.append(plan.prices, 0.0)[:, None]
    process = Process(prices, steps, np.zeros(1), np.zeros(1), np.ones(1), 0, 0)
    problem = Problem(plant, process, states[0], "optimal", plan.end_value_per_mwh)
    policy, choose = solve_policy(problem), method_for(plant).choose
    span = _SEARCHED_SPANS * max(np.abs(prices).max(), 1e-6)

    def limit(hour: int, sign: int) -> float:
        worth = policy.after_usd(hour)[:, :, 0, 0]

        def direction(price: float) -> float:
            action = choose(problem, worth, *states[hour], price)
            # A unit that spins at no load, to save a start, is not generating.
            works = abs(plant.trade(*states[hour], *action)[0]) > 1e-9 * plant.most_mwh
            return sign * action[0] * works

        rough = switching_price(direction, -sign * span, sign * span)
        near = sign * span / 1000
        return (
            rough if math.isnan(rough) else switching_price(direction, rough - near, rough + near)
        )

    return np.array([[limit(hour, -1), limit(hour, 1)] for hour in range(len(states))])


def day_schedule(cell: Cell, supply: Supply, day: datetime.date, fill: float) -> pd.DataFrame:
    """What `trading: day_ahead` would bid for `day`, if that began at rest and `fill` full.

    A row an hour. Power is negative when pumping, and levels are those at the hour's start.
    """
    check_range("fill", fill, 0, 1)
    name, source = cell.market, supply.source("markets", cell.market)
    flow, own = river_and_market(cell, supply.record)
    ahead = day_ahead_record(supply, name)
    record, title = (own, name) if ahead is None else (ahead, f"{name}, day-ahead")
    _check_fresh(on_plain_clock(record), day, title, 1)
    if flow is not None:
        _check_fresh(flow, day, str(cell.river), 2)

    desk = open_desk(
        name, source, supply, "day_ahead", day, partial(supply.parameters, "markets", name)
    )
    fitted = desk.fitted_prices if desk.fitted_day_ahead is None else desk.fitted_day_ahead
    desk = replace(
        desk,
        name=f"{name}, before {day}",
        fitted_prices=_before(fitted, day),
        fitted_day_ahead=None,
    )
    history = lay_out(cell.over(day, 24), flow, own, ahead, "day_ahead")
    published, plant = history.publish(0).when_bidding(0), cell.plant()
    midnight = plant.state_at(float(fill))

    # A plant goes on after the day, so its water has a value and not an end value.
    bidder = ForecastBidder(plant, desk.forecasts, math.inf, 0.0)
    plan, bid = bidder.plan(published, midnight), bidder.bid(published, midnight, np.empty((0, 2)))
    states = walk(plant, midnight, bid.actions[:-1], last_flow_m3s(published))
    state, (pump_below, generate_above) = (
        np.array(states, float).T,
        price_limits(plant, states, plan).T,
    )
    columns = {
        "time": history.times,
        "forecast_price": plan.prices[:24],
        "power_mw": bid.position_mwh,
    }
    columns |= plant.describe(*state, *bid.actions.T)
    columns |= {f"{part}_{plant.unit}": level for part, level in plant.levels(*state).items()}
    return pd.DataFrame(columns | {"pump_below": pump_below, "generate_above": generate_above})

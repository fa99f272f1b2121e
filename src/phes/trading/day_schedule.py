"""One day's schedule or group of bids, from the records as they stood the day before."""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd

from phes.errors import InputError, warn
from phes.fields import check_range
from phes.markets.day_ahead.features import DAYS_AHEAD
from phes.plants.model import Cell
from phes.studies.supply import Supply, river_and_market
from phes.timeline import DAY_HOURS, Timeline
from phes.trading.auction import Bid
from phes.trading.bid_groups import offer_group
from phes.trading.coming_days import ComingDays, Planner
from phes.trading.desk import Desk, open_desk
from phes.trading.history import lay_out
from phes.trading.market import Market, open_market, reserve_series
from phes.trading.price_limits import price_limits
from phes.trading.water_values.notes import thin_fit_note

_STALE_DAYS = 7  # a forecast from prices, or a plan from flows, older than this is refused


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


def _check_records(cell: Cell, market: Market, flow: pd.Series | None, day: datetime.date) -> None:
    sold = [each for each in market.products if cell.reserve_limits_mw().get(each.name)]
    for series in (market.auction_series, *map(reserve_series, sold)):
        _check_fresh(market.records[series], day, market.title(series), 1)
    if flow is not None:
        _check_fresh(flow, day, str(cell.river), 2)


def _desk_before(supply: Supply, name: str, day: datetime.date) -> Desk:
    """Nothing from `day` on enters a fit, nor the flow of the day before."""
    desk = open_desk(supply, name, day)
    fitted = desk.fitted.cut(lambda times: times < pd.Timestamp(day))
    return replace(
        desk,
        fitted=replace(fitted, name=f"{name}, before {day}"),
        fitted_flows_m3s=lambda river: _before(
            desk.fitted_flows_m3s(river), day - datetime.timedelta(1)
        ),
    )


def _rows(bid: Bid, coming: ComingDays, timeline: Timeline, further: dict) -> pd.DataFrame:
    plant, state, steps = bid.plant, bid.states[:, :-1], timeline.steps_of(0)
    columns, last = timeline.columns(steps)
    columns["forecast_price"] = coming.conditions.prices[steps]
    columns["power_mw"] = bid.sold_mwh / plant.step_hours
    columns |= plant.describe(*state, *bid.schedule.actions.T)
    columns |= {f"{part}_{plant.unit}": level for part, level in plant.levels(*state).items()}
    columns |= further
    for reserve, sold_mw in zip(coming.conditions.reserves, bid.schedule.reserve_mw.T, strict=True):
        name = reserve_series(reserve.product)
        columns |= {f"{name}_mw": sold_mw, f"{name}_forecast_price": reserve.prices[steps]}
    return pd.DataFrame(columns | last)


def _limits(bid: Bid) -> dict[str, float]:
    """An exchange takes a block's limit for each MWh of its net volume."""
    net_mwh = float(bid.sold_mwh.sum())
    balanced = abs(net_mwh) <= 1e-9 * bid.plant.most_mwh
    per_mwh = np.nan if balanced else bid.limit / net_mwh
    return {"net_mwh": net_mwh, "limit_price": per_mwh, "limit_cash": bid.limit}


def day_schedule(
    cell: Cell, supply: Supply, day: datetime.date, fill: float, bids: int = 1
) -> pd.DataFrame:
    """What `trading: day_ahead` would bid for `day`, if that began at rest and `fill` full.

    A row for each step of the day's clock, and with several `bids` for each of those. Power is
    negative when pumping, and levels are those at the step's start.
    """
    check_range("fill", fill, 0, 1)
    market, (flow, _) = open_market(supply, cell.market), river_and_market(cell, supply.record)
    _check_records(cell, market, flow, day)
    cell = cell.over(day, DAY_HOURS * DAYS_AHEAD)
    history = lay_out(cell, flow, market, "day_ahead")
    timeline, published = history.timeline, history.when_bidding(0)
    plant = cell.plant().in_steps(timeline.step_minutes)
    midnight = plant.state_at(float(fill))

    desk = _desk_before(supply, cell.market, day)
    if note := thin_fit_note(desk, cell):
        warn(note)
    planner = Planner(desk, cell, timeline, goes_on=True)
    coming = planner.plan(0, published, midnight)
    group = offer_group(plant, midnight, coming, published, planner.forecasts, bids)
    if bids > 1:
        tables = {n: _rows(bid, coming, timeline, _limits(bid)) for n, bid in enumerate(group, 1)}
        return pd.concat(tables, names=["bid"]).reset_index(level=0).reset_index(drop=True)
    bid = group[0]
    plan = coming.conditions, coming.end_value, bid.schedule.reserve_mw
    below, above = price_limits(plant, bid.states[:, :-1], *plan).T
    return _rows(bid, coming, timeline, {"pump_below": below, "generate_above": above})

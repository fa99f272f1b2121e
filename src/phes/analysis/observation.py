"""Place real prices and flows among a model's states, using nothing later than each hour."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from phes.calibration.empirical import recent_level, recent_run
from phes.calibration.profiles import typical_ratio
from phes.chains.empirical import level_usd_mwh
from phes.chains.horizon import clock
from phes.parameters import EmpiricalMarket
from phes.plants.plant import Array
from phes.studies.solved import Solved

_REMEMBERED_HOURS = 96  # beyond which an earlier price has no weight to speak of


@dataclass(frozen=True)
class PriceView:
    """One entry an hour. `scale` turns the model's dollars into real ones."""

    scale: Array
    ladder: Array  # (hours, rungs): the price states that the hour can be in, by rising price
    calm_usd_mwh: Array  # in the model's dollars: what places the hour on that ladder


def view_prices(solved: Solved, first_hour: int, count: int, prices: pd.Series) -> PriceView:
    """`count` hours from `first_hour`. `prices` is on the plain clock, and may start earlier."""
    cell, market = solved.cell, solved.market
    start = pd.Timestamp(cell.start) + pd.Timedelta(hours=first_hour)
    times = pd.date_range(start, periods=count, freq="h")
    states = solved.problem.process.shape(0)[0]
    if not isinstance(market, EmpiricalMarket):
        ladder = np.broadcast_to(np.arange(states), (count, states))
        return PriceView(np.ones(count), ladder, prices.reindex(times).to_numpy())

    first_day = start.normalize() - pd.Timedelta(hours=_REMEMBERED_HOURS)
    known = prices.reindex(pd.date_range(first_day, times[-1], freq="h"))
    usual = level_usd_mwh(market, first_day.date(), len(known))
    level = recent_level(known, market.lowest_level_usd_mwh).fillna(pd.Series(usual, known.index))
    typical, spread = typical_ratio(market, *clock(first_day.date(), len(known)))
    run = recent_run((known / level - typical) / spread, market.run_half_life_hours)
    scale = (level.to_numpy() / usual)[-count:]
    ladder = np.arange(0, states, 2) + (run > market.dear_run_edge)[-count:, None]
    return PriceView(scale, ladder, known.to_numpy()[-count:] / scale)


def _neighbours(states: Array, value: float) -> tuple[tuple[int, float], ...]:
    position = float(np.interp(value, states, np.arange(len(states))))
    below = int(position)
    if position == below:
        return ((below, 1.0),)
    return (below, below + 1 - position), (below + 1, position - below)


def worth_usd(
    solved: Solved, hour: int, ladder: Array, calm_usd_mwh: float, flow_m3s: float
) -> Array:
    """The worth of each pair of levels, in the model's dollars: linear between the two nearest
    price states and flow states, and that of the outermost state beyond them."""
    process, after = solved.problem.process, solved.policy.after_usd(hour)
    rungs = _neighbours(process.prices_usd_mwh[hour][ladder], calm_usd_mwh)
    flows = _neighbours(process.flows_m3s(hour), flow_m3s)
    return sum(
        (
            price_share * flow_share * after[:, :, ladder[rung], flow]
            for rung, price_share in rungs
            for flow, flow_share in flows
        ),
        start=np.zeros(after.shape[:2]),
    )

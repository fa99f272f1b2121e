"""A day of backward induction on water values, for a store that can run at any load.

At a water value w such a store generates when the price is above w, and pumps when it is below w
times the round trip. So the level x at which water is worth w goes back by an hour as

    x ← clip(x + draw(w, price) − inflow, empty, full)

and 24 such hours make one of the same form, clip(x + draw − inflow, lowest, highest). Each fitted
day is reduced to that once, for a range of w. Levels are shares of the store, and money is in
units of the day's price level.
"""

import numba
import numpy as np

from phes.compiled import inlined, kernel
from phes.plants.model import Array

# What a day comes to at each w. The margin is what the turbines earn above the water's value.
DRAW, GENERATED, MARGIN, LOWEST, HIGHEST = range(5)
# How the head acts at each level: on the turbines' power and on the inflow's energy, each as a
# share more than at half full, and the slopes of both.
POWER, POWER_SLOPE, YIELD, YIELD_SLOPE = range(4)
_f8 = numba.f8
_ROW, _TABLE, _CUBE, _DAYS = _f8[::1], _f8[:, ::1], _f8[:, :, ::1], _f8[:, :, :, ::1]


@inlined
def _share(value: float) -> float:
    return min(max(value, 0.0), 1.0)


@kernel(_DAYS(_TABLE, _TABLE, _TABLE, _ROW, _ROW, _ROW, _f8, _f8))
def reduce_days(
    selling: Array,
    buying: Array,
    inflows: Array,
    values: Array,
    selling_ramps: Array,
    buying_ramps: Array,
    drawn: float,
    stored: float,
) -> Array:
    """(day, state of wetness, DRAW to HIGHEST, water value).

    selling, buying  (day, hour): the w at which the turbines, or the pumps, run at half load
    inflows          (day, state of wetness), in an hour
    values           (water value,), as are the widths in w from no load to full load
    drawn, stored    by an hour at full load
    """
    days = np.zeros((len(inflows), inflows.shape[1], 5, len(values)))
    generated, draw = np.empty(len(values)), np.empty(len(values))
    margin = np.empty(len(values))
    for day in range(len(days)):
        days[day, :, HIGHEST] = 1.0
        for hour in range(selling.shape[1] - 1, -1, -1):
            for k in range(len(values)):
                gain = selling[day, hour] - values[k]
                generated[k] = drawn * _share(gain / selling_ramps[k] + 0.5)
                pumping = _share((values[k] - buying[day, hour]) / buying_ramps[k] + 0.5)
                draw[k] = generated[k] - stored * pumping
                margin[k] = drawn * max(min(gain, values[-1]), 0.0)
            for state in range(days.shape[1]):
                sums, inflow = days[day, state], inflows[day, state]
                for k in range(len(values)):
                    sums[DRAW, k] += draw[k]
                    sums[GENERATED, k] += generated[k]
                    sums[MARGIN, k] += margin[k]
                    sums[LOWEST, k] = _share(sums[LOWEST, k] + draw[k] - inflow)
                    sums[HIGHEST, k] = _share(sums[HIGHEST, k] + draw[k] - inflow)
    return days


@inlined
def _trace(later: Array, scale: float, values: Array, curve: Array, places: Array) -> int:
    """A curve's points, by falling value. It runs up the empty end and down the full one, where
    the reservoir stops the plant whatever the value. A place is an index of `levels`."""
    count = 0
    for k in range(len(values) - 1, -1, -1):
        if values[k] * scale > later[0]:
            curve[count], places[count] = values[k], 0
            count += 1
    for place in range(len(later) + 2):
        curve[count], places[count] = later[min(max(place - 1, 0), len(later) - 1)] / scale, place
        count += 1
    for k in range(len(values) - 1, -1, -1):
        if values[k] * scale < later[-1]:
            curve[count], places[count] = values[k], len(later) + 1
            count += 1
    return count


@inlined
def _read(row: Array, below: int, weight: float) -> float:
    return row[below] + weight * (row[np.uint64(below + 1)] - row[below])


@inlined
def _add_curve(levels: Array, values: Array, wanted: Array, share: float, sums: Array) -> None:
    """Add a share of the curve at the wanted levels. Water beyond its last point spills."""
    i = 0
    for j in range(len(wanted)):
        while i < len(levels) and levels[i] < wanted[j]:
            i += 1
        if i == len(levels):
            return
        value = values[i]
        if i > 0:
            rest = (levels[i] - wanted[j]) / (levels[i] - levels[i - 1])
            value += rest * (values[i - 1] - value)
        sums[j] += share * value


@kernel(_CUBE(_CUBE, _ROW, _DAYS, numba.i8[::1], _ROW, _ROW, _ROW, _TABLE))
def day_before(
    later: Array,
    scales: Array,
    days: Array,
    samples: Array,
    inflows: Array,
    values: Array,
    levels: Array,
    head: Array,
) -> Array:
    """The water values at a day's start: their mean over its `samples` among the `days`.

    later    (relative price, wetness, level): those expected at its end, as is the result
    scales   (relative price,): the day's price level
    inflows  (state of wetness,), in the whole day
    levels   those of `later`, between a first of 0 and a last of 1
    head     (POWER to YIELD_SLOPE, level), at all of those
    """
    earlier, most = np.zeros_like(later), len(levels) + len(values)
    curve, weights = np.empty(most), np.empty(most)
    places, belows = np.empty(most, np.uint64), np.empty(most, np.uint64)
    new_levels, new_values = np.empty(most), np.empty(most)
    steady, wanted = not head.any(), levels[1:-1]
    for relative_price, state in np.ndindex(later.shape[:2]):
        count, k = (
            _trace(later[relative_price, state], scales[relative_price], values, curve, places),
            len(values) - 2,
        )
        for i in range(count):
            while k > 0 and values[k] > curve[i]:
                k -= 1
            belows[i], weights[i] = k, _share((curve[i] - values[k]) / (values[k + 1] - values[k]))
        sums, inflow, share = (
            earlier[relative_price, state],
            inflows[state],
            scales[relative_price] / len(samples),
        )
        for sample in samples:
            day = days[sample, state]
            draw, lowest, highest = day[DRAW], day[LOWEST], day[HIGHEST]
            generated, margin = day[GENERATED], day[MARGIN]
            for i in range(count):
                place, below, weight, value = places[i], belows[i], weights[i], curve[i]
                level = levels[place] + _read(draw, below, weight) - inflow
                if not steady:
                    level += head[POWER, place] * _read(generated, below, weight)
                    level -= head[YIELD, place] * inflow
                    value *= 1 + head[YIELD_SLOPE, place] * inflow
                    value += head[POWER_SLOPE, place] * _read(margin, below, weight)
                level = max(level, _read(lowest, below, weight))
                new_levels[i], new_values[i] = min(level, _read(highest, below, weight)), value
            _add_curve(new_levels[:count], new_values, wanted, share, sums)
        for j in range(1, len(sums)):
            sums[j] = min(sums[j], sums[j - 1])
    return earlier

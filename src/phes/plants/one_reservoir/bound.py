"""The most that any schedule could earn, proven by a linear programme that knows all prices.

The programme runs an easier plant, which can follow every schedule of the real one for at least the
same cash. Its best is therefore an upper bound. The easier plant differs in three ways.

- Its units run in fractions, and some may pump while others generate. It still pays for starts.
- An efficiency curve is replaced by a polygon around it, and a unit may run anywhere inside.
- Three curved relations are replaced by tangents, which flatter them: the power that the head
  allows, the energy that an inflow adds, and the revenue of a sale that moves the price.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from phes.plants.conditions import Conditions, Product, Reserve
from phes.plants.model import Amount, Array, State
from phes.plants.one_reservoir import headroom
from phes.plants.one_reservoir.data_sheet import Machine
from phes.plants.one_reservoir.plant import OneReservoirPlant
from phes.plants.one_reservoir.programme import Programme, Terms

_PRICE_TANGENTS = 9
_TANGENT_LEVELS = (0.15, 0.5, 0.85)
# The hours on each side of a cut that price it: in cycles, and the least and the most.
_MARGIN_CYCLES, _MARGIN_HOURS = 4, (48, 1300)
_STRETCH_MARGINS = 10
_FEW_UNITS = 2  # with more, `_tie_to_running_units` doubles the time and changes little


class _Side(NamedTuple):
    """The turbines or the pumps in each step, as sums of variables."""

    running: Terms  # the number of units
    available: Terms  # the same, each weighted by the share of its rating that the head allows
    power_mw: Terms
    water_mwh: Terms  # the level that they move


class _Sale(NamedTuple):
    """A reserve product, with an entry for each step."""

    product: Product
    most_mw: Array
    prices: Array
    blocks: Array


def _times(factor: Amount, terms: Terms) -> Terms:
    return [(factor * coefficient, variables) for coefficient, variables in terms]


def _corners(machine: Machine, exponent: int) -> list[tuple[float, float]]:
    """Points (load, load × efficiency^exponent) whose convex hull holds the whole curve.

    From one bend to the next the curve turns one way only, so it stays inside the triangle of
    its two ends and the point where their tangents cross.
    """
    loads = machine.curve_loads
    corners = [(load, load * machine.efficiency(load) ** exponent) for load in loads]
    for (low, low_water), (high, high_water) in pairwise(corners.copy()):
        ends = np.array([low, high])
        efficiency = machine.efficiency(ends)
        rise = (efficiency[1] - efficiency[0]) / (high - low)
        first, last = efficiency**exponent * (1 + exponent * ends * rise / efficiency)
        if abs(first - last) > 1e-9:
            along = (high_water - low_water - last * (high - low)) / (first - last)
            corners.append((low + along, low_water + first * along))
    return corners


def _add_machines(
    lp: Programme, plant: OneReservoirPlant, sign: int, prices: Array, running: Array
) -> _Side:
    """The turbines if `sign` is 1, or else the pumps. A variable counts the units at one corner."""
    machine = plant.turbine if sign > 0 else plant.pump
    most = plant.units * ~np.isnan(prices) * (machine.rating_mw > 0)
    cost = plant.variable_cost_per_mwh if sign > 0 else plant.pumping_cost_per_mwh
    margin = sign * np.nan_to_num(prices) - cost
    count, available, power, water = [], [], [], []
    for share in sorted({float(plant.available_share(0.0)) if sign > 0 else 1.0, 1.0}):
        for load, moved in _corners(machine, -sign):
            unit_mw, hours = share * machine.rating_mw, plant.step_hours
            units = lp.variables(most, cash=margin * load * unit_mw * hours)
            count.append((1.0, units))
            available.append((share, units))
            power.append((load * unit_mw, units))
            water.append((moved * unit_mw * hours * plant.turbine.efficiency(1), units))
    if machine.start_cost:
        lp.require(
            [*count, (-1.0, running), (-1.0, lp.variables(plant.units, -machine.start_cost))], 0
        )
    if plant.price_impact_per_mwh and machine.rating_mw:
        # The tangents to impact × (MWh sold)² at even spacing meet halfway between their points.
        spacing = plant.units * machine.rating_mw * plant.step_hours / (_PRICE_TANGENTS - 1)
        slices = [
            (-1.0, lp.variables(spacing, -2 * plant.price_impact_per_mwh * spacing * number))
            for number in range(1, _PRICE_TANGENTS)
        ]
        lp.require([*_times(plant.step_hours, power), *slices], spacing / 2)
    return _Side(count, available, power, water)


def _head_tangents(plant: OneReservoirPlant) -> list[tuple[float, float]]:
    """Lines (a, b) such that a turbine's available share of its rating is at most a + b × level."""
    basin, lines = plant.basin, []
    for at in _TANGENT_LEVELS if plant.available_share(0.0) < 1 else ():
        assert basin
        # Without its cap at 1, the share is (head²)^¾, and head² is linear in the level.
        head = basin.head_m(at)
        share = (head / basin.rated_head_m) ** 1.5
        slope = 0.75 * share * (basin.full_head_m**2 - basin.empty_head_m**2) / head**2
        lines.append((share - slope * at, slope / plant.storage_mwh))
    return lines


def _limit_by_head(lp: Programme, plant: OneReservoirPlant, turbines: _Side, level: Array) -> None:
    """n × share(level) ≤ n × least + units × (share(level) − least), since n ≤ units."""
    least = float(plant.available_share(0.0))
    above_least = [*turbines.available, *_times(-least, turbines.running)]
    for a, b in _head_tangents(plant):
        lp.require([*above_least, (-plant.units * b, level)], plant.units * (a - least))


def _receive(lp: Programme, plant: OneReservoirPlant, left: Terms, inflow_hm3: Array) -> Terms:
    """The level after the inflow. It is concave in the level that the action left, and so lies
    above its chord and below its tangents."""
    if plant.basin is None or not inflow_hm3.any():
        return left
    level = lp.variables(plant.storage_mwh)
    basin, full = plant.basin, plant.storage_mwh
    from_empty = plant.receive(0.0, 0.0, inflow_hm3)[0]
    lp.require([(-1.0, level), *_times(1 - from_empty / full, left)], -from_empty)
    gained = inflow_hm3 / basin.volume_hm3
    rise = basin.full_head_m - basin.empty_head_m
    for at in _TANGENT_LEVELS if rise else _TANGENT_LEVELS[:1]:
        reached = basin.energy_share(basin.fill(at) + gained)  # were there no brim
        slope = 1 + rise * gained / basin.head_m(at)
        lp.require([(1.0, level), *_times(-slope, left)], full * (reached - slope * at))
    return [(1.0, level)]


def _tie_to_running_units(
    lp: Programme,
    spinning: list[tuple[_Sale, Array]],
    turbines: tuple[Machine, _Side],
    pumps: tuple[Machine, _Side],
) -> None:
    """Each spinning MW comes from the turbines or from the pumps, within their own headroom, and a
    fraction of a unit gives at most that fraction of a product's limit. Whole units do no less."""
    given = [[lp.variables(sale.most_mw) for sale, _ in spinning] for _ in range(2)]
    for (_, sold), by_turbines, by_pumps in zip(spinning, *given, strict=True):
        lp.require([(1.0, sold), (-1.0, by_turbines), (-1.0, by_pumps)], 0)
    for (machine, side), own, way in zip((turbines, pumps), given, (1, -1), strict=True):
        up, down = [], []
        for (sale, _), mw in zip(spinning, own, strict=True):
            lp.require([(1.0, mw), *_times(-sale.most_mw, side.running)], 0)
            up += [(1.0, mw)] * sale.product.is_up
            down += [(1.0, mw)] * sale.product.is_down
        more, less = (up, down)[::way]  # a pump gives upward reserve by taking less
        most_mw = _times(machine.rating_mw, side.available)
        lp.require([*more, *side.power_mw, *_times(-1, most_mw)], 0)
        lp.require([*less, *_times(-1, side.power_mw), *_times(machine.min_load, most_mw)], 0)


def _add_reserves(
    lp: Programme,
    plant: OneReservoirPlant,
    reserves: list[_Sale],
    turbines: _Side,
    pumps: _Side,
    level: Array,
    reached: Terms,
) -> None:
    """The limits of `headroom`, each written as one sum that is right in all three of its rows."""
    sold = [lp.variables(r.most_mw, r.prices * plant.step_hours, r.blocks) for r in reserves]
    turbine, pump = plant.turbine, plant.pump
    spinning = [(r, mw) for r, mw in zip(reserves, sold, strict=True) if r.product.spinning]
    if spinning and plant.units <= _FEW_UNITS:
        _tie_to_running_units(lp, spinning, (turbine, turbines), (pump, pumps))
    net = [*turbines.power_mw, *_times(-1, pumps.power_mw)]
    turbines_mw = _times(turbine.rating_mw, turbines.available)
    pumps_mw = _times(pump.rating_mw, pumps.running)
    limits: list[tuple[Terms, float]] = [  # what is used beside the reserves, and what there is
        ([*net, *_times(-1, turbines_mw), *_times(pump.min_load, pumps_mw)], 0),
        ([*_times(-1, net), *_times(turbine.min_load, turbines_mw), *_times(-1, pumps_mw)], 0),
        ([*net, *_times(turbine.rating_mw, pumps.running)], plant.units * turbine.rating_mw),
        (
            [*_times(-1, net), *_times(pump.rating_mw, turbines.running)],
            plant.units * pump.rating_mw,
        ),
        (_times(-1, reached), 0),
        (reached, plant.storage_mwh),
    ]
    claims = headroom.claims(plant, [reserve.product for reserve in reserves]).T
    for limit, (claim, (used, most)) in enumerate(zip(claims, limits, strict=True)):
        implied = (
            limit in (headroom.ALL_UP, headroom.ALL_DOWN) and (claim == claims[limit - 2]).all()
        )
        if claim.any() and not implied:
            lp.require([*zip(claim, sold, strict=True), *used], most)
    if (claims[headroom.ALL_UP] != claims[headroom.SPINNING_UP]).any():
        # Turbines at rest are held to the head as well.
        all_mw, least_mw = (
            plant.units * turbine.rating_mw,
            turbine.rating_mw * plant.available_share(0.0),
        )
        used = [
            *zip(claims[headroom.ALL_UP], sold, strict=True),
            *net,
            *_times(least_mw, pumps.running),
        ]
        for a, b in _head_tangents(plant):
            lp.require([*used, (-all_mw * b, level)], all_mw * a)


def _sale(reserve: Reserve, steps: slice) -> _Sale:
    """Nothing is sold in a block that holds a gap. What is sold already becomes a limit, since
    being free to sell less can only raise the bound."""
    block, prices, sold_mw = reserve.by_block()
    most_mw = np.where(np.isnan(sold_mw), reserve.most_mw * ~np.isnan(prices), sold_mw)
    return _Sale(
        reserve.product, most_mw[block[steps]], np.nan_to_num(reserve.prices[steps]), block[steps]
    )


def _best_cash(
    plant: OneReservoirPlant,
    conditions: Conditions,
    steps: slice,
    first: Array | None,
    first_value: Array,
    last_value: Array,
) -> tuple[float, Array]:
    """The easier plant's best cash in these steps, and the shadow price of its state between them.

    The state has three parts: the level, the turbines running and the pumps running. Its shadow
    prices are (3, steps − 1). The last state is sold at `last_value` (3,). The first is given, or
    if None is chosen freely and paid for at `first_value` (3,).
    """
    prices = conditions.prices[steps]
    lp = Programme(len(prices))
    most = plant.storage_mwh, plant.units, plant.units
    level, *running = (lp.variables(highest) for highest in most)
    turbines = _add_machines(lp, plant, 1, prices, running[0])
    pumps = _add_machines(lp, plant, -1, prices, running[1])
    lp.require([*turbines.running, *pumps.running], plant.units)
    # A step runs one way only, so each direction alone must fit the reservoir.
    lp.require([*turbines.water_mwh, (-1.0, level)], 0)
    lp.require([*pumps.water_mwh, (1.0, level)], plant.storage_mwh)
    _limit_by_head(lp, plant, turbines, level)
    left = [(1.0, level), *_times(-1, turbines.water_mwh), *pumps.water_mwh]
    reached = _receive(lp, plant, left, plant.inflow_each(conditions.next_flows_m3s[steps]))
    if conditions.reserves:
        reserves = [_sale(reserve, steps) for reserve in conditions.reserves]
        _add_reserves(lp, plant, reserves, turbines, pumps, level, reached)
    for part, (start, end) in enumerate(
        zip((level, *running), (reached, turbines.running, pumps.running), strict=True)
    ):
        lp.carry(
            end, start, None if first is None else first[part], first_value[part], last_value[part]
        )
    return lp.solve()


def _cuts(conditions: Conditions, stretches: int) -> list[int]:
    """Even cuts, each moved on to the next step, within a day, at which the most blocks open."""
    steps = len(conditions.prices)
    cuts = np.linspace(0, steps, stretches + 1).astype(int).tolist()
    opening = np.zeros(steps)
    for reserve in conditions.reserves:
        opening[1:] += reserve.blocks[1:] != reserve.blocks[:-1]
    reach = min(100, steps // stretches // 2)
    return [0, *(cut + int(opening[cut : cut + reach].argmax()) for cut in cuts[1:-1]), steps]


def foresight_bound(
    plant: OneReservoirPlant, state: State, conditions: Conditions, end_value_per_mwh: float
) -> float:
    """An upper bound on the cash plus end value of every schedule from `state`.

    One programme for a whole year is slow, so a long record is cut into stretches that are solved
    apart. At each cut, the earlier stretch is paid a water value for the water that it leaves, and
    the later one may start with any level but pays that same value for it. Running units are priced
    likewise. A real schedule leaves just what it goes on with, so for it the two payments cancel,
    and no stretch of it can beat that stretch's best. The sum of the bests is therefore a bound,
    whatever the water values. Good ones make it tight, so each is the shadow price in a short
    programme around its cut.
    """
    margin = int(np.clip(_MARGIN_CYCLES * plant.cycle_hours, *_MARGIN_HOURS) / plant.step_hours)
    cuts = _cuts(conditions, max(len(conditions.prices) // (_STRETCH_MARGINS * margin), 1))
    future_values = [np.zeros(3)]
    for cut in cuts[1:-1]:
        around = slice(cut - margin, cut + margin)
        usual = np.array([np.nan_to_num(conditions.prices[around]).mean(), 0, 0])
        future_values.append(
            _best_cash(plant, conditions, around, None, usual, usual)[1][:, margin - 1]
        )
    future_values.append(np.array([end_value_per_mwh, 0, 0]))
    level, running = state
    first = np.array([level, max(running, 0), max(-running, 0)])
    return sum(
        _best_cash(plant, conditions, slice(a, b), None if a else first, *future_value)[0]
        for (a, b), future_value in zip(pairwise(cuts), pairwise(future_values), strict=True)
    )

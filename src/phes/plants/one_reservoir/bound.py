"""An upper bound on any schedule's cash: a linear programme that knows every price and flow.

Every schedule that the plant allows is a solution of it, with at least the same cash. It relaxes
the plant in these ways, each of which can only raise the bound.

- Units may run in fractions, and some may pump while others generate. Starts are still paid.
- A unit's power and water may be any point of a polygon around its efficiency curve.
- What is concave lies below its tangents: the available power and the level after an inflow, as
  functions of the level, and the cash as a function of the power when that moves the price.
"""

from itertools import pairwise

import numpy as np

from phes.plants.conditions import Conditions
from phes.plants.model import Amount, Array, State
from phes.plants.one_reservoir.data_sheet import Machine
from phes.plants.one_reservoir.plant import OneReservoirPlant
from phes.plants.one_reservoir.programme import Programme, Terms

_PRICE_TANGENTS = 9
_TANGENT_LEVELS = (0.15, 0.5, 0.85)
# The hours on each side of a cut that price it: in cycles, and the least and the most.
_MARGIN_CYCLES, _MARGIN_HOURS = 4, (48, 1300)
_BLOCK_MARGINS = 10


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
) -> tuple[Terms, Terms, Terms]:
    """One direction: the units that run, their available share, and the level that they move."""
    machine = plant.turbine if sign > 0 else plant.pump
    most = plant.units * ~np.isnan(prices) * (machine.rating_mw > 0)
    cost = plant.variable_cost_per_mwh if sign > 0 else plant.pumping_cost_per_mwh
    margin = sign * np.nan_to_num(prices) - cost
    count, available, power, water = [], [], [], []
    for share in sorted({float(plant.available_share(0.0)) if sign > 0 else 1.0, 1.0}):
        for load, moved in _corners(machine, -sign):
            unit_mw = share * machine.rating_mw * plant.step_hours
            units = lp.variables(most, cash=margin * load * unit_mw)
            count.append((1.0, units))
            available.append((share, units))
            power.append((load * unit_mw, units))
            water.append((moved * unit_mw * plant.turbine.efficiency(1), units))
    if machine.start_cost:
        lp.require(
            [*count, (-1.0, running), (-1.0, lp.variables(plant.units, -machine.start_cost))], 0
        )
    if plant.price_impact_per_mwh and machine.rating_mw:
        # The tangents to impact × P² at even spacing meet halfway between their points.
        spacing = plant.units * machine.rating_mw * plant.step_hours / (_PRICE_TANGENTS - 1)
        slices = [
            (-1.0, lp.variables(spacing, -2 * plant.price_impact_per_mwh * spacing * number))
            for number in range(1, _PRICE_TANGENTS)
        ]
        lp.require([*power, *slices], spacing / 2)
    return count, available, water


def _limit_by_head(
    lp: Programme, plant: OneReservoirPlant, count: Terms, available: Terms, level: Array
) -> None:
    """n × share(level) ≤ n × least + units × (share(level) − least), since n ≤ units."""
    least = float(plant.available_share(0.0))
    if plant.basin is None or least == 1:
        return
    basin = plant.basin
    for at in _TANGENT_LEVELS:
        # Without its cap at 1, the share is (head²)^¾, and head² is linear in the level.
        head = basin.head_m(at)
        share = (head / basin.rated_head_m) ** 1.5
        slope = 0.75 * share * (basin.full_head_m**2 - basin.empty_head_m**2) / head**2
        lp.require(
            [*available, *_times(-least, count), (-plant.units * slope / plant.storage_mwh, level)],
            plant.units * (share - slope * at - least),
        )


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


def _best_cash(
    plant: OneReservoirPlant,
    prices: Array,
    inflow_hm3: Array,
    first: Array | None,
    first_worth: Array,
    last_worth: Array,
) -> tuple[float, Array]:
    """The relaxed plant's best cash, and the worth of its state as [part, hour] between hours.

    The state is the level, the turbines running and the pumps running. The last state is sold at
    `last_worth`. The first is given, or if None is bought freely at `first_worth`.
    """
    lp = Programme(len(prices))
    most = plant.storage_mwh, plant.units, plant.units
    level, *running = (lp.variables(highest) for highest in most)
    turbines, available, drawn = _add_machines(lp, plant, 1, prices, running[0])
    pumps, _, stored = _add_machines(lp, plant, -1, prices, running[1])
    lp.require([*turbines, *pumps], plant.units)
    # An hour runs one way only, so each direction alone must fit the reservoir.
    lp.require([*drawn, (-1.0, level)], 0)
    lp.require([*stored, (1.0, level)], plant.storage_mwh)
    _limit_by_head(lp, plant, turbines, available, level)
    reached = _receive(lp, plant, [(1.0, level), *_times(-1, drawn), *stored], inflow_hm3)
    for part, (start, end) in enumerate(
        zip((level, *running), (reached, turbines, pumps), strict=True)
    ):
        lp.carry(
            end, start, None if first is None else first[part], first_worth[part], last_worth[part]
        )
    return lp.solve()


def foresight_bound(
    plant: OneReservoirPlant,
    state: State,
    conditions: Conditions,
    end_value_per_mwh: float,
) -> float:
    """Hour t trades at its price, unless that is NaN, and is followed by `next_flows_m3s[t]`.

    A long record is cut into blocks, each of which buys its first state from the block before.
    Those payments cancel in any true schedule, so the blocks' best cash adds up to a bound at any
    prices. They are taken from a short programme around each cut, which loses very little.
    """
    if conditions.reserves:
        raise NotImplementedError("reserves")
    prices, inflow_hm3 = conditions.prices, plant.inflow_each(conditions.next_flows_m3s)
    margin = int(np.clip(_MARGIN_CYCLES * plant.cycle_hours, *_MARGIN_HOURS) / plant.step_hours)
    blocks = max(len(prices) // (_BLOCK_MARGINS * margin), 1)
    cuts = np.linspace(0, len(prices), blocks + 1).astype(int)
    worths = [np.zeros(3)]
    for cut in cuts[1:-1]:
        around = slice(cut - margin, cut + margin)
        usual = np.array([np.nan_to_num(prices[around]).mean(), 0, 0])
        worth = _best_cash(plant, prices[around], inflow_hm3[around], None, usual, usual)[1]
        worths.append(worth[:, margin - 1])
    worths.append(np.array([end_value_per_mwh, 0, 0]))
    level, running = state
    first = np.array([level, max(running, 0), max(-running, 0)])
    return sum(
        _best_cash(plant, prices[a:b], inflow_hm3[a:b], None if a else first, *worth)[0]
        for (a, b), worth in zip(pairwise(cuts), pairwise(worths), strict=True)
    )

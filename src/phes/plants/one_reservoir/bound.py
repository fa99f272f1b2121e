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
from scipy import sparse
from scipy.optimize import linprog

from phes.plants.model import Amount, Array, State
from phes.plants.one_reservoir.plant import Machine, OneReservoirPlant

_PRICE_TANGENTS = 9
_TANGENT_LEVELS = (0.15, 0.5, 0.85)

Terms = list[tuple[Amount, Array]]  # (coefficient, one variable for each hour)


class _Programme:
    """Maximise cash, with variables and constraints that are added for all hours at once."""

    def __init__(self, hours: int) -> None:
        self._hours, self._size = hours, 0
        self._columns: list[Array] = []  # each [cash | lowest | highest, variable]
        self._rows: dict[bool, list[tuple[Terms, Amount]]] = {True: [], False: []}

    def variables(self, highest: Amount, cash: Amount = 0.0) -> Array:
        self._columns.append(np.array(np.broadcast_arrays(cash, np.zeros(self._hours), highest)))
        self._size += self._hours
        return np.arange(self._size - self._hours, self._size)

    def an_hour_before(self, variables: Array, first: float) -> Array:
        self._columns.append(np.array([[0.0], [first], [first]]))
        self._size += 1
        return np.append(self._size - 1, variables[:-1])

    def require(self, terms: Terms, at_most: Amount, *, equal: bool = False) -> None:
        self._rows[equal].append((terms, at_most))

    def _stack(self, equal: bool) -> tuple:
        hours, blocks = np.arange(self._hours), []
        for terms, _ in self._rows[equal]:
            entries = np.concatenate([np.broadcast_to(factor, self._hours) for factor, _ in terms])
            places = np.tile(hours, len(terms)), np.concatenate([which for _, which in terms])
            blocks.append(sparse.coo_array((entries, places), (self._hours, self._size)))
        limits = [np.broadcast_to(limit, self._hours) for _, limit in self._rows[equal]]
        return (sparse.vstack(blocks), np.concatenate(limits)) if blocks else (None, None)

    def best_cash(self) -> float:
        cash, *bounds = np.hstack(self._columns)
        solution = linprog(-cash, *self._stack(False), *self._stack(True), np.transpose(bounds))
        if not solution.success:
            raise RuntimeError(f"HiGHS found no bound: {solution.message}")
        return -float(solution.fun) + 0.0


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
    lp: _Programme, plant: OneReservoirPlant, sign: int, prices: Array, running: float
) -> tuple[Terms, Terms, Terms]:
    """One direction: the units that run, their available share, and the level that they move."""
    machine = plant.turbine if sign > 0 else plant.pump
    most = plant.units * ~np.isnan(prices) * (machine.rating_mw > 0)
    margin = sign * np.nan_to_num(prices) - (plant.variable_cost_per_mwh if sign > 0 else 0)
    count, available, power, water = [], [], [], []
    for share in sorted({float(plant.available_share(0.0)) if sign > 0 else 1.0, 1.0}):
        for load, moved in _corners(machine, -sign):
            unit_mw = share * machine.rating_mw
            units = lp.variables(most, cash=margin * load * unit_mw)
            count.append((1.0, units))
            available.append((share, units))
            power.append((load * unit_mw, units))
            water.append((moved * unit_mw * plant.turbine.efficiency(1), units))
    if machine.start_cost:
        earlier = [
            (-1.0, lp.an_hour_before(units, max(sign * running, 0) / len(count)))
            for _, units in count
        ]
        lp.require([*count, *earlier, (-1.0, lp.variables(plant.units, -machine.start_cost))], 0)
    if plant.price_impact_per_mwh and machine.rating_mw:
        # The tangents to impact × P² at even spacing meet halfway between their points.
        spacing = plant.units * machine.rating_mw / (_PRICE_TANGENTS - 1)
        slices = [
            (-1.0, lp.variables(spacing, -2 * plant.price_impact_per_mwh * spacing * number))
            for number in range(1, _PRICE_TANGENTS)
        ]
        lp.require([*power, *slices], spacing / 2)
    return count, available, water


def _limit_by_head(
    lp: _Programme, plant: OneReservoirPlant, count: Terms, available: Terms, level: Array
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


def _receive(
    lp: _Programme, plant: OneReservoirPlant, left: Terms, level: Array, inflow_hm3: Array
) -> None:
    """Tie each hour's last level to what its action left. That is a concave function, which lies
    above its chord and below its tangents."""
    if plant.basin is None or not inflow_hm3.any():
        lp.require([(1.0, level), *_times(-1, left)], 0, equal=True)
        return
    basin, full = plant.basin, plant.storage_mwh
    from_empty = plant.receive(0.0, 0.0, inflow_hm3)[0]
    lp.require([(-1.0, level), *_times(1 - from_empty / full, left)], -from_empty)
    gained = inflow_hm3 / basin.volume_hm3
    rise = basin.full_head_m - basin.empty_head_m
    for at in _TANGENT_LEVELS if rise else _TANGENT_LEVELS[:1]:
        reached = basin.energy_share(basin.fill(at) + gained)  # were there no brim
        slope = 1 + rise * gained / basin.head_m(at)
        lp.require([(1.0, level), *_times(-slope, left)], full * (reached - slope * at))


def foresight_bound(
    plant: OneReservoirPlant,
    state: State,
    prices: Array,
    next_flows_m3s: Array,
    end_value_per_mwh: float,
) -> float:
    """Hour t trades at its price, unless that is NaN, and is followed by `next_flows_m3s[t]`."""
    lp = _Programme(len(prices))
    level = lp.variables(plant.storage_mwh, np.append(np.zeros(len(prices) - 1), end_value_per_mwh))
    before = lp.an_hour_before(level, state[0])
    turbines, available, drawn = _add_machines(lp, plant, 1, prices, state[1])
    pumps, _, stored = _add_machines(lp, plant, -1, prices, state[1])
    lp.require([*turbines, *pumps], plant.units)
    # An hour runs one way only, so each direction alone must fit the reservoir.
    lp.require([*drawn, (-1.0, before)], 0)
    lp.require([*stored, (1.0, before)], plant.storage_mwh)
    _limit_by_head(lp, plant, turbines, available, before)
    left = [(1.0, before), *_times(-1, drawn), *stored]
    _receive(lp, plant, left, level, plant.inflow_each(next_flows_m3s))
    return lp.best_cash()

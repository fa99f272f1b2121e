"""Seeded small plants and markets, and an account of their physics that shares no code."""

import datetime
from dataclasses import replace

import numpy as np

from phes.plants.one_reservoir.keys import PlantCell
from phes.solver.problem import Problem
from phes.solver.process import Process, Transition


def cell(**keys):
    return PlantCell.model_validate({"model": "plant", "start": datetime.date(2024, 6, 1)} | keys)


def random_keys(rng, *, linear=False):
    """With `linear`, only what an integer programme states exactly."""
    units, turbine_mw = int(rng.integers(1, 4)), rng.uniform(20, 300)
    keys = {
        "units": units,
        "turbine_mw": turbine_mw,
        "pump_mw": turbine_mw * rng.choice([0, 0.8, 1, 1.13], p=[0.1, 0.3, 0.3, 0.3]),
        "turbine_min_load": rng.choice([0, 0.35, 0.6, 1], p=[0.3, 0.3, 0.3, 0.1]),
        "pump_min_load": rng.choice([0, 0.7, 1]),
        "start_cost": {side: turbine_mw * rng.uniform(0, 9) for side in ("turbine", "pump")},
        "variable_cost_per_mwh": rng.choice([0, 2.5]),
        "initial_fill": rng.choice([0, 1, rng.random()]),
        "turbine_efficiency": rng.uniform(0.8, 0.95),
        "pump_efficiency": rng.uniform(0.8, 0.95),
    }
    if rng.random() < 0.3:
        keys["start_cost"] = 0
    storage_mwh = units * turbine_mw * rng.uniform(1.5, 9)
    if rng.random() < 0.5:
        keys["storage_mwh"] = storage_mwh
    else:
        empty = 100 if linear else rng.choice([100, 85, 55])
        keys["head_m"] = {
            "empty": empty,
            "full": 100,
            "rated": 100 if linear else rng.choice([100, 90]),
        }
        keys["volume_hm3"] = storage_mwh / 200
        if rng.random() < 0.7:
            keys |= {"river": "fort_edward", "bypass_m3s": rng.choice([0, 20])}
    if not linear:
        keys["price_impact_per_gw"] = rng.choice([0, 30])
        if rng.random() < 0.5:
            keys["turbine_efficiency"] = {0.2: 0.7, 0.8: rng.uniform(0.88, 0.94), 1: 0.89}
            keys["pump_efficiency"] = {0.5: rng.uniform(0.8, 0.93), 1: 0.9}
    return {name: plain(value) for name, value in keys.items()}


def plain(value):
    if isinstance(value, dict):
        return {name: plain(part) for name, part in value.items()}
    return value.item() if isinstance(value, np.generic) else value


def random_record(rng, the_cell, hours):
    """Prices with a daily shape, negative hours and gaps, and the flows that follow them."""
    prices = 40 + 35 * np.sin(np.arange(hours) * np.pi / 12) + rng.normal(0, 25, hours)
    prices[rng.random(hours) < 0.05] = np.nan
    flows = np.repeat(rng.uniform(0, 0.7 * the_cell.rating_mw(), hours), 6)[:hours]
    return prices, flows * the_cell.needs_river


def random_problem(rng, policy):
    """A few hours on a coarse grid, with chains that change their size."""
    the_cell, hours = cell(**random_keys(rng)), 6
    prices, flows = rng.integers(1, 4, (2, hours))
    flows = flows if the_cell.needs_river else np.ones(hours, int)
    flow_m3s = [
        np.sort(rng.uniform(0, the_cell.rating_mw(), n)) * the_cell.needs_river for n in flows
    ]
    steps = [
        Transition(
            rng.dirichlet(np.ones(flows[t + 1]), flows[t]),
            flow_m3s[t + 1],
            rng.dirichlet(np.ones(prices[t + 1]), prices[t]),
            np.arange(float(prices[t + 1])),
        )
        for t in range(hours - 1)
    ]
    spikes = ([-90.0, 0.0, 150.0], [0.05, 0.85, 0.1]) if rng.random() < 0.5 else ([0.0], [1.0])
    price_usd_mwh = [np.sort(rng.normal(40, 40, n)) for n in prices]
    process = Process(price_usd_mwh, steps, flow_m3s[0], *map(np.array, spikes), 0, 0)
    plant = replace(the_cell.plant(), steps=int(rng.integers(5, 19)))
    return Problem(plant, process, the_cell.first_state(), policy, rng.choice([0, 35.0]))


def _efficiency(the_cell, side, load):
    given = (
        getattr(the_cell, f"{side}_efficiency") or (the_cell.round_trip_efficiency or 0.8) ** 0.5
    )
    return np.interp(load, list(given), list(given.values())) if isinstance(given, dict) else given


def audit(the_cell, actions, prices, flows_m3s, step_hours=1.0):
    """Follow a schedule in cubic hectometres and metres, from the keys alone. Assert that every
    step is allowed, and return its cash and the share of the volume that is left at its end."""
    keys, full_load = the_cell, _efficiency(the_cell, "turbine", 1)
    empty, full, rated = (100, 100, 100) if keys.head_m is None else dict(keys.head_m).values()
    storage_mwh = keys.storage_mwh or (keys.storage_hours or 0) * keys.units * keys.turbine_mw
    capacity = keys.volume_hm3 or storage_mwh / (9.81 / 3.6 * 100 * full_load)
    slope, volume, running = (full - empty) / capacity, keys.initial_fill * capacity, 0
    cash, fills = [], []
    for (units, power), price, flow in zip(actions, prices, flows_m3s, strict=True):
        assert units == round(units) and abs(units) <= keys.units and units * power >= 0
        head, potential_mwh, cost = empty + slope * volume, 0.0, 0.0
        if units == 0 or np.isnan(price):
            assert units == power == 0
        else:
            side = "turbine" if units > 0 else "pump"
            unit_mw = keys.turbine_mw * min(head / rated, 1) ** 1.5
            if units < 0:
                unit_mw = keys.turbine_mw if keys.pump_mw is None else keys.pump_mw
            load = power / (units * unit_mw)
            assert getattr(keys, f"{side}_min_load") - 1e-8 <= load <= 1 + 1e-8
            efficiency = _efficiency(keys, side, load)
            potential_mwh = -power / efficiency if units > 0 else -power * efficiency
            started = abs(units) - (abs(running) if running * units > 0 else 0)
            cost = max(started, 0) * getattr(keys.start_cost, side)
        # 9.81 / 3.6 × (head × moved + slope × moved² / 2) = potential_mwh
        metres_hm3 = step_hours * potential_mwh * 3.6 / 9.81
        volume += 2 * metres_hm3 / (head + np.sqrt(head**2 + 2 * slope * metres_hm3))
        assert -1e-8 <= volume / capacity <= 1 + 1e-8
        volume = min(volume + 0.0036 * step_hours * max(flow - keys.bypass_m3s, 0), capacity)
        paid = np.nan_to_num(price) - keys.price_impact_per_gw * power / 1000
        paid += keys.pumping_cost_per_mwh if power < 0 else -keys.variable_cost_per_mwh
        cash.append(paid * power * step_hours - cost)
        fills.append(volume / capacity)
        running = units
    return np.array(cash), np.array(fills)

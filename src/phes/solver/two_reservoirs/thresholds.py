"""The threshold policies for one state of the world: target levels, and the action they give.

Levels are in grid steps. `after[u, l]` is the expected value of leaving the hour at (u, l).
"""

import numpy as np
from numpy import ndarray as Array

from phes.compiled import Doubles2, Plane, inlined, typed_kernel
from phes.solver.two_reservoirs.rule import DRAIN_TO, PUMP_TO, RELEASE_TO, Rule


@inlined
def _between(table: Array, kind: int, level: float) -> float:
    below = int(level)
    if below == level:
        return table[kind, below]
    return table[kind, below] + (level - below) * (table[kind, below + 1] - table[kind, below])


@inlined
def _down(targets: Array, upper: float, lower: float, rule: Rule) -> float:
    pump_to = _between(targets, PUMP_TO, upper + lower)
    if upper < pump_to:
        return -min(pump_to - upper, rule.pump_steps, lower)
    return min(max(upper - _between(targets, RELEASE_TO, upper + lower), 0.0), rule.turbine_steps)


@typed_kernel
def threshold_action(
    targets: Doubles2, upper: float, lower: float, rule: Rule
) -> tuple[float, float]:
    """(down, out): as near to the targets as the machines allow, the lower turbine first."""
    out = min(max(lower - _between(targets, DRAIN_TO, upper), 0.0), rule.drain_steps)
    return _down(targets, upper, lower - out, rule), out


@inlined
def _best_upper(after: Array, total: int, lowest: int, cost_usd: float, tie_usd: float) -> int:
    best, choice = -np.inf, lowest
    for upper in range(lowest, min(total, after.shape[0] - 1) + 1):
        value = after[upper, min(total - upper, after.shape[1] - 1)] - cost_usd * upper
        if value > best + tie_usd:
            best, choice = value, upper
    return choice


@typed_kernel
def threshold_targets(after: Plane, price: float, rule: Rule) -> Doubles2:
    """Rows PUMP_TO and RELEASE_TO by total water, and row DRAIN_TO by upper level."""
    _, pump_steps, drain_steps, sold_mwh, bought_mwh, algorithm_1, tie_usd = rule
    top, bottom = after.shape[0] - 1, after.shape[1] - 1
    # Out of reach: the pump runs flat out, and neither turbine runs.
    targets = np.full((3, top + bottom + 2), float(top + bottom + pump_steps))
    if price <= 0:
        return targets
    pump_to = release_to = 0
    for total in range(top + bottom + 2):
        if not algorithm_1:
            pump_to = release_to = 0
        if total <= (top if algorithm_1 else top + bottom):
            pump_to = _best_upper(after, total, pump_to, price * bought_mwh, tie_usd)
            lowest = max(release_to, pump_to)
            release_to = _best_upper(after, total, lowest, price * sold_mwh, tie_usd)
            targets[PUMP_TO, total], targets[RELEASE_TO, total] = pump_to, release_to
        else:
            targets[:DRAIN_TO, total] = targets[:DRAIN_TO, total - 1]
    for upper in range(top + 1 if drain_steps else 0):
        best = -np.inf
        for lower in range(bottom + 1):
            down = int(_down(targets, upper, lower, rule))
            value = price * (min(down * sold_mwh, down * bought_mwh) - lower * sold_mwh)
            value += after[min(upper - down, top), min(lower + down, bottom)]
            if value > best + tie_usd:
                best, targets[DRAIN_TO, upper] = value, lower
        targets[DRAIN_TO, upper + 1] = targets[DRAIN_TO, upper]
    return targets

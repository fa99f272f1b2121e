"""The most that any policy could earn, proven by a linear programme that knows all prices.

The programme runs an easier plant, which can follow every schedule of the real one for at least the
same cash. Its best is therefore an upper bound. The easier plant differs in three ways.

- The upper machine may split an hour between pumping and generating, within its time:
  release / turbine + pumping / pump ≤ 1. Without that limit it would run both flat out at once
  when prices are negative.
- Water may be spilt at will, not only from a full reservoir.
- Every load has whichever efficiency on the curve pays best at that hour's price.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from phes.plants.model import Array, State
from phes.plants.two_reservoirs.plant import TwoReservoirs

_VARIABLES = ("release", "pump", "out", "upper_spill", "lower_spill", "upper", "lower")


def _best_cash(plant: TwoReservoirs, prices: Array, down: int, out: int) -> Array:
    """Dollars for each step through one machine, whose full load is (down, out)."""
    loads = np.array(plant.extreme_loads)
    mwh = plant.energy_mwh(down * loads, out * loads) / (max(abs(down) + out, 1) * loads)
    return np.outer(prices, mwh).max(axis=1)


def foresight_bound_usd(
    plant: TwoReservoirs,
    levels: State,
    prices_usd_mwh: Array,
    next_flows_m3s: Array,
    end_value_usd_mwh: float = 0.0,
) -> float:
    """Hour t trades at its price, unless that is NaN, and is followed by `next_flows_m3s[t]`."""
    least, most = plant.totals_to_solve(levels, "optimal")
    if least == most:
        return _one_level_bound(plant, levels, prices_usd_mwh, end_value_usd_mwh)
    return two_level_bound(plant, levels, prices_usd_mwh, next_flows_m3s, end_value_usd_mwh)


def _one_level_bound(
    plant: TwoReservoirs, levels: State, prices_usd_mwh: Array, end_value: float
) -> float:
    """The same programme for a closed loop whose water fits in either reservoir.

    Spilling cannot pay there, so the upper level tells the lower. The limits that keep pumping
    and generating apart bind only in hours when doing both at once would pay.
    """
    hours, trading, total = len(prices_usd_mwh), ~np.isnan(prices_usd_mwh), sum(levels)
    prices, first = np.nan_to_num(prices_usd_mwh), np.eye(1, hours)[0] * levels[0]
    sold = _best_cash(plant, prices, plant.turbine_steps, 0)
    bought = _best_cash(plant, prices, -plant.pump_steps, 0)
    cash = np.concatenate([sold, bought, np.zeros(hours)])  # release, pump, upper
    cash[-1], lower_usd = end_value * plant.stored_mwh(np.array([1, 0]), np.array([-1, total]))
    now, before = sparse.eye_array(hours), sparse.eye_array(hours, k=-1)
    limits = [
        [now, None, -before],
        [None, now, before],
        [now / plant.turbine_steps, now / max(plant.pump_steps, 1), None],
    ]
    binding = np.tile(sold + bought > 0, 3)
    highest = plant.turbine_steps * trading, plant.pump_steps * trading, np.full(hours, total)
    return float(lower_usd) + _most_cash(
        cash,
        np.concatenate(highest),
        A_ub=sparse.block_array(limits, format="csr")[binding],
        b_ub=np.concatenate([first, total - first, np.ones(hours)])[binding],
        A_eq=sparse.hstack([now, -now, now - before]),
        b_eq=first,
    )


def two_level_bound(
    plant: TwoReservoirs,
    levels: State,
    prices_usd_mwh: Array,
    next_flows_m3s: Array,
    end_value_usd_mwh: float,
) -> float:
    """The programme with both levels, which suits any plant of two reservoirs."""
    hours, trading = len(prices_usd_mwh), ~np.isnan(prices_usd_mwh)
    prices = np.nan_to_num(prices_usd_mwh)
    now, before = sparse.eye_array(hours), sparse.eye_array(hours, k=-1)
    none = sparse.csr_array((hours, hours))
    first_upper, first_lower = (np.eye(1, hours)[0] * level for level in levels)
    to_upper, to_lower = (s * plant.steps_per_m3s * next_flows_m3s for s in plant.inflow_shares)

    def rows(**terms: sparse.sparray) -> sparse.sparray:
        return sparse.hstack([terms.get(name, none) for name in _VARIABLES])

    downhill = -now if plant.spill_runs_downhill else none
    balances = [
        (rows(upper=now - before, release=now, pump=-now, upper_spill=now), first_upper + to_upper),
        (
            rows(
                lower=now - before,
                release=-now,
                pump=now,
                out=now,
                lower_spill=now,
                upper_spill=downhill,
            ),
            first_lower + to_lower,
        ),
    ]
    pumping = now / max(plant.pump_steps, 1)
    passed_on = none if plant.lower_acts_first else -now
    limits = [
        (rows(release=now, upper=-before), first_upper),
        (rows(out=now, pump=now, release=passed_on, lower=-before), first_lower),
        (rows(release=now / plant.turbine_steps, pump=pumping), np.ones(hours)),
    ]
    if not plant.lower_acts_first:  # its lower turbine rests while the pump runs
        limits.append(
            (rows(out=now / max(plant.lower_turbine_steps, 1), pump=pumping), np.ones(hours))
        )

    machines = (plant.turbine_steps, 0), (-plant.pump_steps, 0), (0, plant.lower_turbine_steps)
    cash = np.concatenate([*(_best_cash(plant, prices, *m) for m in machines), np.zeros(4 * hours)])
    cash[-hours - 1], cash[-1] = end_value_usd_mwh * plant.stored_mwh(*np.eye(2))
    highest = [(abs(down) + out) * trading for down, out in machines]
    highest += [
        np.full(hours, most) for most in (np.inf, np.inf, plant.upper_steps, plant.lower_steps)
    ]
    return _most_cash(
        cash,
        np.concatenate(highest),
        A_ub=sparse.vstack([matrix for matrix, _ in limits]),
        b_ub=np.concatenate([bound for _, bound in limits]),
        A_eq=sparse.vstack([matrix for matrix, _ in balances]),
        b_eq=np.concatenate([total for _, total in balances]),
    )


def _most_cash(cash: Array, highest: Array, **constraints: Any) -> float:
    bounds = np.column_stack([np.zeros_like(cash), highest])
    # HiGHS is a fifth faster on these programmes without its presolve.
    solution = linprog(-cash, bounds=bounds, options={"presolve": False}, **constraints)
    if not solution.success:
        raise RuntimeError(f"HiGHS found no bound: {solution.message}")
    return -float(solution.fun) + 0.0

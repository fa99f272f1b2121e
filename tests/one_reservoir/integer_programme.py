"""A plant of constant head and efficiency as an integer programme, solved by HiGHS."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


def best_cash(cell, prices, flows_m3s, gap, seconds=60):
    """The cash of the best schedule found, and the most that any can earn."""
    hours, units, trading = len(prices), cell.units, ~np.isnan(prices)
    turbine, pump = (
        getattr(cell, f"{side}_efficiency") or cell.round_trip_efficiency**0.5
        for side in ("turbine", "pump")
    )
    pump_mw = cell.turbine_mw if cell.pump_mw is None else cell.pump_mw
    mwh_per_hm3 = 9.81 / 3.6 * cell.head_m.full * turbine if cell.head_m else 0
    storage = cell.storage_mwh or cell.volume_hm3 * mwh_per_hm3
    inflow = np.maximum(flows_m3s - cell.bypass_m3s, 0) * 0.0036 * mwh_per_hm3
    price = np.nan_to_num(prices)
    columns = {  # name: (highest, cash, whole)
        "sold": (np.inf, price - cell.variable_cost_per_mwh, 0),
        "bought": (np.inf, -price, 0),
        "turbines": (units * trading, 0, 1),
        "pumps": (units * trading, 0, 1),
        "generating": (1, 0, 1),
        "turbine_starts": (units, -cell.start_cost.turbine, 0),
        "pump_starts": (units, -cell.start_cost.pump, 0),
        "level": (storage, 0, 0),
    }
    if inflow.any():
        columns |= {"spilt": (inflow, 0, 0), "brimming": (1, 0, 1)}
    now, before = sparse.eye_array(hours), sparse.eye_array(hours, k=-1)
    first = np.eye(1, hours)[0] * cell.initial_fill * storage

    def rule(lowest=-np.inf, highest=0.0, **terms):
        none = sparse.csr_array((hours, hours))
        return LinearConstraint(
            sparse.hstack([terms.get(c, none) for c in columns]), lowest, highest
        )

    moved = {"sold": now, "bought": -turbine * pump * now}
    rules = [
        rule(first + inflow, first + inflow, level=now - before, spilt=now, **moved),
        rule(sold=now, turbines=-cell.turbine_mw * now),
        rule(sold=-now, turbines=cell.turbine_min_load * cell.turbine_mw * now),
        rule(bought=now, pumps=-pump_mw * now),
        rule(bought=-now, pumps=cell.pump_min_load * pump_mw * now),
        rule(turbines=now, generating=-units * now),
        rule(highest=units, pumps=now, generating=units * now),
        rule(turbines=now - before, turbine_starts=-now),
        rule(pumps=now - before, pump_starts=-now),
    ]
    if inflow.any():
        rules += [
            rule(first - storage, first, level=-before, **moved),
            rule(spilt=now, brimming=-sparse.diags_array(inflow)),
            rule(level=-now, brimming=storage * now),
        ]
    highest, cash, whole = (
        np.concatenate([np.broadcast_to(part, hours) for part in parts])
        for parts in zip(*columns.values(), strict=True)
    )
    options = {"mip_rel_gap": gap, "time_limit": seconds}
    found = milp(
        -cash, constraints=rules, integrality=whole, bounds=Bounds(0, highest), options=options
    )
    return -found.fun, -found.mip_dual_bound

"""A plant of constant head and efficiency as an integer programme, solved by HiGHS."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


def best_cash(cell, prices, flows_m3s, gap, seconds=60, reserves=(), step_hours=1.0):
    """The cash of the best schedule found, and the most that any can earn.

    A price impact is priced by tangents, which flatters both a little.
    """
    hours, units, trading = len(prices), cell.units, ~np.isnan(prices)
    turbine, pump = (
        getattr(cell, f"{side}_efficiency") or cell.round_trip_efficiency**0.5
        for side in ("turbine", "pump")
    )
    pump_mw = cell.turbine_mw if cell.pump_mw is None else cell.pump_mw
    mwh_per_hm3 = 9.81 / 3.6 * cell.head_m.full * turbine if cell.head_m else 0
    storage = cell.storage_mwh or (cell.storage_hours or 0) * units * cell.turbine_mw
    storage = storage or cell.volume_hm3 * mwh_per_hm3
    inflow = np.maximum(flows_m3s - cell.bypass_m3s, 0) * 0.0036 * step_hours * mwh_per_hm3
    price = np.nan_to_num(prices)
    columns = {  # name: (highest, cash, whole)
        "sold": (np.inf, step_hours * (price - cell.variable_cost_per_mwh), 0),
        "bought": (np.inf, -step_hours * (price + cell.pumping_cost_per_mwh), 0),
        "turbines": (units * trading, 0, 1),
        "pumps": (units * trading, 0, 1),
        "generating": (1, 0, 1),
        "turbine_starts": (units, -cell.start_cost.turbine, 0),
        "pump_starts": (units, -cell.start_cost.pump, 0),
        "level": (storage, 0, 0),
    }
    if inflow.any():
        columns |= {"spilt": (inflow, 0, 0), "brimming": (1, 0, 1)}
    if cell.price_impact_per_gw:
        columns["squared"] = (np.inf, -step_hours * cell.price_impact_per_gw / 1000, 0)
    for reserve in reserves:
        on_sale = ~np.isnan(reserve.prices)
        pay = step_hours * np.nan_to_num(reserve.prices)
        columns[reserve.product.name] = (reserve.most_mw * on_sale, pay, 0)
    if not all(reserve.product.spinning for reserve in reserves):
        columns["pumping"] = (1, 0, 1)
    now, before = sparse.eye_array(hours), sparse.eye_array(hours, k=-1)
    first = np.eye(1, hours)[0] * cell.initial_fill * storage

    def rule(lowest=-np.inf, highest=0.0, **terms):
        none = sparse.csr_array((hours, hours))
        return LinearConstraint(
            sparse.hstack([terms.get(c, none) for c in columns]), lowest, highest
        )

    moved = {"sold": step_hours * now, "bought": -step_hours * turbine * pump * now}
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
    if cell.price_impact_per_gw:
        for mw in np.linspace(0, units * max(cell.turbine_mw, pump_mw), 41)[1:]:
            rules.append(rule(highest=mw**2, sold=2 * mw * now, bought=2 * mw * now, squared=-now))
    if reserves:
        rules += _reserve_rules(cell, reserves, rule, storage, turbine * pump, pump_mw)
    highest, cash, whole = (
        np.concatenate([np.broadcast_to(part, hours) for part in parts])
        for parts in zip(*columns.values(), strict=True)
    )
    options = {"mip_rel_gap": gap, "time_limit": seconds}
    found = milp(
        -cash, constraints=rules, integrality=whole, bounds=Bounds(0, highest), options=options
    )
    if found.fun is None:  # out of time
        return np.nan, np.inf
    return -found.fun, -found.mip_dual_bound


def _reserve_rules(cell, reserves, rule, storage, round_trip, pump_mw):
    steps, units, turbine_mw = len(reserves[0].prices), cell.units, cell.turbine_mw
    now, before = sparse.eye_array(steps), sparse.eye_array(steps, k=-1)
    products = [reserve.product for reserve in reserves]

    def total(way, weight):
        return {p.name: float(weight(p)) * now for p in products if p.direction in (way, "both")}

    def terms(**factors):
        return {name: factor * now for name, factor in factors.items()}

    least_turbine, least_pump = cell.turbine_min_load * turbine_mw, cell.pump_min_load * pump_mw
    rules = [
        rule(
            **total("up", lambda p: p.spinning),
            **terms(sold=1, turbines=-turbine_mw, bought=-1, pumps=least_pump),
        ),
        rule(
            **total("down", lambda p: p.spinning),
            **terms(sold=-1, turbines=least_turbine, bought=1, pumps=-pump_mw),
        ),
        rule(**total("up", lambda p: p.sustain_hours), level=-now),
        rule(highest=storage, **total("down", lambda p: p.sustain_hours * round_trip), level=now),
    ]
    if not all(product.spinning for product in products):
        all_up, all_down = units * turbine_mw, units * pump_mw
        rules += [
            rule(**terms(pumps=1, pumping=-units)),
            rule(**terms(pumps=-1, pumping=1)),
            rule(**terms(turbines=-1, generating=1)),
            rule(highest=1, **terms(pumping=1, generating=1)),
            rule(highest=all_up, **total("up", bool), **terms(sold=1, bought=-1, pumping=all_up)),
            rule(
                highest=all_down,
                **total("down", bool),
                **terms(sold=-1, bought=1, generating=all_down),
            ),
        ]
    for reserve in reserves:
        within = sparse.diags_array(np.append(0.0, np.diff(reserve.blocks) == 0))
        rules.append(rule(0.0, 0.0, **{reserve.product.name: within @ (now - before)}))
    return rules

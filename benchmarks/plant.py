"""`model: plant` against HiGHS and PyPSA on a year of known prices, and its other speeds.

    python benchmarks/plant.py [foresight] [reserves] [stochastic] [grid] [accuracy]

The prices are Germany's of 2024 where `../shared/data` has them, and are otherwise simulated.
`reserves` needs the real ones. Times are CPU seconds on one core.
"""

import logging
import sys
import time
import timeit
import warnings
from dataclasses import replace
from pathlib import Path

from measure import apart, hardware, heading, row

CHECKOUT = Path(__file__).resolve().parents[1]
sys.path.append(str(CHECKOUT / "tests"))  # for the integer programme and the random plants

GERMANY = CHECKOUT.parent / "shared/data/other/germany_day_ahead_2015_2025.csv"
YEAR = 2024 if GERMANY.exists() else 2019
MARKET = (
    {"file": str(GERMANY), "timezone": "Europe/Berlin"}
    if GERMANY.exists()
    else {"sample": "simulated_city_day_ahead"}
)
# Goldisthal's size, with assumed least loads and start cost.
PLANT = {
    "units": 4,
    "turbine_mw": 265,
    "storage_mwh": 8500,
    "turbine_min_load": 0.38,
    "pump_min_load": 1,
    "start_cost": 800,
}
RESERVES = CHECKOUT.parent / "shared/data/reserves/germany_2021_2024.csv"
PRODUCTS = {  # each one's column, direction, hours to sustain, and the MW on offer
    "afrr_up": ("afrr_up_mean_eur_per_mw_h", "up", 1, 200),
    "afrr_down": ("afrr_down_mean_eur_per_mw_h", "down", 1, 200),
    "fcr": ("fcr_eur_per_mw_h", "both", 0.25, 40),
}
VARIANTS = {
    "as above": {},
    "no least loads": {"turbine_min_load": 0, "pump_min_load": 0},
    "changing head and a curve": {
        "storage_mwh": None,
        "volume_hm3": 12,
        "head_m": {"empty": 280, "full": 325},
        "round_trip_efficiency": None,
        "turbine_efficiency": {0.38: 0.8, 0.85: 0.91, 1: 0.89},
    },
    "12 units": {"units": 12, "storage_mwh": 25_500},
}


def cpu_seconds(work, number=1, repeat=3):
    return min(timeit.repeat(work, timer=time.process_time, number=number, repeat=repeat)) / number


def setting():
    """The year's prices, and the price model of the three years before."""
    from phes.pipeline.in_memory import Inputs
    from phes.studies.config import parse_config

    inputs = Inputs(
        parse_config(
            {"markets": {"m": MARKET | {"years": [YEAR - 3, YEAR - 1], "price_model": "empirical"}}}
        )
    )
    return inputs.record("markets", "m").loc[str(YEAR)].to_numpy(), inputs.parameters(
        "markets", "m"
    )


def cell_of(**keys):
    import phes

    return phes.cell(**{"model": "plant", "start": f"{YEAR}-01-01", "hours": 8760} | keys)


def known(prices):
    import numpy as np

    from phes.plants.conditions import Conditions

    return Conditions(prices, np.zeros(len(prices)))


def with_phes(prices):
    from one_reservoir.random_plants import audit

    from phes.solver.one_reservoir.moves import moves
    from phes.solver.schedule import schedule_for

    cell, flows = cell_of(**PLANT), [0.0] * len(prices)

    def from_the_keys():
        moves.cache_clear()
        return schedule_for(cell.plant(), cell.first_state(), known(prices)).actions

    return cpu_seconds(from_the_keys), audit(cell, from_the_keys(), prices, flows)[0].sum()


def with_highs(cell, conditions):
    from one_reservoir.integer_programme import best_cash

    record, started = (conditions.prices, conditions.next_flows_m3s), time.process_time()
    found, at_most = best_cash(cell, *record, 0.002, 120, conditions.reserves)
    return time.process_time() - started, found, at_most


def with_pypsa(prices):
    """As its users model pumped storage: one StorageUnit, trading with a market."""
    import numpy as np
    import pypsa

    warnings.simplefilter("ignore", FutureWarning)
    logging.disable(logging.WARNING)
    started, power_mw = time.process_time(), PLANT["units"] * PLANT["turbine_mw"]
    efficiency, network = 0.8**0.5, pypsa.Network()
    network.set_snapshots(range(len(prices)))
    network.add("Bus", "grid")
    trades = 1.0 * ~np.isnan(prices)
    limits = {"p_nom": power_mw, "p_min_pu": -trades, "p_max_pu": trades}
    network.add("Generator", "market", bus="grid", marginal_cost=np.nan_to_num(prices), **limits)
    network.add(
        "StorageUnit",
        "plant",
        bus="grid",
        p_nom=power_mw,
        max_hours=PLANT["storage_mwh"] / efficiency / power_mw,
        efficiency_store=efficiency,
        efficiency_dispatch=efficiency,
        state_of_charge_initial=PLANT["storage_mwh"] / efficiency / 2,
    )
    network.optimize(log_to_console=False, progress=False, solver_options={"threads": 1})
    seconds, flows = time.process_time() - started, network.storage_units_t
    both = int(((flows.p_dispatch > 1e-6) & (flows.p_store > 1e-6)).to_numpy().sum())
    return seconds, -network.objective, both, pypsa.__version__


def with_bound(cell, conditions):
    from phes.solver.bound import bound_for

    given = cell.plant(), cell.first_state(), conditions
    return cpu_seconds(lambda: bound_for(*given), repeat=2), bound_for(*given)


def foresight(prices, _):
    (ours, cash), _ = apart(with_phes, prices)
    (highs_seconds, highs_cash, at_most), _ = apart(with_highs, cell_of(**PLANT), known(prices))
    (bound_seconds, bound), _ = apart(with_bound, cell_of(**PLANT), known(prices))
    (pypsa_seconds, pypsa_cash, both, version), _ = apart(with_pypsa, prices)
    proven = min(bound, at_most)
    heading(f"{YEAR}, prices known", "CPU s", "times phes", "cash", "against the least bound")
    for name, seconds, value in (
        ("phes, perfect foresight", ours, cash),
        ("HiGHS, integer programme to a gap of 0.2%", highs_seconds, highs_cash),
        ("phes, bound", bound_seconds, bound),
        (f"PyPSA {version}, StorageUnit", pypsa_seconds, pypsa_cash),
    ):
        share = f"{value / proven - 1:+.3%}"
        row(name, f"{seconds:.3g}", f"{seconds / ours:,.0f}", f"{value:,.0f}", share)
    print(f"\nPyPSA pumps and generates at once in {both} hours.")


def german_reserves():
    """A plant with variable-speed pumps, and 2023's prices of energy and of three products."""
    from phes.pipeline.in_memory import Inputs
    from phes.studies.config import parse_config
    from phes.trading.desk import history_of

    market = {"file": str(RESERVES), "timezone": "Europe/Berlin", "column": "day_ahead_eur_per_mwh"}
    shared, market["reserves"] = {"file": str(RESERVES), "block_hours": 4}, {}
    for name, (column, direction, hours, _) in PRODUCTS.items():
        own = {"column": column, "direction": direction, "sustain_hours": hours}
        market["reserves"][name] = shared | own
    limits = {name: mw for name, (*_, mw) in PRODUCTS.items()}
    keys = PLANT | {"pump_min_load": 0.7, "reserve_mw": limits, "market": "m"}
    cell = cell_of(**keys, start="2023-01-01", hours=8761)
    history = history_of(cell, Inputs(parse_config({"markets": {"m": market}})), "day_ahead")
    return cell, history.conditions(limits)


def with_reserves(cell, conditions):
    from one_reservoir.random_reserves import check_reserves

    from phes.solver.schedule import schedule_for

    given = cell.plant(), cell.first_state(), conditions
    actions, sold_mw = schedule_for(*given)
    record = conditions.prices, conditions.next_flows_m3s, conditions.reserves
    cash = sum(check_reserves(cell, actions, *record, sold_mw)).sum()
    return cpu_seconds(lambda: schedule_for(*given)), cash


def reserves(*_):
    if not RESERVES.exists():
        print("\n`reserves` is skipped: Germany's prices are not in ../shared/data.")
        return
    given = german_reserves()
    (ours, cash), our_mb = apart(with_reserves, *given)
    (highs_seconds, highs_cash, at_most), highs_mb = apart(with_highs, *given)
    (bound_seconds, bound), bound_mb = apart(with_bound, *given)
    heading("2023 with three products", "CPU s", "times phes", "MB", "against the least bound")
    for name, seconds, mb, value in (
        ("phes, perfect foresight", ours, our_mb, cash),
        ("HiGHS, to a gap of 0.2% or for 2 minutes", highs_seconds, highs_mb, highs_cash),
        ("phes, bound", bound_seconds, bound_mb, bound),
    ):
        share = f"{value / min(bound, at_most) - 1:+.3%}"
        row(name, f"{seconds:.3g}", f"{seconds / ours:,.0f}", f"{mb:.0f}", share)


def accuracy(*_, plants=100):
    """Random plants and products over 24 steps, against the integer programme's best."""
    import numpy as np
    from one_reservoir.integer_programme import best_cash
    from one_reservoir.random_reserves import check_reserves, random_case

    from phes.solver.schedule import schedule_for

    losses = []
    for seed in range(1000, 1000 + plants):
        cell, minutes, conditions = random_case(seed, 24, linear=True)
        record, offers = (conditions.prices, conditions.next_flows_m3s), conditions.reserves
        best, _ = best_cash(cell, *record, 5e-4, 5, offers, minutes / 60)
        actions, mw = schedule_for(cell.plant().in_steps(minutes), cell.first_state(), conditions)
        cash = sum(check_reserves(cell, actions, *record, offers, mw, minutes / 60)).sum()
        losses.append(1 - cash / best if best > 1e-3 else 0.0)
    heading(f"{plants} random plants with reserves", "median", "nine in ten", "largest")
    row("below HiGHS", *(f"{share:.2%}" for share in np.quantile(losses, [0.5, 0.9, 1])))


def speeds(keys, prices, market):
    from phes.solver.one_reservoir.value import solve
    from phes.solver.schedule import schedule_for
    from phes.studies.build import build_problem

    cell = cell_of(**PLANT | keys)
    plant, state, found = cell.plant(), cell.first_state(), {}
    year = cpu_seconds(lambda: found.update(solve(build_problem(cell, None, market))), repeat=2)
    plan = known(prices[:72])
    days = cpu_seconds(lambda: schedule_for(plant, state, plan, 50.0, 24), number=200)
    return plant.shape, year, found["grid_error"], days


def stochastic(prices, market):
    heading("plant", "states", "stochastic year, CPU s", "MB", "grid_error", "72 known hours, ms")
    for name, keys in VARIANTS.items():
        ((levels, running), year, error, days), mb = apart(speeds, keys, prices, market)
        states = f"{levels} × {running}"
        row(name, states, f"{year:.2f}", f"{mb:.0f}", f"{error:.2%}", f"{1e3 * days:.2f}")


def grid(_, market, plants=60):
    """Each row's value and estimate, against a grid at least six times finer."""
    import numpy as np
    from one_reservoir.random_plants import random_keys

    from phes.plants.one_reservoir.grid import with_grid
    from phes.solver.one_reservoir.value import solve, value_on_grid
    from phes.studies.build import build_problem

    errors = []
    for seed in range(plants):
        keys = random_keys(np.random.default_rng(seed)) | {"river": None, "bypass_m3s": 0}
        cell = cell_of(**keys, start=f"{YEAR}-{seed % 12 + 1}-01", hours=96)
        problem = build_problem(cell, None, market)
        found = solve(problem)
        finest = value_on_grid(
            replace(problem, plant=with_grid(problem.plant, max(1000, 6 * problem.plant.steps)))
        )
        errors.append((abs(found["tcf_usd"] - finest) / (abs(finest) or 1), found["grid_error"]))
    true, estimated = np.transpose(errors)
    heading(f"{plants} random plants, four days", "median", "nine in ten", "largest")
    for name, values in (("error", true), ("grid_error", estimated)):
        row(name, *(f"{share:.2%}" for share in np.quantile(values, [0.5, 0.9, 1])))
    excess = true - estimated
    print(f"\n{(excess > 1e-9).sum()} errors exceed their estimate, by {excess.max():.2%} at most.")


if __name__ == "__main__":
    print(hardware())
    parts, given = (
        {part.__name__: part for part in (foresight, reserves, stochastic, grid, accuracy)},
        setting(),
    )
    for name in sys.argv[1:] or parts:
        parts[name](*given)

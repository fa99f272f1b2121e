"""A closed loop of the energy model: a large one solved for a year, and a small one replayed."""

import math
import sys
import warnings

from measure import ENERGY, apart, hardware, heading, instruction_sets, least_cpu, problem_of, row

YEAR = {"inflow": "none", "start": "2019-01-01", "hours": 8760}
LARGE = ENERGY | YEAR | {"capacity_mwh": 9900, "step_mwh": 100}
CASES = {
    "9,900 MWh at step 100": LARGE,
    "the same, deterministic": LARGE | {"policy": "deterministic"},
    "the same, two_threshold": LARGE | {"policy": "two_threshold"},
    "the same, threshold": LARGE | {"policy": "threshold"},
    "the same, with a lower reservoir of 7,000 MWh": LARGE
    | {"capacity_mwh": {"upper": 9900, "lower": 7000}},
}
CITY = {"sample": "simulated_city", "years": [2012, 2015]}


def solved(keys):
    from phes.solver.two_reservoirs.induction import solve, solve_first_state, total_cash_flow_usd

    problem = problem_of(keys)
    reachable_s, value = least_cpu(lambda: solve_first_state(problem), 1)
    whole_s, values = least_cpu(lambda: solve(problem), 0, 1)
    if not math.isclose(value, total_cash_flow_usd(problem, values), rel_tol=1e-9):
        sys.exit(f"{keys}: the reachable levels give another value than the whole grid")
    return reachable_s, whole_s


def replayed(price_model):
    """Reading the record and fitting it are left out, as the same inputs serve every run."""
    from phes.pipeline.in_memory import Inputs
    from phes.studies.config import parse_config
    from phes.trading.backtest import backtest_study

    warnings.simplefilter("ignore")
    market = CITY | {"price_model": price_model}
    replay = {"start": "2017-01-01", "end": "2017-12-31"}
    study = {"model": "energy", "inflow": "none", "market": "city", "replay": replay}
    config = parse_config({"markets": {"city": market}, "studies": {"loop": study}})
    inputs, cells = Inputs(config), config.studies["loop"].replay_cells()
    return least_cpu(lambda: backtest_study("loop", cells, "real_time", inputs), 0, 3)[0]


def main():
    print(hardware())
    for target, variables in instruction_sets().items():
        heading(f"a year, for {target}", "seconds, reachable levels", "all levels", "faster by")
        for name, keys in CASES.items():
            (reachable_s, whole_s), _ = apart(solved, keys, variables=variables)
            row(name, f"{reachable_s:.2f}", f"{whole_s:.2f}", f"{whole_s / reachable_s:.1f}×")
        heading(f"a year's backtest of 500 MWh, for {target}", "seconds", "peak MB", "aim")
        for price_model in ("dissertation", "empirical"):
            seconds, peak_mb = apart(replayed, price_model, variables=variables)
            row(f"the {price_model} price model", f"{seconds:.2f}", f"{peak_mb:.0f}", 2)


if __name__ == "__main__":
    main()

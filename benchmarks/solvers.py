"""The tuned solver beside plain enumeration and QuantEcon, on one core. Fails if they disagree."""

import math
import re
import sys

from measure import ENERGY, VOLUME, apart, fastest, hardware, heading, problem_of, row

from phes.plants.two_reservoirs import grid

AUGUST = ENERGY | {"start": "2019-08-01", "cluster": "drought", "capacity_mwh": 200}
# A cell, and each rival with the speed-up aimed for against it.
CASES = {
    "April, cascading, 500 MWh": (ENERGY, {"plain": 40}),
    "April, volume base case": (VOLUME, {"plain": 15}),
    "August, cascading, 200 MWh": (
        AUGUST,
        {"plain": None, "QuantEcon": 500, "QuantEcon, split": None},
    ),
    "April, 500 MWh, deterministic": (ENERGY | {"policy": "deterministic"}, {"plain": None}),
    "April, volume, deterministic": (VOLUME | {"policy": "deterministic"}, {"plain": None}),
    "April, 500 MWh, threshold": (ENERGY | {"policy": "threshold"}, {"plain": None}),
    "April, 500 MWh, two_threshold": (ENERGY | {"policy": "two_threshold"}, {"plain": None}),
}


def run(keys, solver):
    from phes.solver.two_reservoirs.induction import solve, total_cash_flow_usd

    problem = problem_of(keys)
    if solver.startswith("QuantEcon"):
        from discrete_dp import solve_discrete_dp

        return solve_discrete_dp(problem, split=solver.endswith("split"))
    if solver == "plain":
        from phes.solver.two_reservoirs.plain import solve_plain as solve
    seconds, values = fastest(lambda: solve(problem))
    return seconds, total_cash_flow_usd(problem, values)


def arithmetic(cases):
    """The core's limit is a loop of nothing but the search's two instructions, in registers."""
    import numba
    import numpy as np

    from phes.solver.two_reservoirs.induction import Induction
    from phes.solver.two_reservoirs.kernels.optimal import maximise
    from phes.solver.two_reservoirs.kernels.simd import (
        GROUP,
        WIDTH,
        fma,
        load,
        load_group,
        maximum,
        store,
    )

    @numba.njit
    def limit(data, times):
        a, b, k = load_group(data, 0), load_group(data, GROUP * WIDTH), load(data, 0)
        for _ in range(times):
            a, b = maximum(fma(a, k, k), k), maximum(fma(b, k, k), k)
        store(data, 0, a + b)

    times = 20_000_000
    seconds, _ = fastest(lambda: limit(np.full(64, 0.5), times), 1)
    peak = 2 * GROUP * WIDTH * times / seconds
    shares = []
    for keys in cases:

        def searched(keys=keys):
            induction = Induction(problem_of(keys))
            list(induction.back_to(0))
            return induction

        seconds, induction = fastest(searched)
        moves, levels = grid.moves(induction.problem.plant), induction.problem.plant.shape[1]
        tried = induction.searches * levels * WIDTH * (len(moves.down) + moves.drain_steps)
        shares.append(tried / seconds / peak)
    # Code from the cache cannot be inspected, so compile once more.
    fresh = numba.njit(maximise.signatures[0], error_model="numpy")(maximise.py_func)
    assembly = fresh.inspect_asm(fresh.signatures[0])
    kinds = r"\b(v?maxpd|v?fmadd\d+pd|fmla|fcmgt)\b", r"\b(v?maxsd|v?fmadd\d+sd|fmadd)\b"
    return peak, shares, [len(re.findall(kind, assembly)) for kind in kinds]


def main():
    print(hardware())
    heading(
        "cell", "solver", "seconds", "peak MB", "million state-hours/s", "tuned is faster by", "aim"
    )
    for name, (keys, rivals) in CASES.items():
        problem = problem_of(keys)
        process = problem.process
        sizes = (*problem.plant.shape, *process.shape(0), len(process.spikes_usd_mwh))
        millions = math.prod(sizes) * (process.hours - 1) / 1e6
        (tuned_s, tuned_usd), peak_mb = apart(run, keys, "tuned")
        row(
            name, "tuned", f"{tuned_s:.3f}", f"{peak_mb:,.0f}", f"{millions / tuned_s:,.0f}", "", ""
        )
        for solver, aim in rivals.items():
            (seconds, value), peak_mb = apart(run, keys, solver)
            # Heuristics can break a near tie either way.
            if not math.isclose(
                value, tuned_usd, rel_tol=1e-9 if problem.policy == "optimal" else 1e-6
            ):
                sys.exit(f"{name}: {solver} gives {value!r}, and the tuned solver {tuned_usd!r}")
            speeds = f"{millions / seconds:,.1f}", f"{seconds / tuned_s:,.0f}×"
            row("", solver, f"{seconds:.2f}", f"{peak_mb:,.0f}", *speeds, f"{aim}×" if aim else "")
    (peak, shares, (packed, scalar)), _ = apart(arithmetic, [ENERGY, VOLUME])
    print(f"\nThe answers agree. The core can try {peak / 1e9:.1f} billion actions a second.")
    print(f"A whole solve reaches {shares[0]:.0%} of that (energy) and {shares[1]:.0%} (volume).")
    print(
        f"The search has {packed} vector and {scalar} scalar multiply-add or maximum instructions."
    )


if __name__ == "__main__":
    main()

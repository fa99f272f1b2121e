"""The tuned solver beside plain enumeration and QuantEcon, on one core, for each instruction set
that the CPU can run. Fails if they disagree. Arguments select the cells whose names hold them."""

import math
import re
import sys

from measure import (
    ENERGY,
    VOLUME,
    apart,
    hardware,
    heading,
    instruction_sets,
    least_cpu,
    problem_of,
    row,
)

AUGUST = ENERGY | {"start": "2019-08-01", "cluster": "drought", "capacity_mwh": 200}
# A cell, and the speed-ups aimed for against the plain solver.
CASES = {
    "April, cascading, 500 MWh": (ENERGY, {"AVX2": 55, "AVX-512": 80}),
    "April, volume base case": (VOLUME, {"AVX2": 28}),
    "August, cascading, 200 MWh": (AUGUST, {}),
    "April, 500 MWh, deterministic": (ENERGY | {"policy": "deterministic"}, {}),
    "April, volume, deterministic": (VOLUME | {"policy": "deterministic"}, {}),
    "April, 500 MWh, threshold": (ENERGY | {"policy": "threshold"}, {}),
    "April, 500 MWh, two_threshold": (ENERGY | {"policy": "two_threshold"}, {}),
}
QUANTECON = {"QuantEcon": 500, "QuantEcon, split": None}  # on the August cell
AIMED_SHARE = 0.35


def run(keys, solver):
    from phes.solver.two_reservoirs.induction import solve, total_cash_flow_usd

    problem = problem_of(keys)
    if solver in QUANTECON:
        from discrete_dp import solve_discrete_dp

        return solve_discrete_dp(problem, split=solver.endswith("split"))
    if solver == "plain":
        from phes.solver.two_reservoirs.plain import solve_plain as solve
    seconds, values = least_cpu(lambda: solve(problem), 1)
    return seconds, total_cash_flow_usd(problem, values)


def core_limit():
    """Actions a second, in a loop of nothing but the search's addition and maximum. It has twelve
    independent chains in registers, so that no instruction waits for another."""
    import numba
    import numpy as np

    from phes.solver.two_reservoirs.kernels import simd

    group = simd.GROUP * simd.WIDTH

    @numba.njit
    def loop(data, times):
        a, b = simd.load_group(data, 0), simd.load_group(data, group)
        c, d = simd.load_group(data, 2 * group), simd.load_group(data, 3 * group)
        k = simd.load(data, 0)
        for _ in range(times):
            a, b = simd.maximum(a + k, k), simd.maximum(b + k, k)
            c, d = simd.maximum(c + k, k), simd.maximum(d + k, k)
        simd.store(data, 0, a + b + c + d)

    times = 10_000_000
    return 4 * group * times / least_cpu(lambda: loop(np.full(4 * group, 0.5), times), 2, 5)[0]


def actions_a_second(keys):
    """Of a whole solve, so that the time of the expectation counts against it."""
    from phes.solver.simd import WIDTH
    from phes.solver.two_reservoirs.induction import Induction

    def searched():
        induction = Induction(problem)
        list(induction.back_to(0))
        return induction

    problem = problem_of(keys)
    seconds, induction = least_cpu(searched, 1)
    return induction.searches * WIDTH * len(induction.layout.moves.energy_mwh) / seconds


def arithmetic():
    import numba

    from phes.solver.simd import WIDTH
    from phes.solver.two_reservoirs.kernels.optimal import maximise

    peak = core_limit()
    shares = [f"{actions_a_second(keys) / peak:.0%}" for keys in (ENERGY, VOLUME)]
    # Code from the cache cannot be inspected, so compile once more.
    fresh = numba.njit(maximise.signatures[0], error_model="numpy")(maximise.py_func)
    assembly = fresh.inspect_asm(fresh.signatures[0])
    kinds = r"\b(v?maxpd\b|fmaxnm(\.2d|\s+v))", r"\b(v?maxsd\b|fmaxnm\s+d)"
    counts = [len(re.findall(kind, assembly)) for kind in kinds]
    return WIDTH, f"{peak / 1e9:.1f}", *shares, f"{AIMED_SHARE:.0%}", *counts


def compare(name, keys, rivals, variables):
    problem = problem_of(keys)
    process = problem.process
    sizes = (*problem.plant.shape, *process.shape(0), len(process.spikes_usd_mwh))
    millions = math.prod(sizes) * (process.hours - 1) / 1e6
    (tuned_s, tuned_usd), peak_mb = apart(run, keys, "tuned", variables=variables)
    row(name, "tuned", f"{tuned_s:.3f}", f"{peak_mb:,.0f}", f"{millions / tuned_s:,.0f}", "", "")
    for solver, aim in rivals.items():
        (seconds, value), peak_mb = apart(run, keys, solver, variables=variables)
        if not math.isclose(value, tuned_usd, rel_tol=1e-9):
            sys.exit(f"{name}: {solver} gives {value!r}, and the tuned solver {tuned_usd!r}")
        speeds = f"{millions / seconds:,.1f}", f"{seconds / tuned_s:,.0f}×"
        row("", solver, f"{seconds:.2f}", f"{peak_mb:,.0f}", *speeds, f"{aim}×" if aim else "")


def main(words):
    print(hardware())
    for target, variables in instruction_sets().items():
        columns = "solver", "seconds", "peak MB", "million state-hours/s", "tuned is faster by"
        heading(f"cell, for {target}", *columns, "aim")
        for name, (keys, aims) in CASES.items():
            rivals = {"plain": aims.get(target)}
            if keys is AUGUST and not variables:
                rivals |= QUANTECON
            if not words or any(word in name for word in words):
                compare(name, keys, rivals, variables)
    print("\nThe answers agree.")
    shares = "share reached, energy", "share reached, volume", "aim"
    maxima = "maxima on vectors", "on scalars"
    heading("compiled for", "lanes", "the core's limit, billion actions/s", *shares, *maxima)
    for target, variables in instruction_sets().items():
        row(target, *apart(arithmetic, variables=variables)[0])


if __name__ == "__main__":
    main(sys.argv[1:])

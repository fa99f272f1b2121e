"""How time and memory grow with the horizon and the grid, and what threads and policies cost."""

import math
from statistics import median

from measure import ENERGY, VOLUME, apart, fastest, heading, least_cpu, problem_of, row

from phes.plants.two_reservoirs import grid

CASES = {
    "500 MWh, 720 hours": ENERGY,
    "ten times the hours": ENERGY | {"hours": 7200},
    "ten times the levels, by capacity": ENERGY | {"capacity_mwh": 1650},
    "fifteen times the levels, by step": ENERGY | {"step_mwh": 6.25},
    "5,000 MWh": ENERGY | {"capacity_mwh": 5000},
}
LARGE = {
    "5,000 MWh at step 25": ENERGY | {"capacity_mwh": 5000, "hours": 120},
    "1,000 MWh at step 5": ENERGY | {"capacity_mwh": 1000, "step_mwh": 5, "hours": 36},
    "volume at step 0.05": VOLUME | {"step_hm3": 0.05, "hours": 36},
}
YEAR = {"start": "2019-01-01", "hours": 8760, "cluster": None, "flow_drift": "mean"}


def solved(keys):
    from phes.solver.two_reservoirs.induction import solve

    problem = problem_of(keys)
    seconds, _ = least_cpu(lambda: solve(problem))
    actions = len(grid.moves(problem.plant).down) + grid.moves(problem.plant).drain_steps
    return seconds, math.prod(problem.plant.shape) * actions * problem.process.hours


def threaded(keys):
    """One thread and two take turns, so that both meet the same load on the machine."""
    from phes.solver.two_reservoirs.induction import solve

    problem = problem_of(keys)
    runs = [fastest(lambda n=n: solve(problem, n).tobytes(), 0, 1) for n in (1, 2) * 7]
    if len({values for _, values in runs}) > 1:
        raise SystemExit("two threads gave other values than one")
    one, two = ([seconds for seconds, _ in runs[i::2]] for i in (0, 1))
    return min(one) / min(two), median(one) / median(two)


def simulated(keys, paths):
    from phes.operation.risk import simulate
    from phes.solver.policy import solve_policy

    policy = solve_policy(problem_of(keys))
    return least_cpu(lambda: simulate(policy, paths, seed=0), least_times=1)[0]


def main():
    heading("cell", "seconds", "peak MB", "time, relative", "levels × actions × hours, relative")
    found = {name: apart(solved, keys) for name, keys in CASES.items()}
    (base_s, base_size), _ = next(iter(found.values()))
    for name, ((seconds, size), peak_mb) in found.items():
        row(
            name,
            f"{seconds:.2f}",
            f"{peak_mb:.0f}",
            f"{seconds / base_s:.1f}",
            f"{size / base_size:.1f}",
        )
    heading("two threads against one, to the same bits", "fastest runs", "medians")
    for name, keys in LARGE.items():
        ratios, _ = apart(threaded, keys, cores=2)
        row(name, *(f"{ratio:.2f}×" for ratio in ratios))

    heading("simulation", "seconds", "peak MB")
    for name, keys, paths in (
        ("10,000 paths of 720 hours, energy", ENERGY, 10_000),
        (
            "10,000 paths of 720 hours, energy, two_threshold",
            ENERGY | {"policy": "two_threshold"},
            10_000,
        ),
        ("10,000 paths of 720 hours, volume", VOLUME, 10_000),
        (
            "1,000 paths of a year, volume, Fort Edward",
            VOLUME | YEAR | {"river": "fort_edward"},
            1_000,
        ),
    ):
        seconds, peak_mb = apart(simulated, keys, paths)
        row(name, f"{seconds:.2f}", f"{peak_mb:.0f}")


if __name__ == "__main__":
    main()

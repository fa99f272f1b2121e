"""How time and memory grow with the horizon and the grid, and what threads and policies cost."""

import math

from measure import ENERGY, VOLUME, apart, fastest, heading, problem_of, row

CASES = {
    "500 MWh, 720 hours": ENERGY,
    "ten times the hours": ENERGY | {"hours": 7200},
    "ten times the levels, by capacity": ENERGY | {"capacity_mwh": 1650},
    "fifteen times the levels, by step": ENERGY | {"step_mwh": 6.25},
    "5,000 MWh": ENERGY | {"capacity_mwh": 5000},
}
YEAR = {"start": "2019-01-01", "hours": 8760, "cluster": None, "flow_drift": "mean"}


def solved(keys, threads=1):
    from phes.solver.induction import solve

    problem = problem_of(keys)
    seconds, values = fastest(lambda: solve(problem, threads))
    actions = len(problem.moves.down) + problem.moves.drain_steps
    return (
        seconds,
        math.prod(problem.plant.shape) * actions * problem.process.hours,
        values.tobytes(),
    )


def simulated(keys, paths):
    from phes.analysis.simulation import simulate
    from phes.solver.policy import solve_policy

    policy = solve_policy(problem_of(keys))
    return fastest(lambda: simulate(policy, paths, seed=0), least_times=1)[0]


def main():
    heading("cell", "seconds", "peak MB", "time, relative", "levels × actions × hours, relative")
    found = {name: apart(solved, keys) for name, keys in CASES.items()}
    (base_s, base_size, _), _ = next(iter(found.values()))
    for name, ((seconds, size, _), peak_mb) in found.items():
        row(
            name,
            f"{seconds:.2f}",
            f"{peak_mb:.0f}",
            f"{seconds / base_s:.1f}",
            f"{size / base_size:.1f}",
        )
    (one_s, _, one), _ = found["5,000 MWh"]
    (two_s, _, two), _ = apart(solved, CASES["5,000 MWh"], 2, cores=2)
    if one != two:
        raise SystemExit("two threads gave other values than one")
    print(f"\nTwo threads solve 5,000 MWh {one_s / two_s:.2f} times faster, to the same bits.")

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

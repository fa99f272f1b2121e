"""Compare a results folder with another, timings aside, or make it the committed reference.

Usage: python tests/reference.py ACTION RESULTS REFERENCE

check       the tables of a default run
identical   the same, to the last digit
check-real  make the target `real_records` from ../shared/data, and check its tables
update      copy a default run's tables and figures into the reference
replays     make the packaged backtests and appraisals, the real ones too, and copy their tables
"""

import csv
import math
import shutil
import sys
import tempfile
from pathlib import Path

from commands import CHECKOUT, call, write_config
from matplotlib.image import imread

from phes.pipeline.catalogue import catalogue

TABLES = (
    "scorecard.csv",
    "tables/*.csv",
    "studies/*.csv",
    "risk/*.csv",
    "backtest/*.csv",
    "appraisal/*.csv",
)
HOURLY_AND_DAILY = (".schedule.csv", ".daily.csv")  # too long to keep
FOR_READERS = (
    "scorecard.md", "tables/robustness.md", "tables/theorems.md", "tables/table_5_1.md",
    "tables/history_allowed.md", "figures/figure_4_3.png", "figures/robustness.png",
)  # fmt: skip
# What only the target `real_records` makes.
REAL = ("history_allowed", "sample_backtest", "sample_appraisal")
REPLAYS = [
    f"{folder}/{prices}_{study}.csv"
    for prices in ("sample", "sample_simulated")
    for folder, study in (("studies", "backtest"), ("backtest",) * 2, ("appraisal",) * 2)
]
# Another CPU may round the last digits of a sum differently.
TOLERANCE = 1e-7


def is_real(path):
    return Path(path).name.partition(".")[0] in REAL


def tables(folder, real=False):
    paths = (path for pattern in TABLES for path in folder.glob(pattern) if is_real(path) == real)
    return sorted(p.relative_to(folder) for p in paths if not p.name.endswith(HOURLY_AND_DAILY))


def without_timings(path):
    with path.open(encoding="utf-8", newline="") as stream:
        rows = [row for row in csv.DictReader(stream) if row.get("kind") != "timing"]
    return [{k: v for k, v in row.items() if not k.endswith("cpu_seconds")} for row in rows]


def same(ours, theirs, tolerance):
    try:
        return ours == theirs or math.isclose(
            float(ours), float(theirs), rel_tol=tolerance, abs_tol=tolerance
        )
    except ValueError:
        return False


def differences(results, reference, tolerance=TOLERANCE, real=False):
    if not tables(reference, real):
        yield f"{reference} holds no table"
    for name in tables(reference, real):
        if not (results / name).exists():
            yield f"{name} is missing"
            continue
        ours, theirs = without_timings(results / name), without_timings(reference / name)
        if list(map(list, ours)) != list(map(list, theirs)):
            yield f"{name} has other rows or columns"
            continue
        for line, (our_row, their_row) in enumerate(zip(ours, theirs, strict=True), 1):
            for column, value in our_row.items():
                if not same(value, their_row[column], tolerance):
                    yield f"{name}, row {line}, {column}: {value} instead of {their_row[column]}"


def undrawn(results):
    stems = [results / "figures" / name for name in catalogue()["figures"]]
    for stem in stems + [path.with_suffix("") for path in results.glob("studies/*.csv")]:
        png, pdf = stem.with_suffix(".png"), stem.with_suffix(".pdf")
        if not (png.exists() and pdf.exists() and pdf.read_bytes().startswith(b"%PDF")):
            yield f"{stem} was not drawn"
        elif (imread(png)[:, :, :3].std(axis=2) > 0.1).mean() < 0.001:
            yield f"{png} has no coloured data"


def run_on_real_records(results, *targets):
    """With copies in a downloads folder of its own, so that nothing is fetched."""
    from samples import store_real

    with tempfile.TemporaryDirectory() as scratch:
        store_real(scratch)
        config = write_config(scratch, results=str(results), downloads={"folder": scratch})
        call(CHECKOUT, "phes", "run", *targets, "--configfile", config)


def replace(results, reference, names, is_stale):
    for path in [path for path in reference.rglob("*.*") if is_stale(path)]:
        path.unlink()
    for name in names:
        (reference / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(results / name, reference / name)


def main(action, results, reference):
    if action in ("check-real", "replays"):
        from samples import SHARED_DATA

        if not SHARED_DATA.is_dir():
            print(f"{action} is skipped: the real records are not in ../shared/data")
            return
    if action == "update":
        # The tables of the real records stay, unless this run has made them too.
        names = [*tables(results), *tables(results, real=True)]
        names += [name for name in FOR_READERS if not is_real(name) or (results / name).exists()]
        replace(results, reference, names, lambda path: not is_real(path))
        return
    if action == "replays":
        run_on_real_records(results, *(results / name for name in REPLAYS))
        studies = tuple(Path(name).stem + "." for name in REPLAYS)
        names = [n for n in tables(results) + tables(results, True) if n.name.startswith(studies)]
        replace(results, reference, names, lambda path: path.name.startswith(studies))
        return
    if real := action == "check-real":
        run_on_real_records(results, "real_records")
        faults = list(differences(results, reference, real=True))
    elif action == "identical":
        faults = list(differences(results, reference, tolerance=0))
    else:
        faults = [*undrawn(results), *differences(results, reference)]
    if faults:
        sys.exit("\n".join([*faults[:40], f"{len(faults)} difference(s) from {reference}"]))
    print(f"{len(tables(reference, real))} tables agree with {reference}")


if __name__ == "__main__":
    ACTIONS = "check", "identical", "check-real", "update", "replays"
    if len(sys.argv) != 4 or sys.argv[1] not in ACTIONS:
        sys.exit(__doc__)
    main(sys.argv[1], *map(Path, sys.argv[2:]))

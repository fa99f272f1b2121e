"""Compare a results folder with another, timings aside, or make it the committed reference.

Usage: python tests/reference.py check|identical|update RESULTS REFERENCE
"""

import csv
import math
import shutil
import sys
from pathlib import Path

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
# Another CPU may round the last digits of a sum differently.
TOLERANCE = 1e-7


def tables(folder):
    paths = (path for pattern in TABLES for path in folder.glob(pattern))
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


def differences(results, reference, tolerance=TOLERANCE):
    if not tables(reference):
        yield f"{reference} holds no table"
    for name in tables(reference):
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


def main(action, results, reference):
    if action == "update":
        shutil.rmtree(reference, ignore_errors=True)
        for name in [*tables(results), *FOR_READERS]:
            (reference / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(results / name, reference / name)
        return
    if action == "identical":
        faults = list(differences(results, reference, tolerance=0))
    else:
        faults = [*undrawn(results), *differences(results, reference)]
    if faults:
        sys.exit("\n".join([*faults[:40], f"{len(faults)} difference(s) from {reference}"]))
    print(f"{len(tables(reference))} tables agree with {reference}")


if __name__ == "__main__":
    if len(sys.argv) != 4 or sys.argv[1] not in ("check", "identical", "update"):
        sys.exit(__doc__)
    main(sys.argv[1], *map(Path, sys.argv[2:]))

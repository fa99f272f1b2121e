"""CPU time and peak memory of reading one year and ten years of five-minute prices.

python benchmarks/readers.py [FOLDER_OF_NYISO_2019_ARCHIVES]

Ten years should take no more than eleven times as long as one.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
import zipfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from phes.records.price import read_price

ARCHIVES = Path(__file__).resolve().parents[2] / "shared" / "data" / "nyiso" / "realtime"
NEW_YORK = "America/New_York"
# These years have 2019's calendar and, under the present rules, its clock changes.
TWIN_YEARS = (2013, 2019, 2030, 2041, 2047, 2058, 2069, 2075, 2086, 2097)


def redate(archive: Path, year: int, folder: Path) -> Path:
    copy = folder / archive.name.replace("2019", str(year), 1)
    with (
        zipfile.ZipFile(archive) as source,
        zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            day = source.read(name).replace(b"/2020 ", b"/%d " % (year + 1))
            target.writestr(
                name.replace("2019", str(year), 1), day.replace(b"/2019 ", b"/%d " % year)
            )
    return copy


def table(years: int, folder: Path) -> list[Path]:
    """A plain table of simulated prices on New York's clock."""
    times = pd.date_range("2010", periods=years * 365 * 288, freq="5min", tz=NEW_YORK, name="time")
    prices = np.random.default_rng(0).normal(40, 30, len(times)).round(2)
    frame = pd.DataFrame({"zone": "N.Y.C.", "price": prices}, times.tz_localize(None))
    frame.to_csv(path := folder / f"{years}.csv")
    return [path]


def measure(paths: list[Path]) -> tuple[float, float]:
    start_s = time.process_time()
    read_price(paths, zone="N.Y.C.", timezone=NEW_YORK)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - start_s, peak / (2**20 if sys.platform == "darwin" else 2**10)


def measure_alone(paths: list[Path]) -> tuple[float, float]:
    """A process of its own, since a peak cannot be reset."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, paths).result()


def compare(name: str, year: list[Path], decade: list[Path]) -> None:
    """The year is read before and after the decade, in case the machine's speed drifts."""
    (before_s, _), (ten_s, peak_mb), (after_s, _) = map(measure_alone, (year, decade, year))
    one_s = (before_s + after_s) / 2
    print(
        f"{name}: one year {one_s:.2f} s of CPU, ten years {ten_s:.1f} s and {peak_mb:.0f} MB, "
        f"{ten_s / one_s:.1f} times as long",
        flush=True,
    )


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else ARCHIVES
    year = sorted(folder.glob("2019??01realtime_zone_csv.zip"))
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        compare("a plain table", table(1, scratch), table(10, scratch))
        if len(year) != 12:
            print(f"Skipped: NYISO's twelve real-time archives of 2019 are not in {folder}")
            return
        decade = [redate(archive, twin, scratch) for twin in TWIN_YEARS for archive in year]
        compare("NYISO's archives", year, decade)


if __name__ == "__main__":
    main()

"""Time and peak memory of reading one zone from one year and ten years of five-minute archives.

python benchmarks/readers.py [FOLDER_OF_NYISO_2019_ARCHIVES]
"""

import multiprocessing
import resource
import sys
import tempfile
import time
import zipfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from phes.records.price import read_price

ARCHIVES = Path(__file__).resolve().parents[2] / "shared" / "data" / "nyiso" / "realtime"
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


def measure(paths: list[Path]) -> str:
    start_s, start_cpu_s = time.perf_counter(), time.process_time()
    hours = read_price(paths, zone="N.Y.C.").count()
    wall_s, cpu_s = time.perf_counter() - start_s, time.process_time() - start_cpu_s
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return f"{hours:6} hours {wall_s:6.1f} s ({cpu_s:.1f} s CPU) {peak_mb:5.0f} MB at peak"


def measure_alone(paths: list[Path]) -> str:
    """A process of its own, since a peak cannot be reset."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, paths).result()


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else ARCHIVES
    year = sorted(folder.glob("2019??01realtime_zone_csv.zip"))
    if len(year) != 12:
        print(f"Skipped: NYISO's twelve real-time archives of 2019 are not in {folder}")
        return
    print(f"one year (2019)           {measure_alone(year)}", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        decade = [redate(archive, twin, Path(scratch)) for twin in TWIN_YEARS for archive in year]
        print(f"ten years (2019 re-dated) {measure_alone(decade)}")


if __name__ == "__main__":
    main()

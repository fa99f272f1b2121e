"""Records for tests and benchmarks: the simulated samples, and the real ones where they are kept.

`python tests/samples.py FOLDER` stores the real ones in a downloads folder, for `sample:` to find.
"""

import sys
from functools import cache
from pathlib import Path

import pytest

from phes.records.samples import SAMPLE_RECORDS, copy_paths
from phes.records.series import save_record
from phes.studies.inputs import read_record
from phes.studies.sources import MarketSource, RiverSource

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
REAL_FILES = {
    "fort_edward": "usgs/01327750_fort_edward.rdb",
    "new_york_city": "nyiso/nyc_hourly_2012_2019.csv",
    "new_york_city_day_ahead": "nyiso/nyc_day_ahead_2012_2019.csv",
}


@cache
def _read(name):
    form = RiverSource if SAMPLE_RECORDS[name].kind == "rivers" else MarketSource
    source = form(**real_entry(name)) if name in REAL_FILES else form(sample=name)
    return read_record(source, source.local_files(name))


def simulated(name):
    """`simulated_city` or `simulated_city_day_ahead` (2012 to 2019, on New York's clock), or
    `simulated_river` (2000 to 2019)."""
    assert SAMPLE_RECORDS[name].is_simulated
    return _read(name).copy()


def real_entry(name):
    """A config entry that reads a real sample in place. The test is skipped where it is absent."""
    if not (path := SHARED_DATA / REAL_FILES[name]).is_file():
        pytest.skip("the real records are not in ../shared/data", allow_module_level=True)
    return {"file": str(path)} | ({} if name == "fort_edward" else {"currency": "USD"})


def real(name):
    """That sample's record. Prices are on a local clock without a zone."""
    real_entry(name)
    return _read(name).copy()


def store_real(downloads, names=REAL_FILES):
    """Put copies in a downloads folder, so that these `sample:` names fetch nothing."""
    for name in names:
        save_record(real(name), copy_paths(name, downloads)[0])


if __name__ == "__main__":
    if len(sys.argv) != 2 or not SHARED_DATA.is_dir():
        sys.exit(__doc__)
    store_real(sys.argv[1])

"""Records for tests and benchmarks: the simulated samples, and the real ones where they are kept.

`python tests/samples.py refit` makes the fits to the real ones in data/fitted again.
"""

import json
import sys
from functools import cache
from pathlib import Path

import pytest

from phes.parameters import save_parameters
from phes.records.samples import SAMPLE_RECORDS, copy_paths
from phes.records.series import save_record
from phes.studies.inputs import fit, fitted_years, read_record
from phes.studies.shipped_fits import SHIPPED_FITS, fit_file, means_file
from phes.studies.sources import SOURCES, MarketSource, RiverSource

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


def refit(kind, name, checked=True):
    """A shipped fit, made again from its real record. A river's comes with its daily means."""
    from phes.pipeline.fits import fit_and_check  # these two are slow to load
    from phes.report.diagnostics import daily_means

    source = SOURCES[kind](**SHIPPED_FITS[kind, name])
    record, means = real(source.sample), None
    if kind == "rivers":
        flows = daily_means(fitted_years(source, record, name)).round(1).tolist()
        means = {"years": source.years, "flow_m3s": flows}
    return (fit_and_check if checked else fit)(name, source, record), means


if __name__ == "__main__":
    if sys.argv[1:] != ["refit"] or not SHARED_DATA.is_dir():
        sys.exit(__doc__)
    for kind, name in SHIPPED_FITS:
        parameters, means = refit(kind, name)
        save_parameters(parameters, fit_file(name))
        if means:
            means_file(name).write_text(json.dumps(means) + "\n")

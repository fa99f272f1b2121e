import os
from pathlib import Path

import pytest

from phes.collector import collect_seldom

# Every core has a test of its own, from which idle BLAS threads would only take time.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
collect_seldom()

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def real_data():
    """Real USGS and NYISO files, which are kept beside the checkout and not in it."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the real records are not in ../shared/data")
    return SHARED_DATA


def pytest_collection_modifyitems(items):
    """Files that run commands take longest. They go first, so that the cores finish together."""
    items.sort(key=lambda item: not hasattr(item.module, "call"))

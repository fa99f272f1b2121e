"""Where things are: the files that ship with phes, and the services that it downloads from."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# An installed package carries the workflow inside it; a checkout has it at its top.
ROOT = PACKAGE / "_bundle" if (PACKAGE / "_bundle").is_dir() else PACKAGE.parents[1]
PUBLISHED = ROOT / "data" / "published"
FITTED = ROOT / "data" / "fitted"
USGS_URL = "https://api.waterdata.usgs.gov/ogcapi/v1"
NYISO_URL = "http://mis.nyiso.com/public/csv"
BUILT_IN = {"rivers": ("fort_edward", "north_creek"), "markets": ("new_york",)}
EXTRA_FILES = "phes_config_files"  # the --config key by which `phes run` hands over its files


def published_file(kind: str, name: str) -> Path:
    """The printed parameters of a built-in entry of `rivers` or `markets`."""
    return PUBLISHED / kind / f"{name}.json"

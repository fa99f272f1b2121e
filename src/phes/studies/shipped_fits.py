"""Fits to the real samples that ship with phes, so that the default run fetches no record."""

from pathlib import Path
from typing import Any

from phes.locations import FITTED
from phes.studies.sources import SOURCES, Source
from phes.studies.supply import Named

# The entry that each was fitted from. The dot in a name keeps it apart from any of a user's.
SHIPPED_FITS: dict[Named, dict[str, Any]] = {
    ("rivers", "sample.fort_edward"): {"sample": "fort_edward", "years": [2000, 2017]},
    ("markets", "sample.new_york"): {"sample": "new_york_city", "years": [2012, 2019]},
    ("markets", "sample_city_all_years"): {"sample": "new_york_city", "price_model": "empirical"},
}


def fit_file(name: str) -> Path:
    """The parameters of an entry of `SHIPPED_FITS`."""
    return FITTED / f"{name}.json"


def means_file(name: str) -> Path:
    """Such a river's mean flow on each day of the year, which Figure 3.3 draws."""
    return FITTED / f"{name}.means.json"


def is_shipped(kind: str, name: str, source: Source) -> bool:
    """Whether the entry is one of those, with no key changed."""
    keys = SHIPPED_FITS.get((kind, name))
    return keys is not None and source.model_dump() == SOURCES[kind](**keys).model_dump()

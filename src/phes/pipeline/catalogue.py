"""The dissertation's figures and tables: what each shows, and what it is made from."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

from phes.locations import ROOT
from phes.studies.document import read_document


@dataclass(frozen=True)
class Item:
    chapter: str
    caption: str
    studies: list[str] = field(default_factory=list)
    optional_studies: list[str] = field(default_factory=list)  # it is made without them too
    comparisons: list[str] = field(default_factory=list)
    fits: bool = False  # whether it shows the fits of the built-in rivers and market
    records: bool = False  # whether it needs the records behind those fits too
    solves: bool = False  # whether it solves cells of its own


@cache
def _content() -> dict[str, Any]:
    return read_document(ROOT / "workflow" / "report" / "catalogue.yaml")


@cache
def catalogue() -> dict[str, dict[str, Item]]:
    """Items by name, under "figures" and "tables"."""
    return {
        kind: {name: Item(**item) for name, item in _content()[kind].items()}
        for kind in ("figures", "tables")
    }


def dissertation_studies() -> set[str]:
    items = [item for named in catalogue().values() for item in named.values()]
    return {name for item in items for name in item.studies + item.optional_studies}


def sample_studies() -> list[str]:
    """The packaged studies that replay a sample, real or simulated."""
    return _content()["samples"]["studies"]


def packaged_entries() -> dict[str, set[str]]:
    """What `dissertation: false` takes out of the config, by section."""
    samples = {section: set(names) for section, names in _content()["samples"].items()}
    return samples | {"studies": samples["studies"] | dissertation_studies()}

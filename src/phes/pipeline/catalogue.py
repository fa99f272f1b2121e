"""The dissertation's figures and tables: what each shows, and what it is made from."""

from dataclasses import dataclass, field
from functools import cache

from phes.locations import ROOT
from phes.studies.document import read_document


@dataclass(frozen=True)
class Item:
    chapter: str
    caption: str
    studies: list[str] = field(default_factory=list)
    comparisons: list[str] = field(default_factory=list)
    fits: bool = False  # whether it shows the fits of the built-in rivers and market


@cache
def catalogue() -> dict[str, dict[str, Item]]:
    """Items by name, under "figures" and "tables"."""
    content = read_document(ROOT / "workflow" / "report" / "catalogue.yaml")
    return {
        kind: {name: Item(**item) for name, item in items.items()}
        for kind, items in content.items()
    }


def dissertation_studies() -> set[str]:
    return {
        name for items in catalogue().values() for item in items.values() for name in item.studies
    }

"""A rule's param that holds part of the config."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, repr=False)
class Setting:
    """Snakemake pastes the text of each param into its report's scripts as it is, so one that
    may hold a user's text shows only a description of ours."""

    value: Any
    shown: str = "as in the config"

    def __repr__(self) -> str:
        return self.shown

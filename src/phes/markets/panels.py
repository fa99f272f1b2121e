"""What a price model's page shows, as plain data. `phes.report` draws it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd


@dataclass(frozen=True)
class Panel:
    """Each series is drawn against its index. "{money}" in any text is the market's currency.

    `kind` "compared" draws the first series as the record and the rest as models; "spikes" takes
    chances by size; "residuals" takes hourly residuals, and draws their autocorrelation.
    """

    title: str
    kind: Literal["lines", "compared", "bars", "spikes", "residuals"]
    series: dict[str, pd.Series]
    x_label: str = ""
    y_label: str = ""


@dataclass(frozen=True)
class Page:
    """The record's coverage and the fit's check are added to every page."""

    rows: Sequence[Sequence[Panel]]
    notes: Sequence[str] = field(default_factory=list)

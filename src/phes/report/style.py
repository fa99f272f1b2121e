"""The one look of every figure, and how figures are saved."""

import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.figure import Figure

from phes.files import atomic

# Okabe and Ito's palette stays distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK, GREY = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000", "#777777",
)  # fmt: skip
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK, GREY)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
CLUSTER_COLOURS = {"drought": ORANGE, "normal": GREEN, "flood": BLUE}
PAGE_WIDTH_IN = 7.2
_FOOTNOTE_COLUMNS = 130

_STYLE: dict[Any, Any] = {
    "font.size": 8.5,
    "axes.titlesize": 9,
    "figure.titlesize": 10,
    "figure.labelsize": 9,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "savefig.dpi": 170,
    # Dollar signs, ours and users', are text and never the start of a formula.
    "text.parse_math": False,
}


def new_figure(
    rows: int = 1, columns: int = 1, height_in: float = 3.6, **grid: Any
) -> tuple[Figure, Any]:
    """A page-wide figure and its axes, always as a (rows, columns) array."""
    mpl.rcParams.update(_STYLE)
    figure = Figure(figsize=(PAGE_WIDTH_IN, height_in), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **grid)


def legend_above(figure: Figure, columns: int = 4) -> None:
    """One legend for all panels, outside them, without repeats."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update({k: v for k, v in zip(labels, handles, strict=True) if k not in entries})
    figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=columns)


def footnote(figure: Figure, text: str) -> int:
    """A note under the panels: the place to declare stand-ins and simulated data.

    Returns how many lines it takes.
    """
    lines = [part for line in text.splitlines() for part in textwrap.wrap(line, _FOOTNOTE_COLUMNS)]
    if lines:
        figure.supxlabel("\n".join(lines), fontsize=7, color="#444444", wrap=True)
    return len(lines)


def save_figure(figure: Figure, paths: Iterable[str | Path]) -> None:
    # Laid out once: otherwise every file would lay it out again, and draw it twice.
    figure.set_dpi(mpl.rcParams["savefig.dpi"])
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
    for path in map(Path, paths):
        # Without a date, two runs write the same bytes.
        metadata = {"CreationDate": None} if path.suffix == ".pdf" else None
        with atomic(path) as scratch:
            figure.savefig(scratch, metadata=metadata)


def stand_in_note(stand_ins: list[str]) -> str:
    return f"Stand-ins: {', '.join(stand_ins)}." if stand_ins else ""

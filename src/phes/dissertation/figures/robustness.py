"""How far each change of assumption moves the headline results."""

import pandas as pd
from matplotlib.figure import Figure

from phes.dissertation.robustness import VARIANTS
from phes.report import style
from phes.report.style import stand_in_note

# A topic of the table, the axis label, and a pattern for the items shown.
_PANELS = (
    ("Table 3.3 S", "Cash flow with pumping (million $)", "PHES"),
    ("VSS", "VSS with pumping (%)", "PHES"),
    ("Gain from pumping at the highest", "Gain from pumping, highest NPF (%)", ""),
    ("Cash flow at 500", "April cash flow, 500 MWh (million $)", "April"),
    ("NPF at which downstream", "NPF at which downstream overtakes (%)", ""),
    ("Gap of Algorithm 1", "Gap of Algorithm 1 (%)", "multiplier 1$"),
)


def _label(item: str) -> str:
    item = item.removeprefix("PHES, ").removeprefix("April, ").removesuffix(", multiplier 1")
    for key, name in (("fort_edward", "Fort Edward"), ("north_creek", "North Creek"), ("_", "-")):
        item = item.replace(key, name)
    return item[0].upper() + item[1:]


def robustness_figure(table: pd.DataFrame, stand_ins: list[str]) -> Figure:
    figure, axes = style.new_figure(3, 2, height_in=7.6)
    variants = VARIANTS | ({"real_prices": "Real prices"} if "real_prices" in table else {})
    for panel, (topic, label, items) in zip(axes.flat, _PANELS, strict=True):
        part = table[table["topic"].str.startswith(topic) & table["item"].str.contains(items)]
        for index, (variant, name) in enumerate(variants.items()):
            heights = [row + 0.13 * (index - (len(variants) - 1) / 2) for row in range(len(part))]
            values = pd.to_numeric(part[variant], errors="coerce")
            panel.plot(
                values, heights, style.MARKERS[index], color=style.COLOURS[index], label=name
            )
        for row in range(0, len(part), 2):
            panel.axhspan(row - 0.5, row + 0.5, color="#F4F4F4", zorder=0)
        panel.set_yticks(range(len(part)), map(_label, part["item"]), fontsize=7.5)
        panel.set(xlabel=label, ylim=(len(part) - 0.5, -0.5))
        panel.xaxis.label.set_fontsize(7.5)
        panel.axvline(0, color=style.GREY, lw=0.6)
        panel.grid(False, axis="y")
    style.legend_above(figure, columns=3)
    style.footnote(figure, stand_in_note(stand_ins))
    return figure

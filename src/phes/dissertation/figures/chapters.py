"""Figures 3.5 to 3.7 and 4.3 to 4.6."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from phes.dissertation.comparisons import by_inflow, pumping_gain
from phes.markets.lattice.chain import price_chain
from phes.markets.lattice.model import LatticeMarket
from phes.report import style
from phes.report.study_plot import amount
from phes.report.style import stand_in_note

_INFLOWS = {"upper": "Upstream inflow", "lower": "Downstream inflow", "closed": "Closed loop"}
_NPF = "Negative price frequency (%)"
_CASH = "Cash flow (million $)"


def title_of(name: str) -> str:
    return name.replace("_", " ").title()


def _line(axes: Any, x: pd.Series, y: pd.Series, index: int, label: str, **options: Any) -> None:
    order = np.argsort(x.to_numpy())
    look = {"color": style.COLOURS[index % 8], "marker": style.MARKERS[index % 8], "label": label}
    axes.plot(x.iloc[order], y.iloc[order], **look, **options)


def _panels(table: pd.DataFrame, rows: str, columns: str, height_in: float, **share: Any) -> tuple:
    """A figure, its axes, and each panel with the two values that it stands for and its part."""
    down, across = table[rows].unique(), table[columns].unique()
    figure, axes = style.new_figure(len(down), len(across), 0.9 + height_in * len(down), **share)
    parts = [
        (axes[i, j], row, column, table[(table[rows] == row) & (table[columns] == column)])
        for i, row in enumerate(down)
        for j, column in enumerate(across)
    ]
    return figure, axes, parts


def lattice_figure(market: LatticeMarket) -> Figure:
    """Figure 3.5: three hours from the middle state, each arc as thick as it is likely."""
    states, matrix = price_chain(market.kappa, market.sigma)
    figure, ((axes,),) = style.new_figure(height_in=3.8)
    reached = {len(states) // 2}
    labelled: set[int] = set()
    for hour in range(4):
        axes.plot(
            [hour] * len(reached),
            [states[i] for i in reached],
            "o",
            color=style.BLACK,
            ms=7,
            zorder=3,
        )
        arcs = [(i, int(j)) for i in sorted(reached) for j in np.flatnonzero(matrix[i]) if hour < 3]
        for i, j in arcs:
            axes.plot([hour, hour + 1], states[[i, j]], color=style.BLUE, lw=0.4 + 3 * matrix[i, j])
            if i not in labelled:
                along = 0.3 if abs(i - j) < 2 else 0.36
                place = hour + along, states[i] + along * (states[j] - states[i])
                box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
                axes.text(
                    *place, f"{matrix[i, j]:.3f}", fontsize=7, ha="center", va="center", bbox=box
                )
        labelled |= reached
        reached = {j for _, j in arcs}
    axes.set(
        xticks=range(4),
        yticks=states.round(1),
        xlabel="Hour",
        ylabel="Price less season and spike ($/MWh)",
    )
    axes.grid(False)
    style.footnote(figure, "A state's probabilities are written where it first appears.")
    return figure


def pumping_by_npf(rows: pd.DataFrame, stand_ins: list[str]) -> Figure:
    """Figure 3.6."""
    figure, axes, parts = _panels(pumping_gain(rows), "river", "month", 2.0)
    for panel, river, month, part in parts:
        _line(
            panel,
            part["npf_pct"],
            part["phes_tcf_usd"] / 1e6,
            0,
            "With pumping (PHES), and its gain",
        )
        _line(panel, part["npf_pct"], part["cchs_tcf_usd"] / 1e6, 1, "Without pumping (CCHS)")
        for cell in part.itertuples():
            place = cell.npf_pct, cell.phes_tcf_usd / 1e6
            above = {"xytext": (0, 6), "textcoords": "offset points", "ha": "center"}
            panel.annotate(f"+{cell.gain_pct:.1f}%", place, color=style.BLUE, fontsize=7, **above)
        panel.margins(x=0.17, y=0.2)
        panel.set_title(f"{title_of(river)}, {month}")
    return _finish(figure, axes, _NPF, _CASH, stand_ins)


def pumping_by_size(rows: Callable[[str], pd.DataFrame], stand_ins: list[str]) -> Figure:
    """Figure 3.7."""
    sweeps = [("capacity", "hm3", "hm³"), ("head", "m", "m")]
    tables = []
    for (size, unit, shown), part in ((s, p) for s in sweeps for p in ("upper", "lower")):
        gains = pumping_gain(rows(f"figure_3_7_{part}_{size}"))
        label = f"{part.capitalize()} {size} ({shown})"
        tables.append(gains.assign(sweep=label, size=amount(gains[f"{size}_{unit}"], part)))
    figure, axes, parts = _panels(
        pd.concat(tables), "river", "sweep", 1.9, sharey="row", sharex="col"
    )
    for panel, river, sweep, part in parts:
        for index, (month, line) in enumerate(part.groupby("month", sort=False)):
            _line(panel, line["size"], line["gain_pct"], index, str(month))
        panel.set(title=title_of(river), xlabel=sweep)
        panel.label_outer()
    for panel in axes[:, 0]:
        panel.set_ylim(bottom=0)
    return _finish(
        figure, axes, None, "Gain from pumping (%)", [*stand_ins, "the sizes and heads swept"]
    )


def configurations(rows: pd.DataFrame, along: str, stand_ins: list[str]) -> Figure:
    """Figures 4.3 to 4.6, along "capacity_mwh" or "npf_pct"."""
    table = by_inflow(rows)
    figure, axes, parts = _panels(table, "flow_fraction", "month", 1.5, sharex=True, sharey=True)
    for panel, fraction, month, part in parts:
        x = amount(part[along], "upper")
        for index, (name, label) in enumerate(_INFLOWS.items()):
            dashes = {"linestyle": "--", "markerfacecolor": "white"} if name == "closed" else {}
            _line(panel, x, part[f"{name}_tcf_usd"] / 1e6, index, label, **dashes)
        panel.set_title(f"{month}, {fraction:.0%} of the flow")
    axes[0, 0].set_ylim(bottom=0)
    layout = " and ".join(table["layout"].unique()).replace("_", "-").capitalize()
    across = _NPF if along == "npf_pct" else "Reservoir capacity (MWh)"
    return _finish(figure, axes, across, _CASH, stand_ins, f"{layout} plants. ")


def _finish(
    figure: Figure, axes: Any, x: str | None, y: str, stand_ins: list[str], note: str = ""
) -> Figure:
    for panel in axes[-1] if x else ():
        panel.set_xlabel(x)
    for panel in axes[:, 0]:
        panel.set_ylabel(y)
    style.legend_above(figure)
    style.footnote(figure, note + stand_in_note(stand_ins))
    return figure

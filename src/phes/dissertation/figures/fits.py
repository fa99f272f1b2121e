"""Figures 3.3 and 3.4."""

import pandas as pd
from matplotlib.figure import Figure

from phes.markets.lattice.diagnostics import spike_panel
from phes.markets.lattice.model import LatticeMarket
from phes.report import style
from phes.report.diagnostics import caveats, draw_clusters, draw_panel, sentences
from phes.report.headings import money_symbol
from phes.rivers.parameters import RiverParameters


def clusters_figure(rivers: dict[str, tuple[pd.Series, str, RiverParameters]]) -> Figure:
    """Figure 3.3: each day of the year's mean flow and cluster, a panel for each title.

    Each title has its `daily_means`, their years in words, and its fit.
    """
    figure, axes = style.new_figure(len(rivers), 1, height_in=0.7 + 2.0 * len(rivers))
    titles_by_note: dict[str, list[str]] = {}
    for panel, (title, (means, years, river)) in zip(axes[:, 0], rivers.items(), strict=True):
        draw_clusters(panel, means, river)
        panel.set_title(f"{title} ({years})")
        for note in caveats(river):
            titles_by_note.setdefault(note, []).append(title)
    style.legend_above(figure)
    style.footnote(figure, "\n".join(f"{', '.join(v)}: {k}." for k, v in titles_by_note.items()))
    return figure


def spike_figure(market: LatticeMarket) -> Figure:
    """Figure 3.4: the probability of each spike size in any one hour."""
    figure, axes = style.new_figure(height_in=3.0)
    draw_panel(axes[0, 0], spike_panel(market, title=""), money_symbol(market.currency))
    style.footnote(figure, sentences(caveats(market)))
    return figure

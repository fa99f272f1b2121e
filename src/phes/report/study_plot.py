"""A plot of any study, laid out from the keys that it sweeps."""

import textwrap
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from phes.plants.registry import CELL_KEYS
from phes.report import style
from phes.report.headings import heading

MOST_PANELS = 12
MOST_BARS = 150


def money_scale(largest: float, money: str) -> tuple[float, str]:
    for divisor, name in ((1e6, "million"), (1e3, "thousand")):
        if abs(largest) >= divisor:
            return divisor, f"{name} {money}"
    return 1.0, money


def swept_keys(rows: pd.DataFrame) -> list[str]:
    """The keys that tell the rows apart, less those that only follow another, as a cluster
    follows its month."""
    text = rows[[key for key in CELL_KEYS if key in rows]].astype(object).fillna("").astype(str)
    keys = [key for key in text if text[key].nunique() > 1]
    for key in reversed(keys.copy()):
        if any(other != key and (text.groupby(other)[key].nunique() == 1).all() for other in keys):
            keys.remove(key)
    return keys


def describe(row: Any, keys: list[str]) -> str:
    """A cell by its swept keys. A name or a date speaks for itself."""
    bare = ("model", "river", "market", "start", "policy", "layout")
    values = (
        (key, f"{row[key]:g}" if isinstance(row[key], float) else row[key])
        for key in keys
        if pd.notna(row[key])
    )
    parts = [str(value) if key in bare else f"{key} {value}" for key, value in values]
    # Where it lacks them all, that is what tells it apart.
    return ", ".join(parts or [f"no {key}" for key in keys])


def _groups(rows: pd.DataFrame, keys: list[str]) -> list[pd.DataFrame]:
    return [part for _, part in rows.groupby(keys, sort=False, dropna=False)] if keys else [rows]


def _bars(rows: pd.DataFrame, keys: list[str], cash: str) -> Figure:
    labels = [
        textwrap.fill(describe(row, keys or ["model", "start"]), 80) for _, row in rows.iterrows()
    ]
    lines = 1 + max(label.count("\n") for label in labels)
    figure, ((axes,),) = style.new_figure(height_in=1.5 + (0.06 + 0.13 * lines) * len(rows))
    bars = axes.barh(range(len(rows)), rows["cash"], color=style.BLUE, height=0.7)
    axes.bar_label(bars, fmt="{:,.3f}", padding=2, fontsize=7)
    axes.set_yticks(range(len(rows)), labels, fontsize=7)
    axes.set(xlabel=cash, ylim=(len(rows) - 0.4, -0.6))
    axes.margins(x=0.15)
    axes.grid(False, axis="y")
    return figure


def _histogram(rows: pd.DataFrame, cash: str) -> Figure:
    figure, ((axes,),) = style.new_figure()
    axes.hist(rows["cash"], bins=40, color=style.BLUE)
    axes.set(xlabel=cash, ylabel="Cells")
    return figure


def _lines(
    rows: pd.DataFrame,
    along: str,
    line_keys: list[str],
    panel_keys: list[str],
    cash: str,
    money: str,
) -> Figure:
    panels = _groups(rows, panel_keys)
    across = 2 if len(panels) == 4 else min(len(panels), 3)
    down = -(-len(panels) // across)
    figure, axes = style.new_figure(down, across, 1.7 + 1.8 * down, sharey=True)
    looks = {
        describe(line.iloc[0], line_keys): i for i, line in enumerate(_groups(rows, line_keys))
    }
    for panel, part in zip(axes.flat, panels, strict=False):
        for line in (line.sort_values(along) for line in _groups(part, line_keys)):
            label = describe(line.iloc[0], line_keys)
            marker = style.MARKERS[looks[label]] if len(line) <= 30 else None
            panel.plot(
                line[along],
                line["cash"],
                color=style.COLOURS[looks[label]],
                marker=marker,
                label=label,
            )
        panel.set_title(
            textwrap.fill(describe(part.iloc[0], panel_keys), 110 // across), fontsize=7.5
        )
        panel.set_xlabel(heading(along, money))
    for panel in axes[:, 0]:
        panel.set_ylabel(cash)
    for panel in axes.flat[len(panels) :]:
        panel.axis("off")
    if line_keys:
        style.legend_above(figure, columns=max(1, 100 // (max(map(len, looks)) + 10)))
    return figure


def _line_layout(rows: pd.DataFrame, keys: list[str]) -> tuple[str, list[str], list[str]] | None:
    """The number with most values goes along; of the rest, the last keys make lines."""
    numbers = [key for key in keys if rows[key].dtype.kind in "if" and rows[key].notna().all()]
    if not numbers:
        return None
    along = max(numbers, key=lambda key: rows[key].nunique())
    rest = sorted(
        (k for k in keys if k != along),
        key=lambda key: key not in ("river", "start", "flow_fraction"),
    )
    if len(_groups(rows, rest)) * 2 > len(rows):
        return None
    for most_lines in (4, len(style.COLOURS)):
        for split in range(len(rest) + 1):
            panels, lines = rest[:split], rest[split:]
            if (
                len(_groups(rows, lines)) <= most_lines
                and len(_groups(rows, panels)) <= MOST_PANELS
            ):
                return along, lines, panels
    return None


def _one_reservoir(rows: pd.DataFrame, keys: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """A key swept for one reservoir alone becomes a number, such as `upper_head_m`."""
    renamed = {}
    for key in {"capacity_mwh", "capacity_hm3", "head_m"}.intersection(keys):
        if rows[key].astype(str).str.contains("full").any():  # a head that changes with the level
            continue
        parts = {part: amount(rows[key], part) for part in ("upper", "lower")}
        varied = [part for part, values in parts.items() if values.nunique(dropna=False) > 1]
        if len(varied) == 1:
            renamed[key] = f"{varied[0]}_{key}"
            rows = rows.assign(**{renamed[key]: parts[varied[0]]})
    return rows, [renamed.get(key, key) for key in keys]


def study_plot(rows: pd.DataFrame, note: str, money: str = "$") -> Figure:
    divisor, unit = money_scale(rows["tcf_usd"].abs().max(), money)
    rows, keys, cash = (
        rows.assign(cash=rows["tcf_usd"] / divisor),
        swept_keys(rows),
        f"Cash flow ({unit})",
    )
    rows, keys = _one_reservoir(rows, keys)
    if layout := _line_layout(rows, keys):
        figure = _lines(rows, *layout, cash, money)
    else:
        figure = _bars(rows, keys, cash) if len(rows) <= MOST_BARS else _histogram(rows, cash)
    style.footnote(figure, note)
    return figure


def amount(values: pd.Series, part: str) -> pd.Series:
    """One reservoir's share of a key that may be a number or `{upper: …, lower: …}`."""
    text = values.astype(str)
    return text.str.extract(rf"{part}: ([^,}}]+)", expand=False).fillna(text).astype(float)

"""Write a table as CSV, Markdown, LaTeX or HTML. In each, text stays text."""

import html
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from phes.files import write_text
from phes.report.headings import decimals, heading
from phes.report.spreadsheet import csv_text

_LATEX = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}",
    "³": r"\textsuperscript{3}", "−": "$-$", "×": r"$\times$", "–": "--", "≤": r"$\le$",
    "φ": r"$\phi$", "σ": r"$\sigma$", "δ": r"$\delta$", "κ": r"$\kappa$", "ρ": r"$\rho$",
    "_": r"\_\allowbreak{}", **{symbol: "\\" + symbol for symbol in "&%$#{}"},
}  # fmt: skip
# Type sizes, and about how many characters of each fill a line.
_LATEX_SIZES = {r"\small": 90, r"\scriptsize": 108, r"\tiny": 128}


def _entry(column: str, value: Any) -> str:
    if not isinstance(value, float):
        return "" if value is None or value is pd.NA else " ".join(str(value).split())
    if math.isnan(value):
        return ""
    return f"{value:z,.{decimals(column)}f}"


def _cells(table: pd.DataFrame, money: str) -> tuple[list[str], list[list[str]], list[bool]]:
    """The header, the rows as text, and which columns are numbers."""
    names = list(map(str, table.columns))
    rows = [list(map(_entry, names, row)) for row in table.itertuples(index=False)]
    return (
        [heading(name, money) for name in names],
        rows,
        [kind.kind in "iuf" for kind in table.dtypes],
    )


def _markdown_text(text: str) -> str:
    # An underscore inside a word is no emphasis, and reads better bare.
    return re.sub(
        r"[\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", html.escape(text, quote=False)
    )


def markdown(table: pd.DataFrame, caption: str, money: str = "$") -> str:
    names, rows, numeric = _cells(table, money)
    lines = [" | ".join(map(_markdown_text, row)) for row in (names, *rows)]
    lines.insert(1, " | ".join("---:" if right else "---" for right in numeric))
    return _markdown_text(caption) + "\n\n" + "".join(f"| {line} |\n" for line in lines)


def _latex_text(text: str) -> str:
    # Beyond Latin-1, pdfLaTeX would stop on a character that it has no glyph for.
    return "".join(
        _LATEX.get(c, c if " " <= c <= "~" or "À" <= c <= "ÿ" else f"U+{ord(c):04X}") for c in text
    )


def _latex_widths(names: list[str], rows: list[list[str]]) -> tuple[str, list[float]]:
    """A type size, and each column's share of the line: room for its longest word, and of what
    is left over, more for the columns whose entries would otherwise wrap."""
    columns = list(zip(names, *rows, strict=True))
    least = [
        2 + max(len(word) for text in column for word in re.split("[_ ]", text))
        for column in columns
    ]
    wanted = [
        max(2 + min(max(map(len, column[1:]), default=0), 45) - room, 0) + 3
        for column, room in zip(columns, least, strict=True)
    ]
    size = next(
        (size for size, line in _LATEX_SIZES.items() if sum(least) + sum(wanted) / 3 <= line),
        r"\tiny",
    )
    line = max(_LATEX_SIZES[size], sum(least))
    granted = min(1, (line - sum(least)) / sum(wanted))
    return size, [(room + granted * more) / line for room, more in zip(least, wanted, strict=True)]


def latex(table: pd.DataFrame, caption: str, money: str = "$") -> str:
    names, rows, numeric = _cells(table, money)
    size, widths = _latex_widths(names, rows)
    columns = "".join(
        rf">{{\ragged{'left' if right else 'right'}\arraybackslash}}"
        rf"p{{\dimexpr {0.995 * width:.4f}\linewidth-2\tabcolsep}}"
        for width, right in zip(widths, numeric, strict=True)
    )
    header, *body = (" & ".join(map(_latex_text, row)) + r" \\" for row in (names, *rows))
    lines = [
        r"% Needs \usepackage{array, booktabs, longtable}, and \usepackage[T1]{fontenc}.",
        rf"\begingroup{size}\setlength{{\tabcolsep}}{{2pt}}",
        rf"\begin{{longtable}}{{{columns}}}",
        rf"\caption{{{_latex_text(caption)}}} \\",
        *(r"\toprule", header, r"\midrule", r"\endfirsthead"),
        *(r"\toprule", header, r"\midrule", r"\endhead"),
        *body,
        *(r"\bottomrule", r"\end{longtable}", r"\endgroup", ""),
    ]
    return "\n".join(lines)


def web_page(table: pd.DataFrame, caption: str, money: str = "$") -> str:
    names, rows, numeric = _cells(table, money)

    def row(cells: list[str], tag: str) -> str:
        aligned = zip(cells, (" class=n" * right for right in numeric), strict=True)
        return "<tr>" + "".join(
            f"<{tag}{kind}>{html.escape(cell)}</{tag}>" for cell, kind in aligned
        )

    style = (
        "body{font:14px sans-serif;margin:1.5em} table{border-collapse:collapse}"
        " td,th{border-bottom:1px solid #ddd;padding:.3em .7em;text-align:left}"
        " th{position:sticky;top:0;background:#eee} .n{text-align:right}"
    )
    head = f"<!doctype html><meta charset=utf-8><title>phes</title><style>{style}</style>"
    lines = [head, f"<p>{html.escape(caption)}</p><table>", row(names, "th")]
    return "\n".join([*lines, *(row(cells, "td") for cells in rows), "</table>\n"])


def write_table(
    table: pd.DataFrame, caption: str, paths: Iterable[str | Path], money: str = "$"
) -> None:
    """Each path's suffix picks its format. CSV keeps every digit, and the others round."""
    formats = {".md": markdown, ".tex": latex, ".html": web_page}
    for path in map(Path, paths):
        if path.suffix == ".csv":
            write_text(path, csv_text(table.columns, table.itertuples(index=False)))
        else:
            write_text(path, formats[path.suffix](table, caption, money))

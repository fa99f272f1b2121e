"""The scorecard's rows, and the rules that give each its verdict."""

import json
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import pandas as pd

from phes.dissertation.comparisons import MissingCells
from phes.locations import PUBLISHED

CLOSE_PCT = 1.0
CASH_FLOW_CLOSE_PCT = 0.3
SIMILAR_PCT = 10.0
VERY_CLOSE_PCT = 5.0
COLUMNS = [
    "where", "what", "kind", "printed", "ours", "difference", "difference_pct", "verdict",
    "criterion", "inferred_from", "stand_in",
]  # fmt: skip


def printed(name: str) -> Any:
    return json.loads((PUBLISHED / f"printed_{name}.json").read_text(encoding="utf-8"))


def number_verdict(text: str, ours: float, close_pct: float) -> str:
    """A match rounds or truncates to the printed digits: the dissertation does both."""
    value, digit = float(text), 10.0 ** int(Decimal(text).as_tuple().exponent)
    if -digit / 2 <= math.copysign(1, value) * (ours - value) < digit:
        return "match"
    return "close" if abs(ours - value) <= abs(value) * close_pct / 100 else "miss"


def every_case(passed: Iterable[bool]) -> tuple[bool, str]:
    results = list(passed)
    if not results:
        raise MissingCells("no case to check")
    return all(results), f"in {sum(results)} of {len(results)} cases"


def rises(
    table: pd.DataFrame, column: str, along: str, within: list[str], sign: int = 1
) -> list[bool]:
    """For each group, whether `column` rises at every step, or with `sign=-1` falls."""
    groups = table.sort_values(along).groupby(within)[column]
    return [
        bool((sign * values.diff().iloc[1:] > 0).all()) for _, values in groups if len(values) > 1
    ]


def best_of(table: pd.DataFrame, column: str, within: list[str] | None = None) -> pd.DataFrame:
    """The row with the largest `column`, of each group if there are any."""
    if table[column].isna().any():
        raise MissingCells(f"{column} has blanks")
    return table.loc[table.groupby(within)[column].idxmax() if within else [table[column].idxmax()]]


@dataclass
class Card:
    """Values come as functions, so that one whose cells were edited away spoils only its row."""

    rows: list[dict[str, Any]] = field(default_factory=list)
    where: str = ""
    stand_in: str = ""

    def section(self, where: str, stand_ins: Iterable[str] = ()) -> None:
        self.where, self.stand_in = where, "; ".join(stand_ins)

    def number(
        self,
        what: str,
        text: str,
        compute: Callable[[], float],
        *,
        close_pct: float = CLOSE_PCT,
        inferred: str = "",
        kind: str = "number",
    ) -> None:
        def result() -> dict[str, Any]:
            ours, value = float(compute()), float(text)
            return {
                "ours": f"{ours:.6g}",
                "difference": ours - value,
                "difference_pct": 100 * (ours / value - 1) if value else None,
                "verdict": number_verdict(text, ours, close_pct),
            }

        self._add(what, kind, text, f"close: within {close_pct:g}%", inferred, result)

    def seconds(self, what: str, text: str, compute: Callable[[], float]) -> None:
        def result() -> dict[str, Any]:
            ours = compute()
            return {
                "ours": f"{ours:.3g}",
                "difference": ours - float(text),
                "verdict": "not comparable",
            }

        self._add(what, "timing", text, "another computer and another program", "", result)

    def claim(
        self,
        what: str,
        criterion: str,
        compute: Callable[[], tuple[bool, str]],
        *,
        text: str = "true",
        inferred: str = "",
        kind: str = "claim",
    ) -> None:
        def result() -> dict[str, Any]:
            holds, evidence = compute()
            return {"ours": evidence, "verdict": "holds" if holds else "fails"}

        self._add(what, kind, text, criterion, inferred, result)

    def _add(
        self, what: str, kind: str, text: str, criterion: str, inferred: str, result: Callable
    ) -> None:
        try:
            found = result()
        except MissingCells as missing:
            found = {"ours": str(missing), "verdict": "not computed"}
        row = {
            "where": self.where,
            "what": what,
            "kind": kind,
            "printed": text,
            "criterion": criterion,
        }
        self.rows.append(row | found | {"inferred_from": inferred, "stand_in": self.stand_in})

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=COLUMNS)

"""Chapter 5: how much Algorithm 1 loses, and how much time it saves."""

from functools import partial

import pandas as pd

from phes.dissertation.comparisons import heuristic_gaps, one
from phes.dissertation.scorecard.card import Card, every_case, printed, rises
from phes.dissertation.scorecard.chapter_3 import Rows

_GAP = "threshold_gap_pct"


def _table(card: Card, ours: pd.DataFrame, name: str, layout: str) -> None:
    theirs = printed("results")
    for month, multiplier, npf, gap, optimal_s, threshold_s in theirs[name]["data"]:
        value = partial(one, ours, month=month, negative_spike_multiplier=multiplier)
        case = f"{month}, multiplier {multiplier}"
        if layout == "cascading":  # both tables print the same NPFs
            card.number(
                f"NPF, {case} (%)",
                npf,
                partial(value, "npf_pct"),
                inferred="multipliers, NPF's definition",
            )
        card.number(f"Gap, {case} (%)", gap, partial(value, _GAP), inferred="capacity and inflow")
        card.seconds(
            f"Optimal policy, {case} (s)", optimal_s, partial(value, "optimal_cpu_seconds")
        )
        card.seconds(
            f"Algorithm 1, {case} (s)", threshold_s, partial(value, "threshold_cpu_seconds")
        )
    card.number(
        "Largest gap (%)",
        theirs["largest_gap_pct"][layout],
        ours[_GAP].max,
        inferred="capacity and inflow",
    )
    saved = ours["time_saved_pct"]
    card.number(
        "Mean time saved (%)", theirs["mean_time_saved_pct"][layout], saved.mean, kind="timing"
    )
    card.number(
        "Most time saved (%)", theirs["most_time_saved_pct"][layout], saved.max, kind="timing"
    )
    card.claim(
        "Algorithm 1 is faster than the optimum",
        "in every cell",
        lambda: every_case(saved > 0),
        kind="timing",
    )


def score(card: Card, rows: Rows, spikes: list[str]) -> None:
    cascade, single = (heuristic_gaps(rows(name)) for name in ("table_5_1", "table_5_2"))
    card.section("Table 5.1", spikes)
    _table(card, cascade, "table_5_1", "cascading")
    card.claim(
        "In a cascade the gap falls as NPF grows",
        "at every step",
        lambda: every_case(rises(cascade, _GAP, "npf", ["month"], -1)),
    )
    card.claim(
        "The gap is larger in a cascade",
        "its smallest against the other's largest",
        lambda: (
            cascade[_GAP].min() > single[_GAP].max(),
            f"{cascade[_GAP].min():.2f}% and {single[_GAP].max():.2f}%",
        ),
    )
    saved = cascade["time_saved_pct"].mean(), single["time_saved_pct"].mean()
    card.claim(
        "Algorithm 1 saves more time in a cascade",
        "mean time saved",
        lambda: (saved[0] > saved[1], f"{saved[0]:.0f}% and {saved[1]:.0f}%"),
        kind="timing",
    )
    card.section("Table 5.2", spikes)
    _table(card, single, "table_5_2", "non_cascading")
    widening = rises(single, _GAP, "npf", ["month"])
    card.claim(
        "Without a cascade the gap may grow with NPF",
        "at every step, in some month",
        lambda: (any(widening), every_case(widening)[1]),
    )

"""Chapter 4: upstream inflow, downstream inflow or none."""

from functools import partial

import pandas as pd

from phes.dissertation.bound_tables import inflow_bounds
from phes.dissertation.comparisons import (
    MONTHS,
    by_inflow,
    one,
    overtaking_npf_pct,
    percent_above,
    spread,
    where,
)
from phes.dissertation.scorecard.card import (
    SIMILAR_PCT,
    VERY_CLOSE_PCT,
    Card,
    best_of,
    every_case,
    printed,
    rises,
)
from phes.dissertation.scorecard.chapter_3 import Rows

_LAYOUTS = "cascading", "non_cascading"
_APRIL = {"month": "April", "flow_fraction": 1}
_OPEN = "upper_tcf_usd", "lower_tcf_usd"


def _by_capacity(card: Card, table: pd.DataFrame) -> None:
    theirs = printed("results")
    for layout in _LAYOUTS:
        card.number(
            f"Upstream over closed loop, {layout}, April, 100 MWh (%)",
            theirs["open_over_closed_pct"][layout],
            partial(one, table, "upper_over_closed_pct", layout=layout, capacity_mwh=100, **_APRIL),
            inferred="river, step, efficiency each way",
        )
    dry = {"layout": "cascading", "month": "August", "flow_fraction": 0.25, "capacity_mwh": 1000}
    card.number(
        "Upstream over downstream, cascading, August, 25% flow, 1,000 MWh (%)",
        theirs["upstream_over_downstream_when_dry_pct"],
        partial(one, table, "upper_over_lower_pct", **dry),
    )

    def most_times() -> tuple[bool, str]:
        times = 1 + table["upper_over_closed_pct"].max() / 100
        return 3.5 <= times < 4.5, f"{times:.2f} times"

    def greatest_benefit() -> tuple[bool, str]:
        best = best_of(table, "upper_over_closed_pct", ["layout"])
        return every_case(
            best.eval("month == 'April' and flow_fraction == 1 and capacity_mwh == 100")
        )

    def above_august() -> tuple[bool, str]:
        index = ["layout", "capacity_mwh", "flow_fraction"]
        plants = (spread(table, index, "month", MONTHS, column) for column in _OPEN)
        return every_case(x for p in plants for x in p.eval("January > August and April > August"))

    def near_closed() -> tuple[bool, str]:
        near = where(table, layout="non_cascading")["lower_over_closed_pct"].abs() <= VERY_CLOSE_PCT
        return near.mean() > 0.5, every_case(near)[1]

    def like_large_closed_loop(layout: str, column: str, capacity_mwh: int) -> tuple[bool, str]:
        plant = partial(one, table, layout=layout, **_APRIL)
        apart = percent_above(
            plant(column, capacity_mwh=capacity_mwh), plant("closed_tcf_usd", capacity_mwh=1000)
        )
        return abs(apart) <= SIMILAR_PCT, f"{apart:.1f}% above it"

    plant = ["layout", "month", "capacity_mwh"]
    card.claim(
        "Upstream inflow earns up to four times a closed loop",
        "rounds to 4",
        most_times,
        text="4 times",
    )
    card.claim(
        "Upstream inflow earns most, and a closed loop least",
        "in every cell",
        lambda: every_case(
            table.eval("upper_tcf_usd > lower_tcf_usd and lower_tcf_usd >= closed_tcf_usd")
        ),
    )
    card.claim(
        "An open loop leads most in April, at full flow and 100 MWh",
        "both layouts",
        greatest_benefit,
    )
    card.claim(
        "Cash flow falls as the flow does",
        "at every step, for every open loop",
        lambda: every_case(
            x for column in _OPEN for x in rises(table, column, "flow_fraction", plant)
        ),
    )
    card.claim("January and April earn more than August", "for every open loop", above_august)
    card.claim(
        "In a cascade, upstream and downstream draw together as the flow falls",
        "at every step",
        lambda: every_case(
            rises(where(table, layout="cascading"), "upper_over_lower_pct", "flow_fraction", plant)
        ),
    )
    card.claim(
        "Without a cascade, downstream inflow is mostly very close to a closed loop",
        f"within {VERY_CLOSE_PCT:g}% in most cells",
        near_closed,
    )
    for layout, column, size, text in (
        ("cascading", "lower_tcf_usd", 100, "downstream inflow and reservoirs ten times smaller"),
        ("non_cascading", "upper_tcf_usd", 200, "upstream inflow and 200 MWh"),
    ):
        card.claim(
            f"A 1,000 MWh closed loop is matched in April by a {layout} plant with {text}",
            f"within {SIMILAR_PCT:g}%",
            partial(like_large_closed_loop, layout, column, size),
        )


def _by_npf(card: Card, table: pd.DataFrame) -> None:
    highest = table[table["negative_spike_multiplier"] == table["negative_spike_multiplier"].max()]
    for layout in _LAYOUTS:
        card.number(
            f"Downstream over upstream, {layout}, April, highest NPF (%)",
            printed("results")["downstream_over_upstream_pct"][layout],
            partial(one, highest, "lower_over_upper_pct", layout=layout, **_APRIL),
            inferred="the highest multiplier, 25",
        )

    def ten_percent_ahead() -> tuple[bool, str]:
        npfs = [
            overtaking_npf_pct(where(table, layout=layout, **_APRIL), 10) for layout in _LAYOUTS
        ]
        return all(npf <= 30 for npf in npfs), f"from an NPF of {npfs[0]:.0f}% and {npfs[1]:.0f}%"

    def like_closed() -> tuple[bool, str]:
        august = where(table, layout="non_cascading", month="August")
        apart = august[["upper_over_closed_pct", "lower_over_closed_pct"]].abs().to_numpy().ravel()
        holds, cases = every_case(apart <= SIMILAR_PCT)
        return holds, f"{cases}; at most {apart.max():.1f}% apart"

    ahead = table.assign(lead_usd=table["lower_tcf_usd"] - table["upper_tcf_usd"])
    card.claim(
        "Downstream inflow gains more from a higher NPF than upstream",
        "its lead in dollars rises at every step",
        lambda: every_case(rises(ahead, "lead_usd", "npf", ["layout", "month", "flow_fraction"])),
    )
    card.claim(
        "At a high enough NPF, downstream inflow beats upstream",
        "at the highest NPF, in every month, flow and layout",
        lambda: every_case(highest["lower_over_upper_pct"] > 0),
    )
    card.claim(
        "That lead is largest in April",
        "both layouts",
        lambda: every_case(
            best_of(highest, "lower_over_upper_pct", ["layout"])["month"] == "April"
        ),
    )
    card.claim(
        "Downstream inflow leads by over 10% once NPF is above 30%",
        "in April at full flow, both layouts, linear between NPFs",
        ten_percent_ahead,
        text="from an NPF of 30%",
    )
    card.claim(
        "Without a cascade, August's open loops are like a closed loop",
        f"within {SIMILAR_PCT:g}%",
        like_closed,
    )


def score(card: Card, rows: Rows, spikes: list[str]) -> None:
    card.section("Figures 4.3 and 4.4", spikes)
    _by_capacity(card, by_inflow(pd.concat([rows("figure_4_3"), rows("figure_4_4")])))
    card.section("Figures 4.5 and 4.6", [*spikes, "multipliers 5 and 10"])
    _by_npf(card, by_inflow(pd.concat([rows("figure_4_5"), rows("figure_4_6")])))
    card.section("Theorem 4.3.1(c)")

    def bound(column: str, month: str) -> float:
        return one(inflow_bounds(rows("figure_4_3")), column, month=month)

    for column, side in (("most_lost_musd", "Lower"), ("most_gained_musd", "Upper")):
        for month, text in printed("results")[column].items():
            card.number(f"{side} bound, {month} (million $)", text, partial(bound, column, month))

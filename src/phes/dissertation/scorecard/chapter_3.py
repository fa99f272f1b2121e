"""Chapter 3: the value of pumping, and of planning for uncertainty."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from phes.dissertation.bound_tables import pumping_bounds
from phes.dissertation.comparisons import MONTHS, one, pumping_gain, spread, stochastic_value, where
from phes.dissertation.scorecard.card import (
    CASH_FLOW_CLOSE_PCT,
    SIMILAR_PCT,
    Card,
    best_of,
    every_case,
    printed,
    rises,
)
from phes.locations import BUILT_IN
from phes.plants.two_reservoirs.volume import CURVE
from phes.report.study_plot import amount

Rows = Callable[[str], pd.DataFrame]
_SITE = ["river", "month"]
_NEGLIGIBLE_PCT = 1.0


def _at_north_creek_in_august(
    table: pd.DataFrame, column: str, within: list | None = None
) -> tuple[bool, str]:
    best = best_of(table, column, within)
    sites = list(zip(best["river"], best["month"], strict=True))
    return set(sites) == {("north_creek", "August")}, "; ".join(
        map(", ".join, dict.fromkeys(sites))
    )


def _table_3_3(card: Card, rows: Rows) -> None:
    card.section("Table 3.3", [CURVE])
    ours = stochastic_value(rows("table_3_3"))
    ours = ours.assign(S=ours["optimal_tcf_usd"] / 1e6, D=ours["deterministic_tcf_usd"] / 1e6)
    inferred = {
        "S": "first flow, cluster, efficiency, inflow between steps",
        "D": "the deterministic plan",
    }
    for plant, month, river, s, d, vss in printed("results")["table_3_3"]["data"]:
        value = partial(one, ours, plant=plant, month=month, river=river)
        for column, text in (("S", s), ("D", d)):
            card.number(
                f"{column}, {plant}, {river}, {month} (million $)",
                text,
                partial(value, column),
                close_pct=CASH_FLOW_CLOSE_PCT,
                inferred=inferred[column],
            )
        card.number(
            f"VSS, {plant}, {river}, {month} (%)",
            vss,
            partial(value, "vss_pct"),
            inferred="as S and D",
        )
    card.claim(
        "VSS is largest at North Creek in August",
        "with and without pumping",
        lambda: _at_north_creek_in_august(ours, "vss_pct", ["plant"]),
    )


def _figure_3_6(card: Card, rows: Rows) -> None:
    gains = pumping_gain(rows("figure_3_6"))

    def trend(column: str, sign: int, **keys: str) -> list[bool]:
        return rises(where(gains, **keys), column, "npf", _SITE, sign)

    def by_month(river: str, column: str) -> pd.DataFrame:
        return spread(
            where(gains, river=river), ["negative_spike_multiplier"], "month", MONTHS, column
        )

    def largest_gain() -> tuple[bool, str]:
        holds, site = _at_north_creek_in_august(gains, "gain_pct")
        level = best_of(gains, "gain_pct")["negative_spike_multiplier"].iloc[0]
        return holds and level == gains[
            "negative_spike_multiplier"
        ].max(), f"{site}, multiplier {level:g}"

    def rivers(column: str) -> pd.DataFrame:
        return spread(
            gains, ["month", "negative_spike_multiplier"], "river", BUILT_IN["rivers"], column
        )

    plants = "cchs_tcf_usd", "phes_tcf_usd"
    site = {"river": "north_creek", "month": "August", "negative_spike_multiplier": 3}
    card.number(
        "Gain from pumping, North Creek, August, highest NPF (%)",
        printed("results")["largest_pumping_gain_pct"],
        partial(one, gains, "gain_pct", **site),
    )
    card.claim(
        "Pumping gains most at North Creek in August, at the highest NPF",
        "largest gain",
        largest_gain,
    )
    card.claim(
        "At Fort Edward cash flow falls as NPF grows, but for PHES in August",
        "at every step, for the other five plants",
        lambda: every_case(
            trend(plants[0], -1, river="fort_edward")
            + trend(plants[1], -1, river="fort_edward", month="January")
            + trend(plants[1], -1, river="fort_edward", month="April")
        ),
    )
    card.claim(
        "At Fort Edward in August, PHES cash flow does not fall as NPF grows",
        "rises at every step",
        lambda: every_case(trend(plants[1], 1, river="fort_edward", month="August")),
    )
    card.claim(
        "Pumping gains more as NPF grows", "at every step", lambda: every_case(trend("gain_pct", 1))
    )
    card.claim(
        "North Creek earns less than Fort Edward",
        "in each month and NPF, for both plants",
        lambda: every_case(
            x for p in plants for x in rivers(p)["north_creek"] < rivers(p)["fort_edward"]
        ),
    )
    card.claim(
        "Pumping gains more where the river is smaller",
        "in each month and NPF",
        lambda: every_case(rivers("gain_pct")["north_creek"] > rivers("gain_pct")["fort_edward"]),
    )
    card.claim(
        "At Fort Edward cash flow is highest in January",
        "at each NPF level, for both plants",
        lambda: every_case(
            x for p in plants for x in by_month("fort_edward", p).idxmax(axis=1) == "January"
        ),
    )
    card.claim(
        "At North Creek April earns no more than January",
        "at each NPF level, for both plants",
        lambda: every_case(
            x for p in plants for x in by_month("north_creek", p).eval("April <= January")
        ),
    )


def _energy(card: Card, energy: pd.DataFrame) -> None:
    def wet_months(pumping: bool) -> pd.DataFrame:
        plants = (
            where(energy, river="fort_edward", pumping=pumping, month=m)
            for m in ("January", "April")
        )
        return pd.concat(plants, ignore_index=True)

    def bought_dear() -> tuple[bool, str]:
        share = 100 * wet_months(True).eval("bought_at_positive_prices_mwh / bought_mwh")
        return (
            share.max() < _NEGLIGIBLE_PCT,
            f"{share[0]:.1f}% and {share[1]:.1f}% at positive prices",
        )

    def similar() -> tuple[bool, str]:
        amounts = ["released_hm3", "sold_mwh"]
        apart = 100 * (wet_months(True)[amounts] / wet_months(False)[amounts] - 1).abs().max(
            axis=None
        )
        return apart <= SIMILAR_PCT, f"at most {apart:.1f}% apart"

    def sells_most(river: str, month: str) -> tuple[bool, str]:
        return every_case(
            best_of(where(energy, river=river), "sold_mwh", ["pumping"])["month"] == month
        )

    wet = "at Fort Edward in January and April"
    card.claim(
        f"PHES buys only at negative prices {wet}",
        f"all but {_NEGLIGIBLE_PCT:g}% of purchases, simulated",
        bought_dear,
    )
    card.claim(
        f"Both plants release and sell similar amounts {wet}",
        f"within {SIMILAR_PCT:g}%, simulated",
        similar,
    )
    for river, month in (("fort_edward", "January"), ("north_creek", "April")):
        card.claim(
            f"Most energy is sold in {month} at {river}",
            "both plants, simulated",
            partial(sells_most, river, month),
        )


def _figure_3_7(card: Card, rows: Rows) -> None:
    def sweep(part: str, size: str) -> pd.DataFrame:
        gains = pumping_gain(rows(f"figure_3_7_{part}_{size}"))
        return gains.assign(
            size=amount(gains["head_m" if size == "head" else "capacity_hm3"], part)
        )

    def levels_off(part: str) -> tuple[bool, str]:
        def shape(site: pd.DataFrame) -> bool:
            gain, slope = site["gain_pct"], site["gain_pct"].diff() / site["size"].diff()
            return (
                len(site) > 2 and gain.max() > gain.iloc[0] and slope.iloc[-1] < slope.iloc[1] / 10
            )

        return every_case(
            shape(site) for _, site in sweep(part, "capacity").sort_values("size").groupby(_SITE)
        )

    def trend(part: str, sign: int) -> tuple[bool, str]:
        return every_case(rises(sweep(part, "head"), "gain_pct", "size", _SITE, sign))

    def strongest(part: str, size: str) -> tuple[bool, str]:
        spans = (
            sweep(part, size).groupby(_SITE)["gain_pct"].agg(lambda gain: gain.max() - gain.min())
        )
        return _at_north_creek_in_august(spans.reset_index(), "gain_pct")

    for part, sign, verb in (("upper", 1, "rises"), ("lower", -1, "falls")):
        card.claim(
            f"The gain from pumping grows with the {part} capacity, up to a point",
            "it rises, and its last slope is under a tenth of its first",
            partial(levels_off, part),
        )
        card.claim(
            f"The gain from pumping {verb} with the {part} head",
            "at every step",
            partial(trend, part, sign),
        )
        for size in ("capacity", "head"):
            card.claim(
                f"The {part} {size} matters most at North Creek in August",
                "widest range of the gain",
                partial(strongest, part, size),
            )


def _bounds(card: Card, rows: Rows) -> None:
    card.section("Theorem 3.3.1")

    def bounds() -> pd.DataFrame:
        return pumping_bounds(rows("figure_3_6")).eval("share = largest_gain_musd / bound_musd")

    def tightest() -> tuple[bool, str]:
        best = best_of(bounds(), "share").iloc[0]
        return best["month"] == "August", f"{best['month']}, at {best['share']:.1%} of the bound"

    for month, text in printed("results")["pumping_bound_musd"].items():
        card.number(
            f"Bound, {month} (million $)",
            text,
            partial(lambda m: one(bounds(), "bound_musd", month=m), month),
        )
    card.claim("The bound is tightest in August", "largest gain over bound", tightest)
    card.claim(
        "The bound is much smaller at Norway's prices",
        "under half, taking a euro as a dollar",
        lambda: every_case(bounds().eval("norway_bound_meur < bound_musd / 2")),
    )


def score(card: Card, rows: Rows, energy: pd.DataFrame, spikes: list[str]) -> None:
    """`spikes` names the spike law if it is a stand-in."""
    _table_3_3(card, rows)
    card.section("Figure 3.6", [*spikes, CURVE])
    _figure_3_6(card, rows)
    _energy(card, energy)
    card.section("Figure 3.7", [*spikes, CURVE, "sizes swept"])
    _figure_3_7(card, rows)
    _bounds(card, rows)

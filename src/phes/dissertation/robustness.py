"""The headline results under each change of assumption, and which conclusions survive."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from phes.dissertation import comparisons
from phes.dissertation.comparisons import MissingCells, one, spread, where
from phes.dissertation.scorecard.card import best_of, rises
from phes.plants.registry import CELL_KEYS

VARIANTS = {
    "as_computed": "As computed",
    "as_described": "As described",
    "with_intercept": "With intercept",
    "half_step": "Half step",
    "finer_prices": "Finer prices",
}
# Where the config has these studies, a further column: the empirical model on real prices.
REAL_STUDIES = "robustness_real_volume", "robustness_real_energy"
_FAULTS = ("as_described", "with_intercept")
_GRID = ("half_step", "finer_prices")
# Each robustness study, the dissertation's studies that it varies, and the keys that pick them out.
_BASES: dict[str, tuple[list[str], dict]] = {
    "vss": (["table_3_3"], {}),
    "pumping": (["figure_3_6"], {"negative_spike_multiplier": 3}),
    "ranking": (["figure_4_3", "figure_4_4"], {"capacity_mwh": 500, "flow_fraction": 1}),
    "overtaking": (["figure_4_5", "figure_4_6"], {"start": "2019-04-01", "flow_fraction": 1}),
    "heuristic": (["table_5_1", "table_5_2"], {}),
}
_LAYOUTS = "cascading", "non_cascading"
Result = tuple[str, str, float | str]  # topic, item, value
Tables = dict[str, pd.DataFrame]


def _variant(rows: pd.DataFrame, base: pd.DataFrame) -> np.ndarray:
    step = "step_hm3" if "step_hm3" in rows else "step_mwh"
    changed = {
        "as_described": rows["initial_flow_m3s"].notna(),
        "with_intercept": rows["flow_drift"] == "mean",
        "half_step": ~rows[step].isin(base[step]),
        "finer_prices": ~rows["price_states"].isin(base["price_states"]),
    }
    return np.select(list(changed.values()), list(changed), "as_computed")


def _compare(rows: Callable[[str], pd.DataFrame], variant: str) -> Tables:
    picked = {}
    for topic, (studies, keys) in _BASES.items():
        base = where(pd.concat(map(rows, studies)), **keys)
        both = pd.concat([base, rows(f"robustness_{topic}")], ignore_index=True)
        both = both.drop_duplicates([key for key in CELL_KEYS if key in both])
        picked[topic] = both[_variant(both, base) == variant]
        if picked[topic].empty:
            raise MissingCells(f"robustness_{topic} has no cell for '{VARIANTS[variant]}'")
    return {
        "vss": comparisons.stochastic_value(picked["vss"]),
        "pumping": comparisons.pumping_gain(picked["pumping"]),
        "ranking": comparisons.by_inflow(picked["ranking"]),
        "overtaking": comparisons.by_inflow(picked["overtaking"]),
        "heuristic": comparisons.heuristic_gaps(picked["heuristic"]),
    }


def _compare_real(rows: Callable[[str], pd.DataFrame]) -> Tables:
    """A record has its own NPF, so nothing that raises it has a counterpart."""
    volume, energy = map(rows, REAL_STUDIES)
    return {
        "vss": comparisons.stochastic_value(volume),
        "pumping": comparisons.pumping_gain(where(volume, policy="optimal")),
        "ranking": comparisons.by_inflow(where(energy, policy="optimal")),
        "heuristic": comparisons.heuristic_gaps(where(energy, inflow="upper")),
    }


def _configurations(ranking: pd.DataFrame, month: str) -> dict[str, float]:
    value = {
        f"{layout}, {name}": one(ranking, f"{inflow}_tcf_usd", layout=layout, month=month)
        for layout in _LAYOUTS
        for inflow, name in (("upper", "upstream"), ("lower", "downstream"))
    }
    return value | {"closed loop": one(ranking, "closed_tcf_usd", layout=_LAYOUTS[0], month=month)}


def _overtaking(tables: Tables, layout: str, margin_pct: float = 0) -> float:
    return comparisons.overtaking_npf_pct(where(tables["overtaking"], layout=layout), margin_pct)


def _results(tables: Tables) -> Iterator[Result]:
    for row in tables["vss"].itertuples():
        site = f"{row.plant}, {row.river}, {row.month}"
        yield "Table 3.3 S (million $)", site, row.optimal_tcf_usd / 1e6
        yield "Table 3.3 D (million $)", site, row.deterministic_tcf_usd / 1e6
        yield "VSS (%)", site, row.vss_pct
    npf = "the highest NPF" if "overtaking" in tables else "the record's own NPF"
    for row in tables["pumping"].itertuples():
        yield f"Gain from pumping at {npf} (%)", f"{row.river}, {row.month}", row.gain_pct
    for month in tables["ranking"]["month"].unique():
        for name, value in _configurations(tables["ranking"], month).items():
            yield "Cash flow at 500 MWh (million $)", f"{month}, {name}", value / 1e6
    for layout in _LAYOUTS if "overtaking" in tables else ():
        yield "NPF at which downstream overtakes in April (%)", layout, _overtaking(tables, layout)
        yield "NPF at which it leads by 10% (%)", layout, _overtaking(tables, layout, 10)
    for row in tables["heuristic"].itertuples():
        case = f"{row.layout}, {row.month}, multiplier {row.negative_spike_multiplier:g}"
        yield "Gap of Algorithm 1 (%)", case, row.threshold_gap_pct


def _conclusions(tables: Tables) -> dict[str, bool | None]:
    """None for one about a raised NPF, where the tables have no such cells."""

    def at_high_npf(holds: Callable[[], bool]) -> bool | None:
        return holds() if "overtaking" in tables else None

    vss, pumping, ranking = tables["vss"], tables["pumping"], tables["ranking"]
    cascade, single = (where(tables["heuristic"], layout=layout) for layout in _LAYOUTS)
    gap, driest = "threshold_gap_pct", "river == 'north_creek' and month == 'August'"
    by_plant = spread(vss, ["river", "month"], "plant", ("PHES", "CCHS"), "vss_pct")
    return {
        "Planning for uncertainty is worth at least 2% in every case": (vss["vss_pct"] >= 2).all(),
        "It is worth most at North Creek in August": best_of(vss, "vss_pct", ["plant"])
        .eval(driest)
        .all(),
        "There it is worth over 20%, with or without pumping": (
            vss.query(driest)["vss_pct"] > 20
        ).all(),
        "It is worth more with pumping than without": by_plant.eval("PHES > CCHS").all(),
        "Pumping gains most at North Creek in August": best_of(pumping, "gain_pct")
        .eval(driest)
        .all(),
        "That gain is above 50% at the highest NPF": at_high_npf(
            lambda: pumping["gain_pct"].max() > 50
        ),
        "Upstream inflow earns most and a closed loop least": ranking.eval(
            "upper_tcf_usd > lower_tcf_usd > closed_tcf_usd"
        ).all(),
        "Downstream overtakes upstream at a high NPF": at_high_npf(
            lambda: all(_overtaking(tables, x) > 0 for x in _LAYOUTS)
        ),
        "Downstream leads by 10% at the highest NPF": at_high_npf(
            lambda: all(_overtaking(tables, x, 10) > 0 for x in _LAYOUTS)
        ),
        "Downstream leads by 10% from an NPF of 30%": at_high_npf(
            lambda: all(_overtaking(tables, x, 10) <= 30 for x in _LAYOUTS)
        ),
        "Algorithm 1 loses under 2% without a cascade": single[gap].max() < 2,
        "Algorithm 1 loses over 20% in a cascade": cascade[gap].min() > 20,
        "In a cascade its loss falls as NPF grows": at_high_npf(
            lambda: all(rises(cascade, gap, "npf", ["month"], -1))
        ),
    }


def verdict(holds: dict[str, bool]) -> str:
    if not holds["as_computed"]:
        return "fails" if not any(holds.values()) else "fails as computed"
    causes = [
        name
        for name, variants in (("a fault", _FAULTS), ("the grid", _GRID))
        if not all(map(holds.get, variants))
    ]
    return f"depends on {' and '.join(causes)}" if causes else "holds"


def robustness_table(
    rows: Callable[[str], pd.DataFrame], real_prices: bool = False
) -> pd.DataFrame:
    """The conclusions, then the numbers behind them, with a column for each variant."""
    tables = {variant: _compare(rows, variant) for variant in VARIANTS}
    if real_prices:
        tables["real_prices"] = _compare_real(rows)
    found = pd.DataFrame({variant: _conclusions(each) for variant, each in tables.items()})
    conclusions = found.map(lambda holds: "" if holds is None else "yes" if holds else "no").assign(
        verdict=[verdict(row[list(VARIANTS)].to_dict()) for _, row in found.iterrows()]
    )
    conclusions.index = pd.MultiIndex.from_product([["Conclusion"], conclusions.index])
    numbers = pd.DataFrame(
        {v: {(topic, item): value for topic, item, value in _results(t)} for v, t in tables.items()}
    )
    topics = list(dict.fromkeys(numbers.index.get_level_values(0)))
    numbers = pd.concat({topic: numbers.xs(topic) for topic in topics})
    text = numbers.map(lambda value: "" if np.isnan(value) else f"{value:.3f}")
    return (
        pd.concat([conclusions, text.assign(verdict="")])[
            [*VARIANTS, "verdict", *tables.keys() - VARIANTS]
        ]
        .rename_axis(["topic", "item"])
        .reset_index()
    )

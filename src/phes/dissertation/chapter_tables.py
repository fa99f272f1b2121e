"""Tables 3.3, 5.1 and 5.2."""

import pandas as pd

from phes.dissertation.comparisons import heuristic_gaps, stochastic_value


def table_3_3(rows: pd.DataFrame) -> pd.DataFrame:
    table = stochastic_value(rows).sort_values(["plant", "river"], kind="stable")
    return table[["plant", "river", "month"]].assign(
        optimal_musd=table["optimal_tcf_usd"] / 1e6,
        deterministic_musd=table["deterministic_tcf_usd"] / 1e6,
        vss_pct=table["vss_pct"],
    )


def heuristic_table(rows: pd.DataFrame) -> pd.DataFrame:
    gaps = ["month", "npf_pct", "threshold_gap_pct", "two_threshold_gap_pct"]
    times = [f"{name}_cpu_seconds" for name in ("optimal", "threshold", "two_threshold")]
    return heuristic_gaps(rows)[gaps + times]

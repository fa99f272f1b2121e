"""The stage that computes each table of the catalogue from rows already solved."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from phes.dissertation import bound_tables, chapter_tables, parameter_tables, recovery
from phes.dissertation.robustness import REAL_STUDIES, robustness_table
from phes.dissertation.scorecard import chains, chapter_3, chapter_4, chapter_5
from phes.dissertation.scorecard.card import Card
from phes.locations import BUILT_IN, published_file
from phes.pipeline.dissertation.comparison import compute
from phes.pipeline.job_files import JobInputs
from phes.studies import stand_ins
from phes.studies.supply import LOADERS


def _rivers(files: JobInputs) -> dict[str, Any]:
    return {name: files.parameters("rivers", name) for name in BUILT_IN["rivers"]}


def _fitted_and_printed(files: JobInputs) -> pd.DataFrame:
    compare: dict[str, Any] = {"rivers": recovery.compare_river, "markets": recovery.compare_market}
    tables = {}
    for kind, names in BUILT_IN.items():
        for name in names:
            fit = files.parameters(kind, files.fit_name(kind, name))
            record = "simulated" if fit.origin == "simulated" else fit.source
            tables[name, record] = compare[kind](fit, LOADERS[kind](published_file(kind, name)))
    return pd.concat(tables, names=["name", "record"]).reset_index(level=[0, 1])


def _scorecard(files: JobInputs) -> pd.DataFrame:
    card, spikes = Card(), stand_ins.of_market(files.market)
    chains.score(card, _rivers(files), files.market)
    chapter_3.score(card, files.rows, files.comparison("energy_traded"), spikes)
    chapter_4.score(card, files.rows, spikes)
    chapter_5.score(card, files.rows, spikes)
    return card.table()


COMPARISONS: dict[str, Callable[[JobInputs], pd.DataFrame]] = {
    "table_3_1": lambda files: parameter_tables.flow_parameters(_rivers(files)),
    "table_3_2": lambda files: parameter_tables.price_parameters(files.market),
    "table_3_3": lambda files: chapter_tables.table_3_3(files.rows("table_3_3")),
    "table_5_1": lambda files: chapter_tables.heuristic_table(files.rows("table_5_1")),
    "table_5_2": lambda files: chapter_tables.heuristic_table(files.rows("table_5_2")),
    "bounds_3_3_1": lambda files: bound_tables.pumping_bounds(files.rows("figure_3_6")),
    "bounds_4_3_1": lambda files: bound_tables.inflow_bounds(files.rows("figure_4_3")),
    "fitted_and_printed": _fitted_and_printed,
    "robustness": lambda files: robustness_table(
        files.rows, all(map(files.has_rows, REAL_STUDIES))
    ),
    "scorecard": _scorecard,
}


def compare(name: str, printed: list[str], comparison: str, **inputs: Any) -> str:
    """`printed` are the files that the tables open for themselves."""
    return compute(name, COMPARISONS[name], comparison, **inputs)

"""The stage that draws each figure of the catalogue."""

import json
from collections.abc import Callable
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from phes.dissertation.figures import chapters
from phes.dissertation.figures.fits import clusters_figure, spike_figure
from phes.dissertation.figures.robustness import robustness_figure
from phes.dissertation.figures.schematic import configurations_drawing
from phes.locations import BUILT_IN
from phes.pipeline.job_files import JobInputs
from phes.plants.two_reservoirs.volume import CURVE
from phes.report.diagnostics import daily_means, years_of
from phes.report.style import footnote, save_figure
from phes.studies import stand_ins
from phes.studies.inputs import fitted_years


def _clusters(files: JobInputs) -> Figure:
    rivers = {}
    for name in BUILT_IN["rivers"]:
        fit_name = files.fit_name("rivers", name)
        fit = files.parameters("rivers", fit_name)
        if fit.origin == "simulated":  # it inherits the stand-ins of what it was drawn from
            fit = fit.model_copy(update={"stand_ins": files.parameters("rivers", name).stand_ins})
        if stored := files.means.get(fit_name):
            kept = json.loads(stored.read_text(encoding="utf-8"))
            means, years = pd.Series(kept["flow_m3s"]), "–".join(map(str, kept["years"]))
        else:
            source, record = files.source("rivers", fit_name), files.record("rivers", fit_name)
            flow = fitted_years(source, record, name)
            means, years = daily_means(flow), years_of(flow, fit)
        rivers[chapters.title_of(name)] = means, years, fit
    return clusters_figure(rivers)


def _volume_notes(files: JobInputs) -> list[str]:
    return [*stand_ins.of_market(files.market), CURVE]


def _configurations(study: str, along: str, *notes: str) -> Callable[[JobInputs], Figure]:
    return lambda files: chapters.configurations(
        files.rows(study), along, [*stand_ins.of_market(files.market), *notes]
    )


_MULTIPLIERS = "the fourth and fifth NPF"
FIGURES: dict[str, Callable[[JobInputs], Figure]] = {
    "configurations": lambda files: configurations_drawing(),
    "figure_3_3": _clusters,
    "figure_3_4": lambda files: spike_figure(files.market),
    "figure_3_5": lambda files: chapters.lattice_figure(files.market),
    "figure_3_6": lambda files: chapters.pumping_by_npf(
        files.rows("figure_3_6"), _volume_notes(files)
    ),
    "figure_3_7": lambda files: chapters.pumping_by_size(files.rows, _volume_notes(files)),
    "figure_4_3": _configurations("figure_4_3", "capacity_mwh"),
    "figure_4_4": _configurations("figure_4_4", "capacity_mwh"),
    "figure_4_5": _configurations("figure_4_5", "npf_pct", _MULTIPLIERS),
    "figure_4_6": _configurations("figure_4_6", "npf_pct", _MULTIPLIERS),
    "robustness": lambda files: robustness_figure(
        files.comparison("robustness"), _volume_notes(files)
    ),
}


def draw(name: str, caption: str, png: str, pdf: str, **inputs: Any) -> str:
    files = JobInputs(**inputs)
    figure = FIGURES[name](files)
    if note := files.simulated_built_ins():
        footnote(figure, f"{figure.get_supxlabel()}\n{note}")
    save_figure(figure, [png, pdf])
    return f"drew {name}"

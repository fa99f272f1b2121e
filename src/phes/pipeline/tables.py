"""Stages that write tables for people."""

import hashlib
import json
import platform
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from phes.analysis import parameter_tables
from phes.errors import InputError
from phes.files import write_text
from phes.locations import ROOT
from phes.parameters import MarketParameters, load_market, load_river
from phes.pipeline.records import listed_files
from phes.report.tables import write_table

RESULTS_FORMAT_VERSION = 1
_PACKAGES = (
    "phes", "snakemake", "numpy", "numba", "llvmlite", "scipy", "pandas", "pyarrow", "statsmodels",
    "scikit-fuzzy", "matplotlib", "pydantic",
)  # fmt: skip


def format_table(caption: str, comparison: str, **outputs: str) -> None:
    write_table(pd.read_parquet(comparison), caption, outputs.values())


def flow_matrix(caption: str, cluster: str, parameters: str, **outputs: str) -> None:
    write_table(
        parameter_tables.flow_matrix_table(load_river(parameters), cluster),
        caption,
        outputs.values(),
    )


def price_matrix(caption: str, parameters: str, **outputs: str) -> None:
    market = load_market(parameters)
    if not isinstance(market, MarketParameters):
        raise InputError(f"{parameters}: an empirical market has no single matrix to tabulate.")
    write_table(parameter_tables.price_matrix_table(market), caption, outputs.values())


def provenance(
    caption: str, config: dict[str, Any], files: list[str], lists: list[str], record: str, html: str
) -> None:
    checksums = {}
    for path in [*map(Path, files), *listed_files(lists)]:
        with path.open("rb") as stream:
            name = path.relative_to(ROOT) if path.is_relative_to(ROOT) else path
            checksums[name.as_posix()] = hashlib.file_digest(stream, "sha256").hexdigest()
    versions = {"python": platform.python_version()} | {
        name: metadata.version(name) for name in _PACKAGES
    }
    content = {
        "format_version": RESULTS_FORMAT_VERSION,
        "versions": versions,
        "sha256": checksums,
        "config": config,
    }
    write_text(record, json.dumps(content, indent=1, ensure_ascii=False) + "\n")
    settings: dict[str, str] = {}
    for section, value in config.items():
        entries = (
            {f"{section}.{k}": v for k, v in value.items()}
            if isinstance(value, dict)
            else {section: value}
        )
        settings |= {key: json.dumps(entry, ensure_ascii=False) for key, entry in entries.items()}
    parts = {"version": versions, "SHA-256": checksums, "config": settings}
    rows = [(kind, *entry) for kind, entries in parts.items() for entry in entries.items()]
    write_table(pd.DataFrame(rows, columns=["kind", "name", "value"]), caption, [html])

"""The stage that says what the results were made from, by their jobs' receipts."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from phes.files import write_text
from phes.pipeline.receipts import trace, versions
from phes.report.tables import write_table

RESULTS_FORMAT_VERSION = 1


def _config_rows(config: dict[str, Any]) -> dict[str, str]:
    rows = {}
    for section, value in config.items():
        named = value if isinstance(value, dict) else {None: value}
        for name, entry in named.items():
            rows[f"{section}.{name}" if name else section] = json.dumps(entry, ensure_ascii=False)
    return rows


def provenance(
    caption: str, config: dict[str, Any], results: list[str], record: str, html: str
) -> str:
    receipts = trace(Path(record).parent / ".receipts", results)
    made, kept, read = (
        dict(sorted(entry for receipt in receipts for entry in receipt[part].items()))
        for part in ("outputs", "kept", "inputs")
    )
    sources = {name: digest for name, digest in (read | kept).items() if name not in made}
    code = dict(sorted((receipt["stage"], receipt["code"]) for receipt in receipts))
    touched = sorted(name for each in receipts if each.get("touched") for name in each["outputs"])
    content = {
        "format_version": RESULTS_FORMAT_VERSION,
        "versions": versions(),
        "sha256": sources,
        "config": config,
        "code_sha256": code,
        "results_sha256": made,
        "touched": touched,
    }
    write_text(record, json.dumps(content, indent=1, ensure_ascii=False) + "\n")
    parts = {
        "version": versions(),
        "SHA-256": sources,
        "config": _config_rows(config),
        "code": code,
        "touched": dict.fromkeys(touched, "kept by --touch, and not made from the above"),
    }
    rows = [(kind, *entry) for kind, entries in parts.items() for entry in entries.items()]
    write_table(pd.DataFrame(rows, columns=["kind", "name", "value"]), caption, [html])
    return f"traced {len(made)} results to {len(sources)} input file(s)"

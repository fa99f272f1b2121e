"""What each output was made from, by content, so that none is ever left stale.

A job that succeeds leaves a receipt in the results folder. It is out of date when its settings,
code, libraries, inputs or outputs no longer match that receipt, whatever the files' times say.
"""

import hashlib
import json
import platform
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from phes.files import file_digest, read_json, write_text
from phes.imports import code_digest
from phes.locations import ROOT

_LIBRARIES = (
    "phes", "snakemake", "numpy", "numba", "llvmlite", "scipy", "pandas", "pyarrow", "statsmodels",
    "scikit-fuzzy", "matplotlib", "pydantic", "openpyxl", "jinja2", "tzdata",
)  # fmt: skip
Files = dict[str, str | list[str]]


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {n: metadata.version(n) for n in _LIBRARIES}


def label(path: str | Path) -> str:
    """A packaged file goes by its place in the package, wherever that is installed."""
    path = Path(path)
    return (path.relative_to(ROOT) if path.is_relative_to(ROOT) else path).as_posix()


def _each(files: Files) -> Iterator[str]:
    for paths in files.values():
        yield from [paths] if isinstance(paths, str) else paths


def _digests(paths: Iterable[str]) -> dict[str, str | None]:
    return {label(path): file_digest(path) for path in paths}


def _plain(value: Any) -> Any:
    return value.model_dump(mode="json") if hasattr(value, "model_dump") else str(value)


@dataclass(frozen=True)
class Job:
    stage: str  # a function, by its full name
    inputs: Files
    outputs: Files
    settings: dict[str, Any]
    receipt: Path

    def recipe(self) -> dict[str, Any]:
        """All that the outputs depend on, as it stands now."""
        roles = {
            name: list(map(label, _each({name: paths}))) for name, paths in self.inputs.items()
        }
        settings = json.dumps([self.settings, roles], sort_keys=True, default=_plain)
        return {
            "stage": self.stage,
            "code": code_digest(self.stage.rpartition(".")[0]),
            "versions": versions(),
            "settings": hashlib.sha256(settings.encode()).hexdigest(),
            "inputs": _digests(_each(self.inputs)),
        }

    def _made(self, kept_files: Iterable[str]) -> dict[str, Any]:
        return {"outputs": _digests(_each(self.outputs)), "kept": _digests(kept_files)}

    def sign(self, recipe: dict[str, Any], kept_files: Iterable[str] = ()) -> None:
        """`kept_files` are outputs that Snakemake must not know of, since it would delete them."""
        write_text(self.receipt, json.dumps(recipe | self._made(kept_files), indent=1))

    def is_current(self) -> bool:
        if (receipt := read_receipt(self.receipt)) is None:
            return False
        return receipt == self.recipe() | self._made(receipt["kept"])


def read_receipt(path: Path) -> dict[str, Any] | None:
    receipt = read_json(path)
    return receipt if isinstance(receipt, dict) and "kept" in receipt else None


def trace(folder: Path, targets: Iterable[str]) -> list[dict[str, Any]]:
    """The receipts of these files, and of all that they were made from."""
    receipts = filter(None, map(read_receipt, sorted(folder.rglob("*.json"))))
    # A file may have had another maker before; the one that counts matches its content.
    makers = {
        (name, digest): receipt
        for receipt in receipts
        for name, digest in receipt["outputs"].items()
    }
    found, waiting = {}, list(_digests(targets).items())
    while waiting:
        if (receipt := makers.get(waiting.pop())) and id(receipt) not in found:
            found[id(receipt)] = receipt
            waiting += receipt["inputs"].items()
    return list(found.values())

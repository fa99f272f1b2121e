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

from phes.files import file_digest, file_version, read_json, write_text
from phes.imports import code_digest, edited_files
from phes.locations import ROOT

_LIBRARIES = (
    "phes", "snakemake", "numpy", "numba", "llvmlite", "scipy", "pandas", "pyarrow", "statsmodels",
    "scikit-fuzzy", "matplotlib", "pydantic", "openpyxl", "jinja2", "tzdata", "holidays",
    "xlsxwriter",
)  # fmt: skip
_PARTS = {"versions": "the version of", "inputs": "input", "outputs": "output", "kept": "download"}
NamedPaths = dict[str, str | list[str]]


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {n: metadata.version(n) for n in _LIBRARIES}


def label(path: str | Path) -> str:
    """A packaged file goes by its place in the package, wherever that is installed."""
    path = Path(path)
    return (path.relative_to(ROOT) if path.is_relative_to(ROOT) else path).as_posix()


def _each(files: NamedPaths) -> Iterator[str]:
    for paths in files.values():
        yield from [paths] if isinstance(paths, str) else paths


def _digests(paths: Iterable[str]) -> dict[str, str | None]:
    return {label(path): file_digest(path) for path in paths}


def _plain(value: Any) -> Any:
    return value.model_dump(mode="json") if hasattr(value, "model_dump") else str(value)


@dataclass(frozen=True)
class Job:
    stage: str  # a function, by its full name
    inputs: NamedPaths
    outputs: NamedPaths
    settings: dict[str, Any]
    results: str  # the folder
    name: str  # unique within it

    @property
    def receipt(self) -> Path:
        return Path(self.results, ".receipts", f"{self.name}.json")

    @property
    def module(self) -> str:
        return self.stage.rpartition(".")[0]

    def input_versions(self) -> dict[str, Any]:
        return {path: file_version(path) for path in _each(self.inputs)}

    def edited_since(self, input_versions: dict[str, Any]) -> list[str]:
        """Inputs written to since they had these versions, and code since the run began. No
        checksum can say which content the job saw, even if the edit was undone."""
        inputs = [Path(path) for path, was in input_versions.items() if file_version(path) != was]
        return list(map(label, [*edited_files(self.module), *inputs]))

    def recipe(self) -> dict[str, Any]:
        """All that the outputs depend on, as it stands now."""
        roles = {
            name: list(map(label, _each({name: paths}))) for name, paths in self.inputs.items()
        }
        settings = json.dumps([self.settings, roles], sort_keys=True, default=_plain)
        return {
            "stage": self.stage,
            "code": code_digest(self.module),
            "versions": versions(),
            "settings": hashlib.sha256(settings.encode()).hexdigest(),
            "inputs": _digests(_each(self.inputs)),
        }

    def _made(self, kept_files: Iterable[str]) -> dict[str, Any]:
        return {"outputs": _digests(_each(self.outputs)), "kept": _digests(kept_files)}

    def sign(self, recipe: dict[str, Any], kept_files: Iterable[str] = ()) -> None:
        """`kept_files` are outputs that Snakemake must not know of, since it would delete them."""
        write_text(self.receipt, json.dumps(recipe | self._made(kept_files), indent=1))

    def sign_as_touched(self) -> None:
        """The user vouches for the outputs as they are, and the receipt says so."""
        kept_files = (read_receipt(self.receipt) or {}).get("kept", ())
        self.sign(self.recipe() | {"touched": True}, kept_files)

    def why_out_of_date(self) -> list[str]:
        """Empty if the receipt holds."""
        if (receipt := read_receipt(self.receipt)) is None:
            return ["it has no receipt"]
        reasons = []
        for part, now in (self.recipe() | self._made(receipt["kept"])).items():
            if (was := receipt.get(part)) == now:
                continue
            if not (isinstance(now, dict) and isinstance(was, dict)):
                reasons.append(f"its {part} changed")
                continue
            names = [n for n in was | now if was.get(n, "") != now.get(n, "")]
            more = f" and {len(names) - 3} more" if len(names) > 3 else ""
            reasons.append(f"{_PARTS[part]} {', '.join(names[:3])}{more} changed")
        return reasons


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

"""The stored form of parameters, whether printed or fitted, of rivers and markets alike."""

import json
from pathlib import Path
from typing import Literal, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from phes.errors import InputError
from phes.files import write_text

# Version 2 lets a market hold its currency, cap, floor, years and check, and mends the empirical
# model. A file without a version is of version 1.
FORMAT_VERSION = 2


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Stored(Strict):
    format_version: int = 1
    # `simulated` means fitted to simulated records, and must be labelled so wherever it shows.
    origin: Literal["published", "fitted", "simulated"]
    source: str
    stand_ins: list[str] = []


Kind = TypeVar("Kind", bound=Stored)


def save_parameters(parameters: Stored, path: str | Path) -> None:
    write_text(path, parameters.model_dump_json(indent=1, exclude_none=True) + "\n")


def parse_stored(kind: type[Kind], content: dict, where: str | Path) -> Kind:
    version = content.get("format_version", 1)
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{where}: format version {version}, but this phes reads up to {FORMAT_VERSION}. "
            "Upgrade it."
        )
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise InputError(f"{where}: {key}: {first['msg']}") from None


def read_stored(path: str | Path) -> dict:
    try:
        content = json.loads(Path(path).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: cannot be read as a parameter file ({error}).") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: a parameter file holds one JSON object.")
    return content

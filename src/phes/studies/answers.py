"""Solved problems by their content, so that none is solved twice."""

import dataclasses
import hashlib
import json
import time
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from phes.files import read_json, write_text
from phes.imports import code_digest
from phes.solver.problem import Problem
from phes.solver.registry import method_for

Answer = dict[str, float]


def fingerprint(problem: Problem) -> str:
    """Of every field, however deep. It is equal for cells that pose the same problem, such as
    closed loops on different rivers."""
    seen: dict[int, bytes] = {}  # most hours share their transition

    def digest(value: Any) -> bytes:
        if id(value) not in seen:
            if dataclasses.is_dataclass(value):
                parts = [getattr(value, field.name) for field in dataclasses.fields(value)]
                content = type(value).__name__.encode() + b"".join(map(digest, parts))
            elif isinstance(value, np.ndarray):
                content = f"{value.dtype}{value.shape}".encode() + value.tobytes()
            elif isinstance(value, list | tuple):
                content = b"[" + b"".join(map(digest, value))
            else:
                content = repr(value).encode()
            seen[id(value)] = hashlib.sha256(content).digest()
        return seen[id(value)]

    return digest(problem).hex()[:32]


class SolveCache:
    """With a folder the answers outlast the process, so a killed or extended run goes on from
    where the last one stopped. They hold for as long as the code that gave them is unchanged."""

    def __init__(self, folder: str | Path | None = None) -> None:
        self._folder = Path(folder) if folder else None
        self._known: dict[str, Answer] = {}
        self.solved = 0
        self._libraries = [metadata.version(name) for name in ("numpy", "numba")] if folder else []

    def get(self, problem: Problem, threads: int, on_hour: Callable[[], object]) -> Answer:
        key = fingerprint(problem)
        if key not in self._known:
            path = self._path(key, problem)
            kept = read_json(path) if path else None
            self._known[key] = kept or self._solve(key, problem, threads, on_hour)
        return self._known[key]

    def _path(self, key: str, problem: Problem) -> Path | None:
        if self._folder is None:
            return None
        code = [code_digest(module) for module in (__name__, type(problem.plant).__module__)]
        version = hashlib.sha256(repr((code, self._libraries)).encode()).hexdigest()[:16]
        return self._folder / version / f"{key}.json"

    def _solve(
        self, key: str, problem: Problem, threads: int, on_hour: Callable[[], object]
    ) -> Answer:
        method = method_for(problem.plant)  # loads the kernels, which known cells never need
        started = time.process_time()
        answer = method.solve(problem, threads, on_hour)
        answer["cpu_seconds"] = round(time.process_time() - started, 4)
        self.solved += 1
        if path := self._path(key, problem):  # anew, in case the code was edited meanwhile
            write_text(path, json.dumps(answer))
        return answer

"""One run at a time in a results folder.

Unlike Snakemake's lock, these end with their processes, so a killed run leaves nothing to unlock.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from phes.errors import InputError
from phes.files import lock

_JOBS_END_WITHIN_S = 5
_held: dict[Path, IO] = {}


def _open(results: str | Path, name: str) -> IO:
    Path(results).mkdir(parents=True, exist_ok=True)
    return Path(results, name).open("a+")


def claim(results: str) -> None:
    """Keep any other run out of the folder, for as long as this process lives."""
    if (folder := Path(results).resolve()) in _held:
        return
    stream = _open(folder, ".lock")
    if not lock(stream, wait=False):
        stream.close()
        raise InputError(f"another run is writing to {results}. Wait for it, or stop it.")
    give_up = time.monotonic() + _JOBS_END_WITHIN_S
    with _open(folder, ".jobs.lock") as jobs:
        while not lock(jobs, wait=False):
            if time.monotonic() > give_up:
                stream.close()
                raise InputError(
                    f"jobs of an earlier run are still writing to {results}, perhaps on a "
                    "cluster. Wait for them, or stop them."
                )
            time.sleep(0.05)
    _held[folder] = stream


@contextmanager
def writing_to(results: str) -> Iterator[None]:
    """For a job: no new run starts while it lives, even if the run that started it has gone."""
    with _open(results, ".jobs.lock") as stream:
        lock(stream, shared=True)
        yield

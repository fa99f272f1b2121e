"""How a job of the workflow, and the workflow itself, start and fail."""

import fcntl
import json
import shlex
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from phes.errors import InputError
from phes.files import atomic, write_text

_held: list[IO] = []


def settings(**values: Any) -> str:
    """A job's keyword arguments as JSON. Keys are sorted, since Snakemake reruns a job whose text
    changes, and `<` is escaped, since its report pastes this text into a script as it is."""
    return json.dumps(values, sort_keys=True, default=str).replace("<", r"\u003c")


def run(stage: Callable[..., object], snakemake: Any, **more: Any) -> None:
    """Call a stage with the job's settings and named files as keyword arguments."""
    files = {**dict(snakemake.input.items()), **dict(snakemake.output.items())}
    for only_a_trigger in ("code", "after"):
        files.pop(only_a_trigger, None)
    log = snakemake.log[0]
    try:
        stage(**files, **json.loads(snakemake.params.get("job", "{}")), **more)
    except InputError as error:
        write_text(log, f"{error}\n")
        sys.exit(f"\nphes: {error}\n")
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception:
        write_text(log, traceback.format_exc())
        raise
    write_text(log, "done\n")


def name_python_safely() -> None:
    """Snakemake puts `sys.executable` into shell commands unquoted. Where that path has a space
    or the like, stand a launcher in for it, at a relative path that has none."""
    if (quoted := shlex.quote(sys.executable)) != sys.executable:
        launcher = Path(".snakemake", "launch-python")
        with atomic(launcher) as scratch:
            scratch.write_text(f'#!/bin/sh\nexec {quoted} "$@"\n', encoding="utf-8")
            scratch.chmod(0o755)
        sys.executable = str(launcher)


def claim(results: str) -> None:
    """Keep a second run out of the folder. Unlike Snakemake's lock, this ends with the process,
    so a killed run leaves nothing to unlock."""
    Path(results).mkdir(parents=True, exist_ok=True)
    _held.append(Path(results, ".lock").open("w"))  # noqa: SIM115
    try:
        fcntl.flock(_held[-1], fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        sys.exit(f"phes: another run is writing to {results}. Wait for it, or stop it.")
    except OSError:
        pass  # some network file systems have no locks, and outputs are atomic regardless

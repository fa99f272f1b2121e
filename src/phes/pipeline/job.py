"""How a job runs: in a process of its own, forked from one that has the libraries loaded.

Starting Python and importing them takes longer than most jobs do.
"""

import multiprocessing
import os
import resource
import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib import import_module
from itertools import chain
from multiprocessing import forkserver
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

from phes.errors import InputError, interruptible, print_warnings_plainly
from phes.files import write_text
from phes.imports import source_files
from phes.locations import PACKAGE
from phes.pipeline.locking import writing_to
from phes.pipeline.receipts import Job
from phes.workers import end_with_parent

_PRELOAD = "phes.pipeline.preload"
# What is loaded for the jobs of a run, if any of them rests on the module that needs it.
_PRELOADED = {
    "report/style.py": [
        "matplotlib.figure", "matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf",
    ],
    "compiled.py": [f"{_PRELOAD}.kernels"],
    "files.py": ["pandas", "pyarrow.parquet", "phes.studies.config", __name__],
}  # fmt: skip
# Jobs share the cores, and a threaded sum could differ in its last digit.
_VARIABLES = {f"{library}_NUM_THREADS": "1" for library in ("OPENBLAS", "OMP", "MKL", "NUMBA")}
_VARIABLES["PYTHONSAFEPATH"] = "1"  # or a project's own random.py would stand in for Python's
_expected: set[Path] = set()
_starting = threading.Lock()


class Done(NamedTuple):
    """What a stage may return, instead of only a line for its log."""

    summary: str
    kept_files: list[str]


def expect(stages: Iterable[str]) -> None:
    """Name the stages that are about to run, so that their libraries are loaded once."""
    for stage in set(stages):
        _expected.update(source_files(stage.rpartition(".")[0]))


@contextmanager
def _jobs_environment() -> Iterator[None]:
    """Only while a process starts, as a parent workflow's own jobs should not inherit it."""
    before = {name: os.environ[name] for name in _VARIABLES if name in os.environ}
    os.environ.update(_VARIABLES)
    try:
        yield
    finally:
        for name in _VARIABLES.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)


@cache
def _processes() -> Any:
    context = multiprocessing.get_context("forkserver")
    # Each job runs the imports of the `snakemake` script again, though not those of `python -m`.
    script = ["snakemake.cli"] if getattr(sys.modules["__main__"], "__spec__", None) is None else []
    needed = (names for file, names in _PRELOADED.items() if PACKAGE / file in _expected)
    modules = [*script, *chain(*needed)]
    context.set_forkserver_preload([f"{_PRELOAD}.first", *modules, f"{_PRELOAD}.last"])
    try:
        with _jobs_environment():
            forkserver.ensure_running()
    except OSError:  # its socket needs a short path in the temporary folder
        return multiprocessing.get_context("spawn")
    return context


def _in_child(job: Job, more: dict[str, Any], log: str, parent: Connection) -> None:
    end_with_parent()
    with writing_to(job.results):
        _work(job, more, log, parent)


def _refuse(log: str, message: object) -> None:
    write_text(log, f"{message}\n")
    print(f"\nphes: {message}\n", file=sys.stderr)


def _work(job: Job, more: dict[str, Any], log: str, parent: Connection) -> None:
    print_warnings_plainly()
    started = time.monotonic()
    try:
        with interruptible():
            module, _, name = job.stage.rpartition(".")
            stage = getattr(import_module(module), name)
            done = stage(**job.inputs, **job.outputs, **job.settings, **more)
    except (InputError, ChildProcessError) as error:
        _refuse(log, error)
        return
    except KeyboardInterrupt:
        return
    except Exception:
        write_text(log, traceback.format_exc())
        raise
    summary, kept_files = done if isinstance(done, Done) else (done, [])
    used = list(map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)))
    cpu_s = sum(each.ru_utime + each.ru_stime for each in used)
    peak_mb = max(each.ru_maxrss for each in used) / 1024
    cost = f"{time.monotonic() - started:.2f} s, {cpu_s:.2f} s of CPU, {peak_mb:.0f} MB"
    write_text(log, f"{job.stage}: {summary}\n{cost}\n")
    parent.send(kept_files)


def _call(job: Job, log: str, more: dict[str, Any]) -> list[str] | None:
    """The stage's `kept_files`, or None if it failed."""
    with _starting, ExitStack() as starting:
        if _processes().get_start_method() == "spawn":
            starting.enter_context(_jobs_environment())
        ours, theirs = _processes().Pipe(duplex=False)
        process = _processes().Process(target=_in_child, args=(job, more, log, theirs))
        try:
            process.start()
        except (EOFError, ConnectionError):  # Ctrl-C came while the libraries were loading
            return None
        finally:
            theirs.close()
    try:
        return ours.recv()
    except EOFError:
        return None
    finally:
        ours.close()
        process.join()
        if process.exitcode == -signal.SIGKILL:
            _refuse(log, f"job {job.name} was killed, perhaps for want of memory.")


def run_job(job: Job, log: str, **more: Any) -> bool:
    """Call the stage with its files and settings as keywords, and sign for its outputs.

    `more` are further keywords, which have no bearing on the outputs. False if it failed.
    """
    versions, recipe = job.input_versions(), job.recipe()
    job.receipt.unlink(missing_ok=True)
    kept_files = None if job.edited_since(versions) else _call(job, log, more)
    if edited := job.edited_since(versions):
        _refuse(log, f"{edited[0]} changed during the run, so job {job.name} is void. Run again.")
    if edited or kept_files is None:
        return False
    job.sign(recipe, kept_files)
    return True

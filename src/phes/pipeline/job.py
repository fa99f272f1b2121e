"""How a job runs: in a process of its own, forked from one that has the libraries loaded.

Starting Python and importing them takes longer than most jobs do.
"""

import multiprocessing
import os
import resource
import sys
import threading
import time
import traceback
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec
from itertools import chain
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

from phes.errors import InputError, interruptible, print_warnings_plainly
from phes.files import write_text
from phes.imports import source_files
from phes.locations import PACKAGE
from phes.pipeline.receipts import Job

# What is loaded for the jobs of a run, if any of them rests on the module that needs it.
_PRELOADED = {
    "report/style.py": [
        "matplotlib.figure", "matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf",
    ],
    "compiled.py": ["phes.pipeline.preload.kernels"],
    "files.py": ["pandas", "pyarrow.parquet", "phes.studies.config", __name__],
}  # fmt: skip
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


@cache
def _processes() -> Any:
    # Jobs share the cores, and a threaded sum could differ in its last digit.
    for library in ("OPENBLAS", "OMP", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    context = multiprocessing.get_context("forkserver")
    # Each child would run the `snakemake` script's imports again, but not a package's `__main__`.
    if Path(getattr(main := sys.modules["__main__"], "__file__", "")).name == "snakemake":
        main.__spec__ = ModuleSpec("snakemake.__main__", None)
    needed = (names for file, names in _PRELOADED.items() if PACKAGE / file in _expected)
    modules = "phes.pipeline.preload.first", *chain(*needed), "phes.pipeline.preload.last"
    context.set_forkserver_preload(list(modules))
    try:
        import_module("multiprocessing.forkserver").ensure_running()
    except OSError:  # its socket needs a short path in the temporary folder
        return multiprocessing.get_context("spawn")
    return context


def _work(job: Job, more: dict[str, Any], log: str, parent: Connection) -> None:
    print_warnings_plainly()
    started = time.monotonic()
    try:
        with interruptible():
            module, _, name = job.stage.rpartition(".")
            stage = getattr(import_module(module), name)
            done = stage(**job.inputs, **job.outputs, **job.settings, **more)
    except InputError as error:
        write_text(log, f"{error}\n")
        print(f"\nphes: {error}\n", file=sys.stderr)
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


def run_job(job: Job, log: str, **more: Any) -> bool:
    """Call the stage with its files and settings as keywords, and sign for its outputs.

    `more` are further keywords, which have no bearing on the outputs. False if it failed.
    """
    recipe = job.recipe()  # first, so that an input edited meanwhile counts as changed
    job.receipt.unlink(missing_ok=True)
    with _starting:
        ours, theirs = _processes().Pipe(duplex=False)
        process = _processes().Process(target=_work, args=(job, more, log, theirs))
        try:
            process.start()
        except (EOFError, ConnectionError):  # Ctrl-C came while the libraries were loading
            return False
        finally:
            theirs.close()
    try:
        job.sign(recipe, ours.recv())
    except EOFError:
        return False
    finally:
        ours.close()
        process.join()
    return True

"""What joins Snakemake's rules to stages and receipts. It alone knows Snakemake's objects."""

import fcntl
import os
import shlex
import shutil
import sys
import time
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import IO, Any

from snakemake.exceptions import WorkflowError
from snakemake.sourcecache import infer_source_file

from phes.files import atomic, write_text
from phes.pipeline.job import expect, run_job
from phes.pipeline.receipts import Files, Job
from phes.pipeline.setting import Setting

# Inputs that only order the jobs, or mark one as out of date. No stage is handed them.
_NOT_READ = ("after", "out_of_date")
_held: list[IO] = []
_results: list[Path] = []  # the folder, once the Snakefile has named it


def _files(named: Any) -> Files:
    return {
        name: str(paths) if isinstance(paths, str) else list(map(str, paths))
        for name, paths in named.items()
        if name not in _NOT_READ
    }


def _job(inputs: Any, outputs: Any, params: Any, log: Any) -> Job:
    settings = {k: v.value if isinstance(v, Setting) else v for k, v in params.items()}
    name = Path(log[0]).relative_to(_results[-1] / "logs")
    receipt = (_results[-1] / ".receipts" / name).with_suffix(".json")
    return Job(settings.pop("stage"), _files(inputs), _files(outputs), settings, receipt)


def execute(inputs: Any, outputs: Any, params: Any, log: Any, **more: Any) -> None:
    """The body of every rule: run the function that its `stage` param names."""
    if not run_job(_job(inputs, outputs, params, log), str(log[0]), **more):
        raise WorkflowError(f"The job stopped: see above, or {log[0]}.")


@cache
def _newer_than_any_output() -> str:
    path = Path(".snakemake", "out-of-date")
    write_text(path, f"Jobs that are out of date take this as an input. {time.time_ns()}\n")
    return str(path)


def _watch(rule: Any) -> None:
    asking = False

    def out_of_date(wildcards: Any) -> list[str]:
        nonlocal asking
        values = dict(wildcards.items())
        if asking:  # expanding the rule's inputs comes back here
            return []
        outputs = rule.expand_output(values)[0]
        if not (present := [path for path in map(Path, outputs) if path.exists()]):
            return []
        asking = True
        try:
            inputs = rule.expand_input(values)[0]
        finally:
            asking = False
        params = rule.expand_params(values, inputs, outputs, None)[0]
        if _job(inputs, outputs, params, rule.expand_log(values)).is_current():
            return []
        marker = _newer_than_any_output()
        written = Path(marker).stat().st_mtime
        for path in present:  # such as one unpacked in another time zone
            if path.stat().st_mtime >= written:
                os.utime(path, (written - 1, written - 1))
        return [marker]

    rule.set_input(out_of_date=out_of_date)


def rerun_when_out_of_date(workflow: Any, results: str) -> None:
    """Give each job whose receipt no longer holds an input that is newer than its outputs."""
    _results.append(Path(results))
    if workflow.is_main_process:  # a cluster's job is told what to run
        for rule in workflow.rules:
            if rule.output:
                _watch(rule)


def load_libraries(workflow: Any) -> None:
    expect(job.params.stage for job in workflow.dag.needrun_jobs() if job.output)


def drop_overheads(workflow: Any) -> None:
    """Two things that Snakemake does, which are a third of a small run and no use to it."""
    # It imports pandas, to see whether a param is a table. None is.
    if plainly := getattr(workflow.persistence, "_serialize_param_builtin", None):
        workflow.persistence._serialize_param_pandas = plainly
    # Its default of 100 jobs a second spares a cluster's queue. A local run never nears that, but
    # would wait a second for the timer after its last job.
    limit = workflow.scheduler.job_rate_limiter
    if workflow.local_exec and limit and (limit.max_jobs, limit.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None


def forget_when_forced(workflow: Any, rules: Iterable[str], folder: str) -> None:
    """Delete a cache of answers, if the jobs that draw on it are asked to run again."""
    settings, beside = workflow.dag_settings, f"{Path(folder).parent}/"
    forced = [*settings.forcerun, *(settings.targets if settings.forcetargets else ())]
    if settings.forceall or any(n in rules or str(n).startswith(beside) for n in forced):
        shutil.rmtree(folder, ignore_errors=True)


def open_report_on(workflow: Any, path: str) -> None:
    """As the `report:` directive does, but once the targets are known."""
    workflow.report_text = infer_source_file(str(Path(path).resolve()))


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

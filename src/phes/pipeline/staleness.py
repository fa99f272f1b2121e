"""How Snakemake, which compares files' times, is told that a job's receipt no longer holds.

Every job has one more input, a marker. Its time is ignored unless the job is out of date, and it
is then newer than the job's outputs.
"""

import os
import time
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from phes.files import write_text

_MARKER = Path(".snakemake", "out-of-date")


def _write(path: Path) -> None:
    # Snakemake overlooks a newer input whose content it has seen.
    write_text(path, f"Jobs that are out of date are older than this file. {time.time_ns()}\n")


def marker() -> str:
    if not _MARKER.exists():
        _write(_MARKER)
    return str(_MARKER)


@cache
def _renewed_at() -> float:
    _write(_MARKER)
    return _MARKER.stat().st_mtime


def marker_newer_than(outputs: Sequence[Path], *, will_run: bool) -> str:
    """An output may be dated in the future, as after unpacking in another time zone. Snakemake
    refuses to run a job on such an input, so only a run that makes nothing gets one."""
    now = _renewed_at()
    ahead = [path for path in outputs if path.stat().st_mtime >= now]
    if ahead and not will_run:
        later = _MARKER.with_name("out-of-date-ahead")
        times = [path.stat().st_mtime for path in (*ahead, later) if path.exists()]
        _write(later)
        os.utime(later, (max(times) + 1,) * 2)
        return str(later)
    for path in ahead:
        os.utime(path, (now - 1, now - 1))
    return str(_MARKER)

"""Many designs replayed on the same years, on as many cores as are allowed."""

import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from phes.appraisal.revenue import Replayer
from phes.plants.model import Cell
from phes.progress import Progress

YearRows = list[dict[str, Any]]
_WORTH_SHARING_S = 4
_inherited: list[Replayer] = []  # in a worker


def usable_cores() -> int:
    """Workers are forked, so as to share the fits, and only Linux does that safely."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else 1


def _start_worker(replayer: Replayer) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it without a traceback
    _inherited.append(replayer)


def _in_worker(design: Cell, years: Sequence[int]) -> YearRows:
    return [_inherited[0].year(design, year) for year in years]


def replay_designs(
    label: str, designs: Sequence[Cell], years: Sequence[int], replayer: Replayer, cores: int
) -> Iterator[YearRows]:
    """Each design's rows, in order. The first makes the fits and forecasts that all share."""
    with Progress(label, len(designs) * len(years)) as progress:
        started, done = time.monotonic(), 0
        for design in designs:
            left_s = (time.monotonic() - started) / max(done, 1) * (len(designs) - done)
            if done and cores > 1 and len(designs) - done > 1 and left_s > _WORTH_SHARING_S:
                break
            rows = []
            for year in years:
                rows.append(replayer.year(design, year))
                progress.advance()
            done += 1
            yield rows
        if not (rest := designs[done:]):
            return
        fork = multiprocessing.get_context("fork")
        pool = ProcessPoolExecutor(min(cores, len(rest)), fork, _start_worker, (replayer,))
        try:
            for rows in pool.map(_in_worker, rest, [years] * len(rest)):
                progress.advance(len(years))
                yield rows
        finally:
            pool.shutdown(cancel_futures=True)

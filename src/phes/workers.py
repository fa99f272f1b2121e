"""Tasks shared out among processes, none of which outlives the one that started it."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

Task = TypeVar("Task")
Result = TypeVar("Result")
_WORTH_SHARING_S = 4
_inherited: list[Callable] = []  # in a worker


def usable_cores() -> int:
    """Workers are forked, so as to share the fits, and only Linux does that safely."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else 1


def end_with_parent() -> None:
    """Kill this process as soon as the one that started it has gone, however that went."""
    if (parent := multiprocessing.parent_process()) is None:
        return

    def watch() -> None:
        parent.join()
        os.kill(os.getpid(), signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()


def _start_worker(work: Callable) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it without a traceback
    end_with_parent()
    _inherited.append(work)


def _on_one_thread(work: Callable[[Task], Result], task: Task) -> Result:
    """Each worker has a core, from which the others' idle BLAS threads would only take time."""
    with threadpool_limits(1):
        return work(task)


def _in_worker(task: Any) -> Any:
    return _on_one_thread(_inherited[-1], task)


def share_out(
    work: Callable[[Task], Result], tasks: Sequence[Task], cores: int, first_alone: int = 1
) -> Iterator[Result]:
    """`work(task)` for each task, in order, on up to `cores` cores.

    The `first_alone` tasks are done in this process, and workers inherit what those have cached.
    Workers start only if the rest would take some seconds. Tasks and results must be picklable,
    but `work` need not be.
    """
    started, done = time.monotonic(), 0
    for task in tasks:
        left = len(tasks) - done
        left_s = (time.monotonic() - started) / max(done, 1) * left
        if done >= first_alone and min(cores, left) > 1 and left_s > _WORTH_SHARING_S:
            break
        yield _on_one_thread(work, task)
        done += 1
    if not (rest := tasks[done:]):
        return
    fork = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(min(cores, len(rest)), fork, _start_worker, (work,))
    try:
        yield from pool.map(_in_worker, rest)
    except BrokenProcessPool:
        raise ChildProcessError(
            "a worker was killed, perhaps for want of memory. Run again, with `--cores 1` if so."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)

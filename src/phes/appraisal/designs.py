"""Many replays, on as many cores as are allowed."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from phes.progress import Progress
from phes.workers import Result, Task, share_out, usable_cores

__all__ = ["YearRows", "replay_each", "usable_cores"]
YearRows = list[dict[str, Any]]


def replay_each(
    label: str,
    replay: Callable[[Task], Result],
    tasks: Sequence[Task],
    cores: int,
    first_alone: int = 1,
) -> Iterator[Result]:
    """`share_out`, showing its progress. The `first_alone` tasks should make the fits and
    forecasts that all share."""
    with Progress(label, len(tasks)) as progress:
        for result in share_out(replay, tasks, cores, first_alone):
            progress.advance()
            yield result

"""Many replays, on as many cores as are allowed."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from phes.progress import Progress
from phes.workers import Result, Task, share_out

YearRows = list[dict[str, Any]]


def replay_each(
    label: str, replay: Callable[[Task], Result], tasks: Sequence[Task], cores: int
) -> Iterator[Result]:
    """`share_out`, showing its progress. The first task should make the fits that all share."""
    with Progress(label, len(tasks)) as progress:
        for result in share_out(replay, tasks, cores):
            progress.advance()
            yield result

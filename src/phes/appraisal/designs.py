"""Many designs replayed on the same years, on as many cores as are allowed."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

from phes.plants.model import Cell
from phes.progress import Progress
from phes.workers import Result, Task, share_out, usable_cores

__all__ = ["YearRows", "replay_designs", "replay_each", "usable_cores"]
YearRows = list[dict[str, Any]]


class ReplaysYears(Protocol):
    def year(self, design: Cell, year: int, /) -> dict[str, Any]: ...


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


def replay_designs(
    label: str, designs: Sequence[Cell], years: Sequence[int], replayer: ReplaysYears, cores: int
) -> Iterator[YearRows]:
    """Each design's rows, in order."""
    rows: YearRows = []
    tasks = [(design, year) for design in designs for year in years]
    for row in replay_each(label, lambda task: replayer.year(*task), tasks, cores, len(years)):
        rows.append(row)
        if len(rows) == len(years):
            yield rows
            rows = []

"""Progress on standard error: a bar on a terminal, and a plain line now and then in a log."""

import sys
from typing import Self

from tqdm import tqdm

_LOG_EVERY_S = 10


class _Lines:
    """Turns the bar's carriage returns into lines."""

    def write(self, text: str) -> None:
        if text.strip():
            print(text.strip(), file=sys.stderr, flush=True)


class Progress:
    _open = 0  # one within another stays silent

    def __init__(self, label: str, total: int) -> None:
        live = sys.stderr.isatty()
        self.done = 0
        self._bar = tqdm(
            desc=label,
            total=total,
            disable=Progress._open > 0,
            file=sys.stderr if live else _Lines(),
            delay=1 if live else 2,
            mininterval=0.2 if live else _LOG_EVERY_S,
            miniters=1,
            bar_format="{desc}: {percentage:3.0f}%"
            + " {bar}" * live
            + " {elapsed}, {remaining} left",
        )

    def advance(self, amount: int = 1) -> None:
        self.done += amount
        self._bar.update(amount)

    def __enter__(self) -> Self:
        Progress._open += 1
        return self

    def __exit__(self, *_: object) -> None:
        Progress._open -= 1
        self._bar.close()

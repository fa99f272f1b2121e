"""How phes says that the input is wrong, as opposed to a bug, or that a result needs care."""

import signal
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from threading import current_thread, main_thread
from typing import Any


class InputError(ValueError):
    """A mistake in a config, a data file or an option. The message names cause and remedy."""


class ResultWarning(UserWarning):
    """A result that was computed as asked, but that is easy to trust too far."""


def warn(text: str) -> None:
    warnings.warn(text, ResultWarning, stacklevel=2)


def print_warnings_plainly() -> None:
    """For a command or a job: our warnings as one line each, without Python's file and line."""
    usual = warnings.formatwarning

    def plain(message: Warning | str, category: type[Warning], *place: Any, **line: Any) -> str:
        if issubclass(category, ResultWarning):
            return f"phes: warning: {message}\n"
        return usual(message, category, *place, **line)

    warnings.formatwarning = plain


@contextmanager
def interruptible() -> Iterator[None]:
    """Ctrl-C ends this block with KeyboardInterrupt, even where a library makes it another error,
    as compiled ones do."""
    before, pressed = signal.getsignal(signal.SIGINT), []
    if (
        before not in (signal.SIG_DFL, signal.default_int_handler)
        or current_thread() != main_thread()
    ):
        yield
        return

    def note(*_: object) -> None:
        pressed.append(True)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, note)
    try:
        yield
    except Exception:
        if pressed:
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGINT, before)

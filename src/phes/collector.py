"""Python's garbage collector, set for a process that phes starts and that soon ends."""

import atexit
import gc


def collect_seldom() -> None:
    """The libraries' objects live to the end. Searching them for cycles as they load, and again
    on exit, would take a fifth of a short command."""
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)

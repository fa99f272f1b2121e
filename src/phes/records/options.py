"""Messages about options, worded to fit a config key and a command-line flag alike."""

import sys
from collections.abc import Collection, Iterable

from phes.errors import InputError


def remedy(option: str) -> str:
    """An option's name, as a key and as a flag."""
    return f"set {option} (--{option.replace('_', '-')})"


def printable(text: str) -> str:
    """The text without line breaks or control codes."""
    return "".join(c if c.isprintable() else " " for c in text)


def say(line: str) -> None:
    """One line on standard error, whatever a file has put into it."""
    print(printable(line), file=sys.stderr)


def warn(line: str) -> None:
    """A warning on standard error."""
    say(f"warning: {line}")


def check_choice(option: str, value: str | None, choices: Collection[str]) -> None:
    """Refuse an option that is given, and is none of the choices."""
    if value is not None and value not in choices:
        allowed = " or ".join(map(repr, choices))
        raise InputError(f"{value!r} is not known; {remedy(option)} to {allowed}")


def listing(names: Iterable[str], most: int = 30) -> str:
    """The names in order, for a message."""
    ordered = [name if name.isprintable() else repr(name) for name in sorted(names)]
    more = f" and {len(ordered) - most} more" if len(ordered) > most else ""
    return ", ".join(ordered[:most]) + more

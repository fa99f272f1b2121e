"""Writing files so that an interruption never leaves half of one, and telling them apart."""

import hashlib
import json
import os
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import IO, Any


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix; it replaces `path` only on success."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{uuid.uuid4().hex[:12]}.part{target.suffix}")
    try:
        yield scratch
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def read_json(path: Path) -> Any:
    """None where the file is missing or damaged: for what can always be made again."""
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None


def file_version(path: str | Path) -> tuple[int, int, int] | None:
    """Differs after any write, even one that is undone. None where there is no such file."""
    try:
        status = os.stat(path)  # noqa: PTH116 (a Path costs more than the call)
    except OSError:
        return None
    # Unlike the time of modification, the time of change cannot be set back.
    return status.st_ino, status.st_size, status.st_ctime_ns


def file_digest(path: str | Path) -> str | None:
    """The SHA-256 of a file's content, or None where there is no such file."""
    version = file_version(path)
    return _digest(str(path), version) if version else None


@cache
def _digest(path: str, _version: tuple) -> str:
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def lock(stream: IO, *, shared: bool = False, wait: bool = True) -> bool:
    """Lock an open file until it is closed, or until its process and all forked from it end.

    False if it is taken and `wait` is off. Where the file system has no locks, as some network
    ones do not, it counts as free.
    """
    if sys.platform == "win32":
        return True
    import fcntl

    kind = fcntl.LOCK_SH if shared else fcntl.LOCK_EX
    try:
        fcntl.flock(stream, kind if wait else kind | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError)
    return True

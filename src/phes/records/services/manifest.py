"""Where each raw file came from, kept in one JSON file that several jobs may update at once."""

import errno
import fcntl
import hashlib
import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from phes.errors import InputError
from phes.files import write_text

FORMAT_VERSION = 1
NAME = "manifest.json"
_NO_FLOCK = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL)
_WRITING = threading.Lock()


@contextmanager
def locked(raw_dir: Path, name: str) -> Iterator[None]:
    """Wait for the lock of that name. The system frees it if its holder is killed.

    Some network file systems have no locks. Every write is atomic, so the worst that jobs can do
    to each other there is to fetch a file twice, or to lose its line of the manifest.
    """
    folder = raw_dir / ".locks"
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / f"{name}.lock").open("a") as handle:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX)
        except OSError as error:
            if error.errno not in _NO_FLOCK:
                raise
        yield


def entries(raw_dir: Path) -> dict[str, Any]:
    path = raw_dir / NAME
    if not path.exists():
        return {}
    try:
        manifest = json.loads(path.read_bytes())
        version = manifest["version"]
        if version == FORMAT_VERSION:
            return {name: dict(entry) for name, entry in manifest["files"].items()}
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: is damaged; delete it, and it is written anew") from error
    raise InputError(
        f"{path}: has format {version}, and this phes reads {FORMAT_VERSION}; "
        "upgrade phes, or delete the manifest"
    )


def entry(raw_dir: Path, path: Path) -> dict[str, Any]:
    return entries(raw_dir).get(path.relative_to(raw_dir).as_posix(), {})


def is_recorded(raw_dir: Path, path: Path) -> bool:
    """Whether the file is there, and is the very one that was checked and recorded."""
    return path.is_file() and entry(raw_dir, path).get("sha256") == _checksum(path)


def record(raw_dir: Path, path: Path, url: str, origin: str) -> None:
    entry = {
        "url": url,
        "origin": origin,
        "time": datetime.now(UTC).isoformat(timespec="seconds"),
        "bytes": path.stat().st_size,
        "sha256": _checksum(path),
    }
    with _WRITING, locked(raw_dir, NAME):
        files = entries(raw_dir) | {path.relative_to(raw_dir).as_posix(): entry}
        manifest = {"version": FORMAT_VERSION, "files": dict(sorted(files.items()))}
        write_text(raw_dir / NAME, json.dumps(manifest, indent=1) + "\n")


def _checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()

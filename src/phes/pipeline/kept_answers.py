"""The answers that outlast a job: solved problems and replayed designs.

They are shared by all studies, so forcing one job must not delete them. A forced job is given an
empty folder instead, and its answers then replace the kept ones.
"""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from phes.files import atomic, write_text
from phes.pipeline.receipts import Job

_FORCED = ".forced"


def _note(job: Job) -> Path:
    """On disk, since the job may run on another node."""
    return Path(job.results, _FORCED, "jobs", job.name)


def clear_forced(results: str) -> None:
    shutil.rmtree(Path(results, _FORCED), ignore_errors=True)


def mark_forced(job: Job) -> None:
    write_text(_note(job), "")


@contextmanager
def answers_for(job: Job, kept: str) -> Iterator[str]:
    """The folder of answers that the job may draw on."""
    if not _note(job).exists():
        yield kept
        return
    fresh = Path(job.results, _FORCED, Path(kept).parent.name)
    yield str(fresh)
    for new in fresh.rglob("[!.]*.*"):
        old = Path(kept, new.relative_to(fresh))
        if new.is_file() and not (old.exists() and old.stat().st_mtime > new.stat().st_mtime):
            with atomic(old) as scratch:
                shutil.copyfile(new, scratch)


def delete_answers(results: str) -> None:
    clear_forced(results)
    for folder in Path(results).glob("*/.answers"):
        shutil.rmtree(folder)

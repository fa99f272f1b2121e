"""Jobs that are killed, or whose code or input is edited while they run."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from commands import call, copy_product, environment
from threadpoolctl import threadpool_info, threadpool_limits

from phes import workers
from phes.errors import InputError
from phes.files import lock
from phes.pipeline import locking

STAGES = """
import os, time
from pathlib import Path
from phes import workers

def edit_and_undo(given, made, which):
    path = Path(given if which == "input" else __file__)
    before = path.read_bytes()
    if which != "nothing":
        path.write_bytes(before + b"# edited")
        path.write_bytes(before)
    Path(made).write_text("made")
    return "done"

def never_end(given, made, which):
    def task(number):
        Path(f"worker {os.getpid()} of {os.getppid()}").touch()
        time.sleep(600)

    workers._WORTH_SHARING_S = -1
    list(workers.share_out(task, [1, 2], cores=2, first_alone=0))
"""
RUN = """
import sys
from phes.pipeline.job import run_job
from phes.pipeline.receipts import Job

for which in sys.argv[2:]:
    stage, paths = f"phes.toy.{sys.argv[1]}", ({"given": "given"}, {"made": "made"})
    job = Job(stage, *paths, {"which": which}, "results", "toy")
    print(run_job(job, "log"), job.why_out_of_date())
"""


@pytest.fixture
def own(tmp_path):
    variables = copy_product(tmp_path)
    (tmp_path / "src/phes/toy.py").write_text(STAGES)
    (tmp_path / "given").touch()
    return variables


def test_a_job_is_void_if_its_input_or_code_was_edited_even_for_a_moment(tmp_path, own):
    edits = "nothing", "input", "nothing", "code", "nothing"
    done = call(tmp_path, sys.executable, "-c", RUN, "edit_and_undo", *edits, **own)
    signed, void = "True []", "False ['it has no receipt']"
    assert done.stdout.splitlines() == [signed, void, signed, void, void]
    assert "given changed during the run" in done.stderr
    assert "src/phes/toy.py changed during the run" in done.stderr


def wait_until(condition):
    give_up = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.02)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has workers")
@pytest.mark.parametrize("victim", ["the job", "the run"])
def test_nothing_outlives_what_started_it(tmp_path, own, victim):
    command = [sys.executable, "-c", RUN, "never_end", "nothing"]
    run = subprocess.Popen(command, cwd=tmp_path, env=environment(**own), start_new_session=True)
    try:
        wait_until(lambda: len(list(tmp_path.glob("worker *"))) == 2)
        job = int(next(tmp_path.glob("worker *")).name.split()[-1])
        with (tmp_path / "results/.jobs.lock").open() as held_by_all:
            assert not lock(held_by_all, wait=False)
            os.kill(job if victim == "the job" else run.pid, signal.SIGKILL)
            run.wait(120)
            wait_until(lambda: lock(held_by_all, wait=False))
    except BaseException:
        os.killpg(run.pid, signal.SIGKILL)
        raise
    if victim == "the job":
        assert "was killed" in (tmp_path / "log").read_text()


def test_no_run_starts_while_an_earlier_one_has_a_job(tmp_path, monkeypatch):
    monkeypatch.setattr(locking, "_JOBS_END_WITHIN_S", 0)
    with locking.writing_to(str(tmp_path)), pytest.raises(InputError, match="still writing"):
        locking.claim(str(tmp_path))
    locking.claim(str(tmp_path))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has workers")
def test_shared_tasks_come_back_in_order_and_each_had_one_thread(monkeypatch):
    def task(number):
        return np.square(number), os.getpid(), {pool["num_threads"] for pool in threadpool_info()}

    monkeypatch.setattr(workers, "_WORTH_SHARING_S", -1)
    with threadpool_limits(2):
        squares, processes, threads = zip(*workers.share_out(task, range(5), 2), strict=True)
    assert squares == (0, 1, 4, 9, 16) and threads == ({1},) * 5
    assert processes[0] == os.getpid() not in processes[1:]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has workers")
def test_a_worker_that_is_killed_is_explained(monkeypatch):
    own = os.getpid()

    def task(_):
        assert os.getpid() != own
        os.kill(os.getpid(), signal.SIGKILL)

    monkeypatch.setattr(workers, "_WORTH_SHARING_S", -1)
    with pytest.raises(ChildProcessError, match="want of memory"):
        list(workers.share_out(task, [1, 2], cores=2, first_alone=0))

import subprocess
import sys

from commands import copy_product, environment

from phes import compiled

PROBE = """
from phes.compiled import cache_folder
from phes.solver.two_reservoirs.kernels.unpack import copy_by_state
print(cache_folder(copy_by_state.__module__), sum(copy_by_state.stats.cache_hits.values()))
"""


def start(cache, **variables):
    env = environment(NUMBA_CACHE_DIR=str(cache), **variables)
    return subprocess.Popen(
        [sys.executable, "-c", PROBE], env=env, stdout=subprocess.PIPE, text=True
    )


def test_jobs_that_start_together_on_two_kinds_of_cpu_share_no_code(tmp_path):
    other_cpu = {"NUMBA_CPU_NAME": "generic"}
    racing = [start(tmp_path, **cpu) for cpu in ({}, {}, other_cpu, other_cpu)]
    folders = [job.communicate()[0].rsplit(maxsplit=1)[0] for job in racing]
    assert folders[0] == folders[1] != folders[2] == folders[3]
    elsewhere = copy_product(tmp_path / "another installation")
    assert start(tmp_path, **elsewhere).communicate()[0].strip() == f"{folders[0]} 1"
    assert start(tmp_path, **other_cpu).communicate()[0].strip() == f"{folders[2]} 1"


def test_an_unwritable_cache_is_done_without(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    assert compiled.cache_folder.__wrapped__("phes.compiled") is None

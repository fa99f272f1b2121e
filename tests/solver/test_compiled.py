"""The kernel cache, on a tiny kernel in a copy of the package."""

import shutil
import subprocess
import sys

import pytest
from commands import CHECKOUT, call, environment

from phes import compiled

KERNEL = """
from phes.compiled import Doubles, inlined, typed_kernel
from phes.factor import FACTOR

@inlined
def first(values):
    return values[0]

@typed_kernel
def scaled(values: Doubles) -> float:
    return FACTOR * first(values)
"""
USE = """
import numpy
from phes.tiny import scaled
print(scaled(numpy.ones(1)), sum(scaled.stats.cache_hits.values()))
"""


class Installation:
    def __init__(self, folder, cache):
        self.folder, self.cache, self.factor = folder, cache, folder / "phes/factor.py"
        shutil.copytree(CHECKOUT / "src/phes", folder / "phes")
        (folder / "phes/tiny.py").write_text(KERNEL)
        self.factor.write_text("FACTOR = 1\n")
        self.variables = {"PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": str(cache)}

    def use(self, before="", **variables):
        """The kernel's answer, and whether it came from the cache."""
        command = sys.executable, "-c", before + USE
        answer, hits = call(self.folder, *command, **self.variables | variables).stdout.split()
        return float(answer), hits == "1"


@pytest.fixture
def installed(tmp_path):
    return Installation(tmp_path / "one", tmp_path / "cache")


def test_jobs_that_start_together_compile_once_for_each_kind_of_cpu(installed, tmp_path):
    racing = [
        subprocess.Popen(
            [sys.executable, "-c", USE],
            env=environment(**installed.variables, **cpu),
            stdout=subprocess.PIPE,
            text=True,
        )
        for cpu in ({}, {}, {"NUMBA_CPU_NAME": "generic"})
    ]
    *same, other = (job.communicate()[0].strip() for job in racing)
    assert sorted(same) == ["1.0 0", "1.0 1"] and other == "1.0 0"
    assert len(list(installed.cache.glob("phes/*"))) == 2
    assert Installation(tmp_path / "another installation", installed.cache).use() == (1, True)


def test_code_edited_after_its_checksum_was_taken_is_not_cached_as_the_old(installed):
    checksum = "from phes.imports import code_digest; code_digest('phes.tiny')\n"
    assert installed.use(f"{checksum}open('phes/factor.py', 'w').write('FACTOR = 20')")[0] == 20
    installed.factor.write_text("FACTOR = 1\n")
    assert installed.use() == (1, False)


def test_code_edited_after_it_was_imported_is_not_cached_as_the_new(installed):
    edit = "import phes.factor; open('phes/factor.py', 'w').write('FACTOR = 20')"
    assert installed.use(edit)[0] == 1
    assert installed.use() == (20, False)


def test_a_damaged_kernel_is_compiled_again(installed):
    installed.use()
    (code,), (index,) = (installed.cache.rglob(f"*.{suffix}") for suffix in ("nbc", "nbi"))
    for file, damage in (code, lambda b: b[:900] + bytes(99) + b[999:]), (index, lambda b: b[:50]):
        file.write_bytes(damage(file.read_bytes()))
        assert installed.use() == (1, False)
    assert installed.use() == (1, True)


def test_kernels_are_compiled_even_where_numba_is_told_not_to(installed):
    assert installed.use(NUMBA_DISABLE_JIT="1") == (1, False)


def test_an_unwritable_cache_is_done_without_and_numba_is_left_as_it_was(tmp_path, monkeypatch):
    import numba

    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    assert compiled.kernel("i8(i8)")(lambda number: number + 1)(1) == 2
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert compiled.kernel("i8(i8)")(lambda number: number + 2)(1) == 3
    assert (str(tmp_path), "") == (numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES)


def test_a_part_of_a_kernel_keeps_no_reference_counts():
    """Were Numba to ignore the option, the kernels would only get slower, and nothing fail."""
    import numba
    import numpy as np

    allocating = compiled.inlined(lambda: np.ones(1))
    with pytest.raises(numba.errors.NumbaError, match="NRT"):
        numba.njit(lambda: allocating()[0])()

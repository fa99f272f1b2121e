"""What the benchmarks share: the base cells, and timing in a fresh process."""

import multiprocessing
import os
import platform
import re
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from unittest.mock import patch

os.environ["OPENBLAS_NUM_THREADS"] = "1"

APRIL = {"river": "north_creek", "start": "2019-04-01", "cluster": "flood", "flow_drift": "zero"}
ENERGY, VOLUME = APRIL | {"model": "energy"}, APRIL | {"model": "volume"}


def problem_of(keys):
    from phes.locations import published_file
    from phes.markets.registry import load_market
    from phes.plants.registry import parse_cell
    from phes.rivers.parameters import load_river
    from phes.studies.build import build_problem

    river = load_river(published_file("rivers", keys["river"]))
    return build_problem(
        parse_cell(keys), river, load_market(published_file("markets", "new_york"))
    )


def fastest(work, most_seconds=3.0, least_times=2, clock=time.perf_counter):
    """The least time of several runs, and the last result. Other load only ever adds time."""
    times = []
    while len(times) < least_times or sum(times) < most_seconds:
        started = clock()
        result = work()
        times.append(clock() - started)
    return min(times), result


least_cpu = partial(fastest, clock=time.process_time)


def instruction_sets():
    """What this CPU can run, each with the variables that make Numba compile for it."""
    from phes.compiled import instruction_set

    native = instruction_set()
    avx2 = {"AVX2": {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}}
    return {native: {}} | (avx2 if native == "AVX-512" else {})


def _measured(function, arguments, cores):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    result = function(*arguments)
    peak_kb = re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[1]
    return result, int(peak_kb) / 1024


def apart(function, *arguments, cores=1, variables=()):
    """The result of a call in a new process held to `cores`, and its peak memory in MB."""
    spawn = multiprocessing.get_context("spawn")
    with patch.dict(os.environ, variables), ProcessPoolExecutor(1, spawn) as pool:
        return pool.submit(_measured, function, arguments, cores).result()


def hardware():
    import llvmlite.binding

    name = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    cpu = f"{name[1] if name else platform.machine()} ({llvmlite.binding.get_host_cpu_name()})"
    return f"{cpu}, {len(os.sched_getaffinity(0))} cores, Python {platform.python_version()}"


def heading(*columns):
    print("\n| " + " | ".join(columns) + " |\n|" + " --- |" * len(columns))


def row(*entries):
    print("| " + " | ".join(map(str, entries)) + " |", flush=True)

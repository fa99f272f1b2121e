"""What the benchmarks share: the base cells, and timing in a fresh process."""

import multiprocessing
import os
import platform
import re
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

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


def fastest(work, most_seconds=3.0, least_times=2):
    """The least time of several runs, and the last result. Other load only ever adds time."""
    times = []
    while len(times) < least_times or sum(times) < most_seconds:
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return min(times), result


def _measured(function, arguments, cores):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    result = function(*arguments)
    peak_kb = re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[1]
    return result, int(peak_kb) / 1024


def apart(function, *arguments, cores=1):
    """The result of a call in a new process held to `cores`, and its peak memory in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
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

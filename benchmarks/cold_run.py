"""Time the default run on two cores, with no results and no compiled kernels.

On a CPU with AVX-512 they are compiled for AVX2, which most users have.

Usage: python benchmarks/cold_run.py [FOLDER to keep the results in]
"""

import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from measure import instruction_sets

PHES = str(Path(sys.executable).with_name("phes"))


def main():
    with tempfile.TemporaryDirectory() as folder:
        results = Path(sys.argv[1] if sys.argv[1:] else f"{folder}/results").resolve()
        command = PHES, "run", "--cores", "2", "--config", f"results={results}"
        target, compiling = instruction_sets().popitem()
        variables, started = os.environ | compiling | {"NUMBA_CACHE_DIR": folder}, time.monotonic()
        subprocess.run(command, cwd=folder, env=variables, check=True, capture_output=True)
        print(f"the cold run, for {target}: {time.monotonic() - started:.0f} s")
        own = resource.getrusage(resource.RUSAGE_CHILDREN)
        cpu_s, peak_mb = Counter({"Snakemake": own.ru_utime + own.ru_stime}), 0
        for log in results.glob("logs/**/*.log"):
            seconds, megabytes = re.search(r"([\d.]+) s of CPU, (\d+) MB", log.read_text()).groups()
            cpu_s[log.relative_to(results).parts[1].removesuffix(".log")] += float(seconds)
            peak_mb = max(peak_mb, int(megabytes))
    solves_s = cpu_s.pop("solve")
    print(f"CPU: {solves_s:.0f} s in solves, and {cpu_s.total():.0f} s elsewhere, most of all in")
    print(", ".join(f"{rule} {seconds:.0f}" for rule, seconds in cpu_s.most_common(8)))
    print(f"the largest job: {peak_mb} MB")


if __name__ == "__main__":
    main()

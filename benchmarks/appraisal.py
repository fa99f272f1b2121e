"""Time a hundred four-unit designs over five years, traded day-ahead, as `phes appraise` does.

Usage: python benchmarks/appraisal.py
"""

import resource
import time
import warnings

import phes

CONFIG = {"markets": {"city": {"sample": "new_york_city_day_ahead"}}}
PLANT = {"model": "plant", "market": "city", "units": 4, "turbine_min_load": 0.4}
PLANT |= {"pump_min_load": 1, "start_cost": 800}
TERMS = {"trading": "day_ahead", "capital_per_kw": 1567, "capital_per_kwh": 64}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sizes = {"turbine_mw": range(100, 350, 25), "storage_mwh": range(3000, 13_000, 1000)}
    designs = phes.sweep(**PLANT, **sizes)
    phes.appraise(designs[0], config=CONFIG, years=[2019, 2019], **TERMS)  # compiles the kernels
    started = time.monotonic()
    phes.appraise(designs, config=CONFIG, years=[2015, 2019], **TERMS)
    own, workers = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    print(
        f"{len(designs)} designs over five years: {time.monotonic() - started:.0f} s, with "
        f"{workers.ru_utime:.0f} s of CPU in the workers, and "
        f"{max(own.ru_maxrss, workers.ru_maxrss) / 1024:.0f} MB in the largest process"
    )

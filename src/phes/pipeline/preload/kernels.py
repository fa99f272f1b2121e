"""So that Numba sets itself up once, and not in each job."""

from phes.compiled import instruction_set, start_runtime

start_runtime()
instruction_set()

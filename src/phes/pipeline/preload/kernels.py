"""Numba sets itself up on loading its first kernel. Here it does so once, and not in each job."""

from phes.compiled import instruction_set, typed_kernel


@typed_kernel
def _first() -> int:
    return 0


instruction_set()

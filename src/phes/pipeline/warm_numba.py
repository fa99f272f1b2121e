"""Imported before jobs are forked, so that Numba sets itself up once and not in each of them."""

from numba.core.registry import cpu_target

cpu_target.target_context.refresh()

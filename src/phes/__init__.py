"""Value and operate pumped hydro energy storage.

The names listed here are the whole public interface. Every module below is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from phes import imports as _imports  # noqa: F401  (first: it notes the version of each file)
from phes.errors import InputError

if TYPE_CHECKING:
    from phes._api import (
        appraise,
        appraise_in_full,
        backtest,
        backtest_in_full,
        cell,
        decide,
        load_policy,
        price_limits,
        read_flow,
        read_price,
        risk,
        save_policy,
        simulate,
        solve,
        solve_policy,
        sweep,
        water_values,
    )

__version__ = "1.2.0"
__all__ = [
    "InputError", "appraise", "appraise_in_full", "backtest", "backtest_in_full", "cell", "decide",
    "load_policy", "price_limits", "read_flow", "read_price", "risk", "save_policy", "simulate",
    "solve", "solve_policy", "sweep", "water_values",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    # On first use, so that the command line and the workflow start without pandas or Numba.
    if name in __all__:
        return getattr(import_module("phes._api"), name)
    raise AttributeError(f"module 'phes' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

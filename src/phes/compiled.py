"""Compile kernels once, into a cache that is safe to share.

Numba's cache takes no lock, misses edits in other files, and numbers its entries in order of
arrival, so two kinds of CPU can overwrite each other's code. Here every kernel has exactly one
signature, and each module has a folder for each version of all that it imports and for each CPU.
Jobs that race therefore write the same file, by an atomic rename.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import llvmlite.binding
import numba
import numpy as np
from numba.core.caching import FunctionCache, UserProvidedCacheLocator
from numba.core.codegen import get_host_cpu_features
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from phes.imports import code_digest

_CONFIG: Any = numba.config

# The arrays that a `typed_kernel` takes. All are contiguous, except a `Plane`.
Doubles = Annotated[np.ndarray, numba.f8[::1]]
Doubles2 = Annotated[np.ndarray, numba.f8[:, ::1]]
Doubles3 = Annotated[np.ndarray, numba.f8[:, :, ::1]]
Plane = Annotated[np.ndarray, numba.f8[:, :]]
Integers = Annotated[np.ndarray, numba.i8[::1]]
Integers2 = Annotated[np.ndarray, numba.i8[:, ::1]]
Offsets = Annotated[np.ndarray, numba.u4[::1]]
Offsets2 = Annotated[np.ndarray, numba.u4[:, ::1]]
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_REGISTERS = {"zmm": "AVX-512", "ymm": "AVX2", ".2d": "NEON"}
_WIDE_SUM = """
define <8 x double> @twice(<8 x double> %a) {
  %sum = fadd <8 x double> %a, %a
  ret <8 x double> %sum
}
"""
_SCALARS = {int: numba.i8, float: numba.f8, bool: numba.b1, type(None): numba.void}


def _target() -> tuple[str, str]:
    """The CPU that Numba compiles for, and its features: the host's, unless NUMBA_CPU_NAME or
    NUMBA_CPU_FEATURES says otherwise."""
    name, features = _CONFIG.CPU_NAME, _CONFIG.CPU_FEATURES
    return (
        llvmlite.binding.get_host_cpu_name() if name is None else name,
        get_host_cpu_features() if features is None else features,
    )


@cache
def instruction_set() -> str:
    """The target's widest vectors: AVX-512, AVX2 (or plain AVX), NEON, or else SSE2 and its like.

    A CPU's name implies features that no list states, so LLVM is asked to add two wide vectors,
    and the registers that it uses are the answer.
    """
    llvmlite.binding.initialize_native_target()
    llvmlite.binding.initialize_native_asmprinter()
    target = llvmlite.binding.Target.from_triple(llvmlite.binding.get_process_triple())
    machine = target.create_target_machine(*_target())
    assembly = machine.emit_assembly(llvmlite.binding.parse_assembly(_WIDE_SUM))
    return next((name for mark, name in _REGISTERS.items() if mark in assembly), "SSE2")


def _fingerprint(module: str) -> str:
    versions = numba.__version__, llvmlite.__version__, *_target(), code_digest(module)
    return hashlib.sha256(repr(versions).encode()).hexdigest()[:16]


@cache
def cache_folder(module: str) -> Path | None:
    """A writable folder outside the installation, which may be read-only."""
    home = os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser()
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or home) / "phes" / _fingerprint(module)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


class _ByContent(UserProvidedCacheLocator):
    """The folder's name stands for the code, so every installation of that code can share it.
    Numba would add a folder for the source file's path."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return ""


def start_runtime() -> None:
    rtsys.initialize(cpu_target.target_context)


class _Cache(FunctionCache):
    def __init__(self, function: Callable, folder: Path) -> None:
        before = _CONFIG.CACHE_DIR, _CONFIG.CACHE_LOCATOR_CLASSES
        _CONFIG.CACHE_DIR, _CONFIG.CACHE_LOCATOR_CLASSES = str(folder), f"{__name__}._ByContent"
        try:
            super().__init__(function)
        finally:
            _CONFIG.CACHE_DIR, _CONFIG.CACHE_LOCATOR_CLASSES = before

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba would first load its whole compiler, which takes longer than a small solve."""
        start_runtime()
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def kernel(signature: Any) -> Callable[[Callable], Any]:
    """Compile for this one signature, releasing the interpreter's lock while it runs."""

    def compile_now(function: Callable) -> Any:
        compiled: Any = numba.njit(nogil=True, **_OPTIONS)(function)
        if folder := cache_folder(function.__module__):
            compiled._cache = _Cache(function, folder)
        compiled.compile(signature)
        compiled.disable_compile()
        return compiled

    return compile_now


def _numba_type(annotation: Any) -> Any:
    if get_origin(annotation) is Annotated:
        return get_args(annotation)[1]
    if get_origin(annotation) is tuple:
        return numba.types.Tuple([_numba_type(part) for part in get_args(annotation)])
    if annotation in _SCALARS:
        return _SCALARS[annotation]
    return numba.types.BaseTuple.from_types(_annotated_types(annotation), annotation)


def _annotated_types(owner: Any) -> list:
    return [_numba_type(hint) for hint in get_type_hints(owner, include_extras=True).values()]


def typed_kernel(function: Callable) -> Any:
    """A `kernel` whose annotations are its signature: numbers, the arrays above, and tuples or
    named tuples of them."""
    *arguments, result = _annotated_types(function)
    return kernel(result(*arguments))(function)


def unchecked(compiled: Any) -> Callable:
    """A `kernel` without the check of its arguments' types, which on a small problem takes as long
    as the work. It is only for arguments of the kinds that the kernel itself has just accepted."""
    return compiled.get_overload(*compiled.signatures)


def inlined(function: Callable) -> Any:
    """A part of a kernel. It allocates nothing, so it needs no reference counts."""
    options: dict[str, Any] = {"forceinline": True, "_nrt": False, "no_cpython_wrapper": True}
    return numba.njit(**_OPTIONS, **options)(function)

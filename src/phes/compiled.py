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
from typing import Any

import llvmlite.binding
import numba

from phes.imports import code_digest

_CONFIG: Any = numba.config


def _fingerprint(module: str) -> str:
    digest = hashlib.sha256(numba.__version__.encode())
    digest.update((_CONFIG.CPU_NAME or llvmlite.binding.get_host_cpu_name()).encode())
    features = _CONFIG.CPU_FEATURES
    if features is None:
        features = llvmlite.binding.get_host_cpu_features().flatten()
    digest.update(features.encode())
    digest.update(code_digest(module).encode())
    return digest.hexdigest()[:16]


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


def kernel(signature: Any) -> Callable[[Callable], Any]:
    """Compile for this one signature, releasing the interpreter's lock while it runs."""

    def compile_now(function: Callable) -> Any:
        folder, before = cache_folder(function.__module__), _CONFIG.CACHE_DIR
        _CONFIG.CACHE_DIR = str(folder or "")
        try:
            jit = numba.njit(signature, cache=folder is not None, nogil=True, error_model="numpy")
            return jit(function)
        finally:
            _CONFIG.CACHE_DIR = before

    return compile_now


def inlined(function: Callable) -> Any:
    """A part of a kernel. It allocates nothing, so it needs no reference counts."""
    options: dict[str, Any] = {"forceinline": True, "_nrt": False, "no_cpython_wrapper": True}
    options["no_cfunc_wrapper"] = True
    return numba.njit(error_model="numpy", **options)(function)

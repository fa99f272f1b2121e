"""Compile kernels once, into a cache that is safe to share.

Numba's cache takes no lock, trusts a damaged file, misses edits in other files, and numbers its
entries in order of arrival, so two kinds of CPU can overwrite each other's code. Here every kernel
has one signature, and a folder for each version of all that it imports and for each CPU. The
folder is locked while in use, and its files are checked against their checksums.

Numba is steered only by its options and by the settings behind its NUMBA_* variables.
"""

import hashlib
import json
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import llvmlite.binding
import numba
import numpy as np
from numba.core.caching import UserProvidedCacheLocator

from phes.files import file_digest, lock, read_json, write_text
from phes.imports import code_digest, edited_files

_CONFIG: Any = numba.config
_configuring = threading.RLock()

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


def _host_features() -> str:
    try:
        features = llvmlite.binding.get_host_cpu_features()
    except RuntimeError:  # LLVM cannot tell on every system
        return ""
    if not _CONFIG.ENABLE_AVX:
        features.update({name: False for name in features if name.startswith("avx")})
    return features.flatten()


def _target() -> tuple[str, str]:
    """The CPU that Numba compiles for, and its features: the host's, unless NUMBA_CPU_NAME or
    NUMBA_CPU_FEATURES says otherwise."""
    name, features = _CONFIG.CPU_NAME, _CONFIG.CPU_FEATURES
    return (
        llvmlite.binding.get_host_cpu_name() if name is None else name,
        _host_features() if features is None else features,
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


def cache_folder(function: Callable) -> Path | None:
    """A kernel's folder, outside the installation, which may be read-only. None if it cannot be
    written, or if the code was edited after phes was loaded, so that no checksum stands for it."""
    module = function.__module__
    code = code_digest(module)
    if edited_files(module):
        return None
    tools = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
    made_from = *tools, *_target(), _CONFIG.BOUNDSCHECK, int(_CONFIG.OPT), code
    fingerprint = hashlib.sha256(repr(made_from).encode()).hexdigest()[:16]
    home = os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser()
    name = f"{module}.{function.__name__}"
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or home, "phes", fingerprint, name)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


class ByContent(UserProvidedCacheLocator):
    """The folder's name stands for the code, so every installation of that code can share it.
    Numba would add a folder for the source file's path."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return ""


@contextmanager
def _configured(**settings: Any) -> Iterator[None]:
    """Numba's settings for our code alone. NUMBA_DISABLE_JIT never applies to it: the kernels are
    built on vector instructions, which Python cannot run."""
    settings["DISABLE_JIT"] = 0
    with _configuring:
        _CONFIG.reload_config()  # or a changed variable would undo these settings midway
        before = {name: getattr(_CONFIG, name) for name in settings}
        try:
            for name, value in settings.items():
                setattr(_CONFIG, name, value)
            yield
        finally:
            for name, value in before.items():
                setattr(_CONFIG, name, value)


@contextmanager
def _checked(folder: Path) -> Iterator[None]:
    """Have the folder to ourselves, emptied if it is not as its last user left it."""

    def checksums() -> dict[str, str | None]:
        return {path.name: file_digest(path) for path in folder.glob("*.nb[ic]")}

    with (folder / "lock").open("w") as stream:
        lock(stream)
        if (found := checksums()) != (signed := read_json(folder / "checksums.json")):
            for name in found:
                (folder / name).unlink(missing_ok=True)
        yield
        if (left := checksums()) != signed:
            write_text(folder / "checksums.json", json.dumps(left))


def kernel(signature: Any) -> Callable[[Callable], Any]:
    """Compile for this one signature, releasing the interpreter's lock while it runs."""

    def compile_now(function: Callable) -> Any:
        options = {"nogil": True, **_OPTIONS}
        if (folder := cache_folder(function)) is None:
            with _configured():
                return numba.njit([signature], **options)(function)
        place = {"CACHE_DIR": str(folder), "CACHE_LOCATOR_CLASSES": f"{__name__}.ByContent"}
        with _configured(**place), _checked(folder):
            return numba.njit([signature], cache=True, **options)(function)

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
    """A part of a kernel. It allocates nothing, so it needs no reference counts, which
    `_nrt` turns off, as the documentation of `numba.extending.register_jitable` shows."""
    options: dict[str, Any] = {"forceinline": True, "_nrt": False, "no_cpython_wrapper": True}
    with _configured():
        return numba.njit(**_OPTIONS, **options)(function)

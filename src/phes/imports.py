"""The code that a module rests on, derived from its imports.

Imports inside functions count too. Nothing is imported to find this out.
"""

import hashlib
import re
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

from phes.locations import PACKAGE

_FROM = re.compile(r"^\s*from\s+(phes[\w.]*|\.[\w.]*)\s+import\s+(\([^)]*\)|.*)", re.MULTILINE)
_IMPORT = re.compile(r"^\s*import\s+(phes\.[\w.]+)", re.MULTILINE)
_TEMPLATE = re.compile(r"\"([\w.]+\.(?:html|css))\"")


def _file(module: str) -> Path | None:
    path = PACKAGE.joinpath(*module.split(".")[1:])
    return next((f for f in (path / "__init__.py", path.with_suffix(".py")) if f.is_file()), None)


@cache
def _content(file: Path) -> bytes:
    return file.read_bytes()


@cache
def _used_by(file: Path) -> set[Path]:
    """The modules that a file imports, its packages, and the templates beside it that it names."""
    if file.suffix != ".py":
        return set()
    text = _content(file).decode()
    modules = set(_IMPORT.findall(text))
    for name, names in _FROM.findall(text):
        package = resolve_name(name, ".".join(("phes", *file.parent.relative_to(PACKAGE).parts)))
        modules |= {package, *(f"{package}.{each}" for each in re.findall(r"\w+", names))}
    files = {_file(module) for module in modules}
    files |= {folder / "__init__.py" for folder in file.parents if folder.is_relative_to(PACKAGE)}
    files |= {file.with_name(name) for name in _TEMPLATE.findall(text)}
    # The top of the package only lists the public names, which it imports on demand.
    return {f for f in files if f and f.is_file() and f != PACKAGE / "__init__.py"}


@cache
def source_files(module: str) -> tuple[Path, ...]:
    """The file of a module of phes, and of all that it imports, however indirectly."""
    found: set[Path] = set()
    waiting = {file} if (file := _file(module)) else set()
    while waiting:
        found |= waiting
        waiting = set().union(*map(_used_by, waiting)) - found
    return tuple(sorted(found))


@cache
def code_digest(module: str) -> str:
    """Changes with the content of any of `source_files`, and not with where phes is installed."""
    digest = hashlib.sha256()
    for file in source_files(module):
        digest.update(file.relative_to(PACKAGE).as_posix().encode() + b"\0" + _content(file))
    return digest.hexdigest()

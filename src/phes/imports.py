"""The code that a module rests on, derived from its imports.

Imports inside functions count too. Nothing is imported to find this out.

Python reads a file when it first imports it, which may be long before or after its checksum is
taken. So a checksum speaks for the running code only while no file has been written to since phes
was loaded, even by an edit that was undone. The top of the package imports this module first.
"""

import hashlib
import os
import re
import uuid
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

from phes.files import file_version
from phes.locations import PACKAGE

_FROM = re.compile(r"^\s*from\s+(phes[\w.]*|\.[\w.]*)\s+import\s+(\([^)]*\)|.*)", re.MULTILINE)
_IMPORT = re.compile(r"^\s*import\s+(phes\.[\w.]+)", re.MULTILINE)
# A registry's import_module of one name, or of an f-string that ends in any module of a package.
_BY_NAME = re.compile(r"import_module\(\s*\"(phes\.[\w.]+)\"")
_ANY_OF = re.compile(r"import_module\(\s*f\"(phes\.[\w.]+)\.\{")
_TEMPLATE = re.compile(r"\"([\w.]+\.(?:html|css))\"")
_WHEN_LOADED = {
    path: file_version(path)
    for folder, _, names in os.walk(PACKAGE)
    for path in (os.path.join(folder, name) for name in names)  # noqa: PTH118 (thrice as fast)
    if path.endswith((".py", ".html", ".css"))
}


def _file(module: str) -> Path | None:
    path = PACKAGE.joinpath(*module.split(".")[1:])
    return next((f for f in (path / "__init__.py", path.with_suffix(".py")) if f.is_file()), None)


@cache
def _content(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except FileNotFoundError:  # deleted meanwhile, which counts as an edit
        return b""


@cache
def _used_by(file: Path) -> set[Path]:
    """The modules that a file imports, its packages, and the templates beside it that it names."""
    if file.suffix != ".py":
        return set()
    text = _content(file).decode()
    modules = {*_IMPORT.findall(text), *_BY_NAME.findall(text)}
    for name, names in _FROM.findall(text):
        package = resolve_name(name, ".".join(("phes", *file.parent.relative_to(PACKAGE).parts)))
        modules |= {package, *(f"{package}.{each}" for each in re.findall(r"\w+", names))}
    files = {_file(module) for module in modules}
    for package in _ANY_OF.findall(text):
        files |= set(PACKAGE.joinpath(*package.split(".")[1:]).rglob("*.py"))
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


def edited_files(module: str) -> list[Path]:
    """Those of its `source_files` that have been written to since this process loaded phes."""
    return [f for f in source_files(module) if file_version(f) != _WHEN_LOADED.get(str(f))]


@cache
def _digest(module: str) -> str:
    digest = hashlib.sha256()
    for file in source_files(module):
        digest.update(file.relative_to(PACKAGE).as_posix().encode() + b"\0" + _content(file))
    return digest.hexdigest()


def code_digest(module: str) -> str:
    """Changes with the content of any of `source_files`, and not with where phes is installed.

    After an edit it matches nothing, not even itself, so what is stored under it is never used.
    To store a result, ask for it after the work is done.
    """
    digest = _digest(module)
    return f"edited-{uuid.uuid4().hex}" if edited_files(module) else digest

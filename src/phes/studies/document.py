"""Read a YAML file as its author meant it.

Plain YAML 1.1 reads the gauge 01357500 as an octal number, 1e3 as text and the name `no` as
false, and lets a repeated key replace the first in silence.
"""

import codecs
import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from phes.errors import InputError, warn

MOST_BYTES = 2_000_000
MOST_DEPTH = 12
MOST_VALUES = 1_000_000
_TAG = "tag:yaml.org,2002:"
_Base: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Loader(_Base):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict:
        self.flatten_mapping(node)
        return {key.value: self.construct_object(value, deep) for key, value in node.value}

    def construct_number(self, node: yaml.ScalarNode) -> int | float | str:
        text = node.value.replace("_", "")
        if re.fullmatch(r"[-+]?(0|[1-9]\d{0,30})", text):
            return int(text)
        if re.fullmatch(r"[-+]?(\d*\.\d*|\d+(?=[eE]))([eE][-+]?\d+)?", text) and text != ".":
            return float(text)
        return node.value


_Loader.add_implicit_resolver(
    _TAG + "float", re.compile(r"^[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), list("-+.0123456789")
)
_Loader.add_constructor(_TAG + "int", _Loader.construct_number)
_Loader.add_constructor(_TAG + "float", _Loader.construct_number)
_Loader.add_constructor(_TAG + "timestamp", _Loader.construct_scalar)


def _fault(problem: str, mark: Any) -> yaml.YAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=mark)


def _check_depth(text: str) -> None:
    """On the flat stream of events, since building a deep tree would exhaust the stack."""
    depth = 0
    for event in yaml.parse(text, _Loader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MOST_DEPTH:
            raise _fault(f"it nests deeper than {MOST_DEPTH} levels", event.start_mark)


def _check_tree(node: yaml.Node, sizes: dict[int, int], depth: int = 0) -> int:
    """Refuse repeated keys, and aliases that loop or multiply. Returns the count of values."""
    if id(node) not in sizes:
        if depth > 2 * MOST_DEPTH:
            raise _fault("an alias contains itself", node.start_mark)
        children = node.value if isinstance(node, yaml.SequenceNode) else []
        if isinstance(node, yaml.MappingNode):
            seen = set()
            for key, value in node.value:
                if not isinstance(key, yaml.ScalarNode):
                    raise _fault("a key must be a plain word", key.start_mark)
                if key.value in seen:
                    raise _fault(f"'{key.value}' is given twice; keep one", key.start_mark)
                seen.add(key.value)
                children.append(value)
        sizes[id(node)] = 1 + sum(_check_tree(child, sizes, depth + 1) for child in children)
        if sizes[id(node)] > MOST_VALUES:
            raise _fault(f"its aliases expand to over {MOST_VALUES:,} values", node.start_mark)
    return sizes[id(node)]


def _split_numbers(text: str) -> Iterator[tuple[int, str]]:
    """The line and text of each number that a list's commas seem to have cut, as in [1,200]."""
    items: list[yaml.ScalarEvent] = []
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.ScalarEvent):
            items.append(event)
            continue
        if isinstance(event, yaml.SequenceEndEvent):
            yield from _split_in(items)
        items = []


def _split_in(items: list[Any]) -> Iterator[tuple[int, str]]:
    pairs = list(pairwise(items))
    tight = [(a, b) for a, b in pairs if b.start_mark.index == a.end_mark.index + 1]
    for a, b in tight:
        # [50,100,200] has no space anywhere, and is meant as it is read.
        digits = 3 if len(tight) < len(pairs) else 1
        if re.fullmatch(rf"(?!0)\d{{1,{digits}}},\d{{3}}(\.\d*)?", both := f"{a.value},{b.value}"):
            yield a.start_mark.line + 1, both
            return


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return content.decode("utf-32")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    if b"\0" in content[:2]:
        return content.decode("utf-16-be" if content[0] == 0 else "utf-16-le")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252")


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            content = stream.read(MOST_BYTES + 1)
        if len(content) > MOST_BYTES:
            raise InputError(f"{path}: a config may hold {MOST_BYTES:,} bytes. Sweep with lists.")
        # Pasting from a web page or a word processor leaves no-break spaces.
        return _decode(content).replace("\xa0", " ").rstrip("\x1a")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the config's path.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: this is not text. Save the config as UTF-8.") from None


def _place(text: str, line: int) -> str:
    """The keys above `line`, judged by indentation, since the file does not parse."""
    keys: list[str] = []
    indent = len(text)
    for row in reversed(text.splitlines()[: line + 1]):
        found = re.match(r"(\s*)([\w-]+):", row)
        if found and len(found[1]) < indent:
            indent, keys = len(found[1]), [found[2], *keys]
    return f" (at {' > '.join(keys)})" if keys else ""


def read_document(path: str | Path) -> dict[str, Any]:
    """The file as plain data. Keys and dates stay text."""
    text = _read_text(Path(path))
    try:
        _check_depth(text)
        if (tree := yaml.compose(text, _Loader)) is not None:
            _check_tree(tree, {})
        content = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        if error.context_mark and re.search("flow|quoted|simple key", error.context or ""):
            mark = error.context_mark  # where the bracket or quote opened
        line = mark.line if mark else 0
        tabs = any("\t" in row for row in text.splitlines()[line : line + 1])
        hint = "Indent with spaces, not tabs." if tabs else "Check its indentation and punctuation."
        raise InputError(
            f"{path}, line {line + 1}{_place(text, line)}: not valid YAML: {error.problem}. {hint}"
        ) from None
    except (yaml.YAMLError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}.") from None
    if not isinstance(content, dict | None):
        raise InputError(f"{path}: expected sections such as `studies:` at the top level.")
    for line, number in _split_numbers(text):
        warn(
            f"{path}, line {line}: {number} is read as two numbers. Write a number without "
            "thousands separators, and put a space after each comma of a list."
        )
    return content or {}


def merge(base: dict[str, Any], overlay: dict[str, Any]) -> dict[str, Any]:
    """Lay one config over another, section by section, as Snakemake does."""
    merged = dict(base)
    for key, value in overlay.items():
        if isinstance(merged.get(key), dict) and isinstance(value, dict | None):
            value = merge(merged[key], value or {})
        merged[key] = value
    return merged

"""From a path to the bytes of each file in it, within limits of size."""

import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from phes.errors import InputError

MAX_FILE_BYTES = 256 * 2**20
MAX_ARCHIVE_BYTES = 2**30
MAX_MEMBERS = 10_000
MAX_EXPANSION = 200  # tables shrink some tenfold in a zip; a bomb, a thousandfold

_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".rdb", ".json", ".xlsx", ".xls", ".parquet"}
_DAMAGED = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,  # an encrypted member, or an unknown compression
    ValueError,
)
_WINDOWS_1252 = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}
_JAPANESE = re.compile(rb"(?:[\x82-\x98][\x40-\xfc]){2}")  # two kana or common kanji in a row
_MARKS = (  # UTF-32's mark starts with UTF-16's, so it is tried first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def contents(path: str | Path) -> Iterator[tuple[str, bytes]]:
    """The name and bytes of a file, or of each table in it if it is an archive."""
    return unpack(str(path), read_bytes(path))


def unpack(name: str, data: bytes) -> Iterator[tuple[str, bytes]]:
    """As `contents`, for bytes that are at hand."""
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b")):
        yield name, data
        return
    try:
        if data.startswith(b"PK"):
            yield from _members(name, data)
        else:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
            check_size(name, len(data))
            yield name, data
    except InputError:
        raise
    except _DAMAGED as error:
        raise InputError(
            f"{name}: the archive is damaged, cut short or encrypted ({error}); "
            "save or download it again"
        ) from error


def read_bytes(path: str | Path) -> bytes:
    """A file's bytes, within the limit of size."""
    if Path(path).is_dir():
        raise InputError(f"{path}: this is a folder; name the files in it")
    try:
        with Path(path).open("rb") as stream:
            data = stream.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the path") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be opened ({error}); check the path") from error
    check_size(str(path), len(data))
    return data


def check_size(name: str, size_bytes: int) -> None:
    """Refuse a file past the limit."""
    if size_bytes > MAX_FILE_BYTES:
        raise InputError(f"{name}: larger than the limit of {MAX_FILE_BYTES >> 20} MB; split it")


def check_archive(name: str, archive: zipfile.ZipFile) -> None:
    """Judge by the declared sizes, which is safe: zipfile never unpacks more than those."""
    members = archive.infolist()
    unpacked = sum(member.file_size for member in members)
    packed = sum(member.compress_size for member in members)
    allowed = min(MAX_ARCHIVE_BYTES, max(MAX_EXPANSION * packed, 2**24))
    if len(members) > MAX_MEMBERS or unpacked > allowed:
        raise InputError(
            f"{name}: unpacks to {unpacked >> 20} MB in {len(members)} files, past the limit of "
            f"{MAX_ARCHIVE_BYTES >> 20} MB, {MAX_EXPANSION} times its size or {MAX_MEMBERS} "
            "files; unpack the tables you need"
        )
    for member in members:
        check_size(f"{name}: {member.filename}", member.file_size)


def _members(name: str, data: bytes) -> Iterator[tuple[str, bytes]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_archive(name, archive)
        names = archive.namelist()
        if "[Content_Types].xml" in names:  # a workbook is a zip too
            yield name, data
            return
        if any(member.lower().endswith((".zip", ".gz")) for member in names):
            raise InputError(f"{name}: holds further archives; unpack it and name those")
        # A day's file may be numbered by its version, as OMIE's are. The last one counts.
        by_version = sorted(filter(_is_table, names), key=lambda member: (len(member), member))
        tables = sorted({re.sub(r"(?<=\d{8})\.\d+$", "", m): m for m in by_version}.values())
        if not tables:
            raise InputError(f"{name}: holds no CSV, Excel or Parquet file; save the table as one")
        for member in tables:
            content = archive.read(member)
            # A day without data may be an empty file or a bare header: a gap, not a mistake.
            if re.search(rb"[\r\n]|^[{\[]|^PAR1|^PK", content.strip()):
                yield f"{name}: {member}", content


def _is_table(member: str) -> bool:
    path = PurePosixPath(member.lower())
    suits = path.suffix in _TABLE_SUFFIXES or path.suffix[1:].isdecimal()
    return suits and not path.name.startswith((".", "~$", "readme"))


def as_utf8(name: str, data: bytes) -> bytes:
    """Recode text from UTF-8, -16, -32, Shift-JIS or Windows-1252, without a byte-order mark."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    head = data[:400]
    if encoding is None and head.count(0) > len(head) / 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = "\0" if encoding else _from_code_page(data)
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if "Â" in text or "â" in text:  # UTF-8 that was once taken for Windows-1252
        for sign in "³£€\xa0":
            text = text.replace(sign.encode().decode("cp1252"), sign)
    if "\0" in text:
        raise InputError(f"{name}: is binary or damaged; save it as CSV, .xlsx or Parquet")
    if not text or text.isspace():
        raise InputError(f"{name}: the file is empty; save or download it again")
    return text.encode()


def _from_code_page(data: bytes) -> str:
    if _JAPANESE.search(data[:4000]):
        with suppress(UnicodeDecodeError):
            return data.decode("cp932")
    # Digits and dates are the same in every legacy code page, so a wrong one does no harm.
    # Only the offending bytes are recoded, as they may have been pasted into UTF-8.
    return data.decode(errors="surrogateescape").translate(_WINDOWS_1252)

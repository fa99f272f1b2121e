"""Numbers with either decimal mark, thousands separators and currency signs."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from phes.errors import InputError
from phes.records.options import remedy

DECIMAL_MARKS = (".", ",")
MAX_MAGNITUDE = 1e9

_GAP = re.compile(
    r"[-–—.?*_ ]*|#?n[/.]?a[n.]?|#[a-z/0]+[!?]|null|none|missing|no data|n/e|nd|m"
    r"|ice|eqp|ssn|bkw|dis|mnt|rat|fld|dry|zfl|pr|pmp|tst",  # USGS's reasons for a blank
    re.IGNORECASE,
)
_CURRENCY = re.compile(
    r"(?:us|au?|ca?|nz)?[$€£¥₺₹]|usd|eur|gbp|try|tl|aud|cad|nzd|chf|dkk|nok|sek|pln|/mwh",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"(-?[0-9]{1,9}(\.[0-9]+)?(e-[0-9]+)?)?")  # as programs write them
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_DIGIT_GROUP = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
        rf"|[1-9]\d{{0,2}}(?:[{group}]\d{{2,3}})*[{group}]\d{{3}}(?:[{mark}]\d*)?)"
    )
    for mark, group in (".,", ",.")
}


def is_number(text: str) -> bool:
    """Whether the text is a number with either decimal mark."""
    bare = _bare(text)
    return any(pattern.fullmatch(bare) for pattern in _NUMBER.values())


def is_gap(text: str) -> bool:
    """Whether the text is blank, or a word that stands for a blank."""
    return bool(_GAP.fullmatch(_bare(text)))


def parse_numbers(
    texts: Sequence[str],
    where: Callable[[int], str],
    decimal: str | None,
    separator: str,
    usual_mark: str | None = None,
) -> np.ndarray:
    """Floats, with NaN for blanks and the words that stand for one.

    `separator` is the table's, which hints at its locale; it is empty if the cells were typed.
    `usual_mark` is the publisher's. It counts only if the numbers leave a doubt.
    """

    def cite(text: str) -> str:
        return f"{where(texts.index(text))}: {text[:60]!r}"

    if decimal != "," and separator in ("", ",") and all(map(_PLAIN.fullmatch, texts)):
        return np.array([float(text or "nan") for text in texts])
    bare = {text: _bare(text) for text in dict.fromkeys(texts)}
    bare = {text: number for text, number in bare.items() if not _GAP.fullmatch(number)}
    mark = decimal or _settle_mark(bare, cite, separator, usual_mark)
    group = "," if mark == "." else "."
    values = {}
    for text, number in bare.items():
        if not _NUMBER[mark].fullmatch(number):
            advice = f"has no {mark!r} as its decimal mark; {remedy('decimal')} or correct it"
            if not is_number(text):
                advice = "is not a number; correct it, or leave the cell empty for a gap"
            raise InputError(f"{cite(text)} {advice}")
        values[text] = float(number.replace(group, "").replace(mark, "."))
        if abs(values[text]) > MAX_MAGNITUDE:
            raise InputError(
                f"{cite(text)} is past the limit of {MAX_MAGNITUDE:g}; leave a gap's cell empty"
            )
    return np.array([values.get(text, np.nan) for text in texts], float)


def _bare(text: str) -> str:
    if text.isascii() and text.replace(".", "").isdigit():
        return text
    text = text.translate(_FULL_WIDTH)
    text = _DIGIT_GROUP.sub("", _CURRENCY.sub("", text)).strip().lstrip("'")
    text = re.sub(r"^[-−–]\s*", "-", text)
    if negative := re.fullmatch(r"\(\s*([\d.,]+)\s*\)|([\d.,]+)-", text):  # as accountants write
        return f"-{negative[1] or negative[2]}"
    return text


def _settle_mark(
    bare: dict[str, str], cite: Callable[[str], str], separator: str, usual_mark: str | None
) -> str:
    proof: dict[str, str] = {}
    doubtful, whole = [], []
    for text, number in bare.items():
        fits = [mark for mark in DECIMAL_MARKS if _NUMBER[mark].fullmatch(number)]
        if len(fits) == 1:
            proof.setdefault(fits[0], text)
        elif fits and ("." in number or "," in number):
            doubtful.append(text)
        elif fits:
            whole.append(number)
    if len(proof) == 2:
        raise InputError(
            f"{cite(proof['.'])} has a decimal point, but {cite(proof[','])} a decimal comma; "
            "write all numbers one way"
        )
    if proof or not doubtful:
        return next(iter(proof), ".")

    # Every mark stands before exactly three digits, as in 1,234.
    marks = {bare[text][-4] for text in doubtful}
    if marks == {usual_mark}:
        return marks.pop()
    if marks == {"."} and separator in ("", ","):
        return "."
    ends_in_zero = [bare[text].endswith("0") for text in doubtful]
    if marks == {","} and separator == "," and (all(ends_in_zero) or (whole and any(ends_in_zero))):
        return "."  # "1,200" beside 950, in a file whose locale has no decimal comma
    usual = "," if separator == ";" else "."
    if marks == {usual} and not whole and not all(ends_in_zero) and len(doubtful) >= 10:
        return usual
    raise InputError(
        f"{cite(doubtful[0])} is ambiguous: its mark may set off decimals or thousands; "
        f"{remedy('decimal')} to '.' or ','"
    )

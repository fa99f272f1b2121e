"""The currency and the unit that a price file states, in its cells, its header or its titles."""

import re
from collections.abc import Iterable

from phes.errors import InputError
from phes.records.options import listing, remedy, warn
from phes.records.tables.layout import Row, key, spaced_words, words
from phes.records.tables.table import Table
from phes.records.units.labels import abbreviated, labels, unit_columns

_CODES = (
    "USD EUR GBP TRY AUD CAD NZD SGD CHF DKK NOK SEK ISK PLN CZK HUF RON BGN RSD UAH RUB JPY CNY "
    "KRW INR PHP BRL MXN CLP COP ZAR"
)
_WORDS = {code.lower(): code for code in _CODES.split()} | {
    "euro": "EUR", "euros": "EUR", "sterling": "GBP", "pounds": "GBP", "tl": "TRY", "lira": "TRY",
    "zł": "PLN", "dollars": "$", "kr": "kr", "ore": "kr", "øre": "kr", "yen": "JPY", "円": "JPY",
    "rs": "Rs", "pence": "GBP",
}  # fmt: skip
_SIGNS = {
    "us$": "USD", "au$": "AUD", "ca$": "CAD", "nz$": "NZD", "a$": "AUD", "c$": "CAD", "s$": "SGD",
    "r$": "BRL", "$": "$", "€": "EUR", "£": "GBP", "₺": "TRY", "₹": "INR", "¥": "¥",
}  # fmt: skip
_SIGN = re.compile(r"(?<![a-z])(?:us|au|ca|nz|[acsr])\$|[$€£₺₹¥]")
# Signs that several currencies share. They rule others out, and settle none.
_SHARED = {
    "$": {"USD", "AUD", "CAD", "NZD", "SGD", "HKD", "TWD", "MXN", "CLP", "COP", "ARS", "BRL"},
    "kr": {"DKK", "NOK", "SEK", "ISK"},
    "Rs": {"INR", "PKR", "LKR", "NPR"},
    "¥": {"JPY", "CNY"},
}
_IN_A_NOTE = re.compile(
    r"([^\s(\[]+) ?(?:/|per) ?[Mk]Wh|(?:\bcurrency\W+|\bprices? in )(\S+)", re.IGNORECASE
)
_DIGIT = re.compile(r"\d")
_PER_ENERGY = re.compile(r"([^\W\d_]*)[\s._]*(?:/|per|pro)[\s_]*[km]wh", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"(/|\bper) ?[GT]?Wh\b|\bk(€|\$|£|EUR|USD) ?/")
_PRICE = re.compile(r"pri[csx]|pre[ic]|cost|rate|spot|lmp|tarif", re.IGNORECASE)
# A short word counts only just before the energy: CT is also Connecticut, and C$ a dollar.
_CENTS = re.compile(
    r"[¢￠]|\b(eur|euro|us|usd)?(cents|centimes|centavos|c[eé]ntimos|pence|paise|[öø]re)\b"
    r"|\b(eur|euro|us|usd|€)?(cent ?(€|eur)?|c ?(€|eur)|(cts?|c)(?= (per |pro )?k)|ore|snt) "
    r"(per |pro )?[km]wh|\b(p|gbx|rp|rappen|gr|ct ?(€|eur)) (per |pro )?kwh"
)
OWN_COLUMN = "price_usd_mwh"  # phes writes this name whatever the currency


def checked_code(currency: str | None) -> str | None:
    """The option as an ISO code."""
    if currency is not None and not re.fullmatch(r"[A-Za-z]{3}", str(currency).strip()):
        raise InputError(f"{currency!r} is no currency; {remedy('currency')} to a code such as EUR")
    return currency and currency.strip().upper()


def named_in(text: str) -> set[str]:
    """The ISO codes, or shared signs such as `$`, in a label."""
    if text == OWN_COLUMN:
        return set()
    names = {*spaced_words(text).split(), *words(text).split()}
    names |= set(re.findall(r"price([a-z]{3})\b", words(text)))
    found = {_WORDS[name] for name in names if name in _WORDS}
    return _narrowed(found | {_SIGNS[sign] for sign in _SIGN.findall(text.lower())})


def stated(table: Table, rows: list[Row], value: int) -> set[str]:
    """What the table says, in the most particular place where it says anything."""
    for column in unit_columns(table, value):
        texts = {cells[column].strip() for _, cells in rows if _DIGIT.search(cells[value])}
        found = {code for text in texts for code in named_in(text)}
        if words(table.header[column]).startswith("currency"):
            found |= {text for text in texts if re.fullmatch("[A-Z]{3}", text)} - {"MWH"}
        if len(found) > 1:
            raise InputError(
                f"{table.name}: holds prices in {listing(found)}; {remedy('where')} to "
                f"'{table.header[column]}=' and one of: {listing(texts)}"
            )
        if found:
            return found

    priced = filter(_DIGIT.search, {cells[value] for _, cells in rows})
    marks = set(re.findall(r"[^\d\s.,()+\-−]+", " ".join(priced)))
    found = _narrowed(named_in(table.header[value]).union(*map(named_in, marks)))
    if len(found) > 1:
        warn(f"{table.name}: its prices are marked {listing(found)}, and none is converted")
        return set()
    if not found or found <= _SHARED.keys():
        said = ("".join(pair) for note in table.statements for pair in _IN_A_NOTE.findall(note))
        noted = _narrowed({code for label in said for code in named_in(label)})
        for more in (noted, set(filter(None, [table.publisher.currency]))):
            if len(narrower := _narrowed(found | more)) == 1:
                found = narrower
    return found


def settle(stated_by_files: Iterable[str], asked: str | None, source: str) -> str | None:
    """The files' currency, or else the option's, or else a shared sign, or else None."""
    found = _narrowed(set(stated_by_files))
    if len(found) > 1:
        raise InputError(f"{source}: mixes prices in {listing(found)}; convert them to one")
    if asked and _narrowed(found | {asked}) != {asked}:
        raise InputError(
            f"{source}: its prices are in {listing(found)}, not {asked}, and phes converts "
            f"nothing; {remedy('currency')} to match, or leave it out"
        )
    return asked or next(iter(found), None)


def is_code(currency: str | None) -> bool:
    """Whether it is one currency, and not a sign that several share."""
    return currency is not None and currency not in _SHARED


def _narrowed(found: set[str]) -> set[str]:
    return {name for name in found if not _SHARED.get(name, set()) & found}


def per_mwh(table: Table, rows: list[Row], value: int) -> tuple[float, str]:
    """What turns the prices into whole money per MWh, and the label that says so."""
    said = labels(table, rows, value)
    if other := next(filter(_OTHER_UNIT.search, said), None):
        raise InputError(f"{table.name}: {other[:80]!r} is another unit; convert it to per MWh")
    said = [label for label in said if re.search("[km]wh", key(abbreviated(label)))]
    said = said or [note for note in table.statements if _PER_ENERGY.search(abbreviated(note))]
    factors = {_factor(table, label): label for label in said}
    if len(factors) > 1:
        raise InputError(
            f"{table.name}: its prices are in several units ({listing(factors.values())}); "
            f"convert them to one, or {remedy('where')} to keep one"
        )
    return next(iter(factors.items()), (1.0, ""))


def in_cents(label: str) -> bool:
    """Whether a label names a hundredth of a currency."""
    spelt = re.sub(r"([^\w$€£¢￠]|_)+", " ", abbreviated(label).lower())
    return bool(_CENTS.search(spelt) or re.search(r"\bct?/MWh|[(\[]ct[)\]]", label))


def _factor(table: Table, label: str) -> float:
    if "kwh" not in key(spelt := abbreviated(label)):
        return 0.01 if in_cents(label) else 1.0
    money = _PER_ENERGY.search(spelt)
    unknown = money and money[1] and not (named_in(money[1]) or _PRICE.search(money[1]))
    if "mwh" in key(spelt) or (unknown and not in_cents(label)):
        raise InputError(
            f"{table.name}: {label[:80]!r} may be per kWh, in a unit that is not clear; "
            "label the prices as EUR/kWh, ct/kWh, EUR/MWh or the like"
        )
    return 10.0 if in_cents(label) else 1000.0

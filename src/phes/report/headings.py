"""Column and key names as people read them: `capacity_mwh` is "Capacity (MWh)"."""

# The longer of two suffixes comes first. Each has its unit, and the decimals that tables show.
_SUFFIXES = {
    "usd_mwh": ("$/MWh", 2),
    "usd_hm3": ("$/hm³", 0),
    "musd": ("million $", 3),
    "meur": ("million EUR", 3),
    "usd": ("$", 0),
    "pct": ("%", 2),
    "cpu_seconds": ("CPU s", 3),
    "mwh": ("MWh", 0),
    "mw": ("MW", 0),
    "hm3": ("hm³", 3),
    "m3s": ("m³/s", 2),
    "m": ("m", 1),
}
_SYMBOLS = {"USD": "$", "EUR": "€", "GBP": "£"}
_SUMS_OF_MONEY = {"end_value", "total", "total_bound"}
_CAPITALS = {"vss": "VSS", "npf": "NPF", "tcf": "TCF", "cvar": "CVaR", "mwh": "MWh", "gw": "GW"}


def _suffix(name: str) -> str | None:
    return next((suffix for suffix in _SUFFIXES if name.endswith(f"_{suffix}")), None)


def money_symbol(*currencies: str | None) -> str:
    """What to write for the money of these markets. One that names no currency is in dollars."""
    symbols = {_SYMBOLS.get(code or "USD", code or "") for code in currencies} or {"$"}
    return " or ".join(sorted(symbols))


def number_text(value: float, decimals: int = 0) -> str:
    return f"{value:z,.{decimals}f}".replace("-", "−")


def heading(name: str, money: str = "$") -> str:
    suffix = None if "_per_" in name else _suffix(name)
    words = " ".join(
        _CAPITALS.get(word, word) for word in name.removesuffix(f"_{suffix}").split("_")
    )
    return (
        words[:1].upper()
        + words[1:]
        + (f" ({_SUFFIXES[suffix][0].replace('$', money)})" if suffix else "")
    )


def unit_name(suffix: str) -> str:
    return _SUFFIXES[suffix][0]


def decimals(name: str) -> int:
    suffix = _suffix(name)
    return _SUFFIXES[suffix][1] if suffix else 0 if name in _SUMS_OF_MONEY else 3

"""What the readers of prices, reserve prices and power share: from files to regular steps."""

import gc
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import tzinfo
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.records.cells.stamps import DAY_S, HOUR_S, as_times
from phes.records.options import check_choice, listing, remedy, say, warn
from phes.records.picking import readings
from phes.records.picking.choice import Choice
from phes.records.picking.selection import Picked, Selection
from phes.records.picking.where import Where
from phes.records.publishers import Publisher
from phes.records.series import STEP_NAMES
from phes.records.tables.formats import File
from phes.records.tables.layout import key
from phes.records.times import clock as clocks
from phes.records.times import steps
from phes.records.times.parts import Part, read_part
from phes.records.times.placing import place_in_time

AVERAGINGS = ("time-weighted", "stamps")
MAX_SPAN_YEARS = 100

Files: TypeAlias = File | Iterable[File]

_ZONE_COLUMNS = (
    "zone name|zone|name|location name|location|pnode name|node|settlement point( name)?"
    "|region ?(id)?|price ?area|area|hub|bidding ?zone|price ?zone|load ?zone"
    "|bidding ?area|market ?area|delivery ?area|map ?code|settlement location"
)


class MarketReader:
    """One series of a market. Use `read`, `place`, `means` and `finish`, in that order."""

    def __init__(
        self,
        files: Files,
        quantity: str,  # for messages: "price" or "value"
        *,
        zone: str | None = None,
        averaging: str = "time-weighted",
        timezone: str | None = None,
        clock: str | None = None,
        where: Mapping[str, str] | None = None,
        **options: Any,  # those of `Selection`
    ) -> None:
        check_choice("averaging", averaging, AVERAGINGS)
        self.files = listed(files)
        if not self.files:
            raise InputError(f"no {quantity} file was given; name at least one")
        first, others = self.files[0], len(self.files) - 1
        self.source = "the Series" if isinstance(first, pd.Series) else str(first)
        self.source += f" and {others} more" if others else ""
        self.quantity, self.averaging = quantity, averaging
        self.zone: tzinfo | None = None if timezone is None else clocks.named_zone(timezone)
        self.clock = None if clock is None else clocks.asked_for(clock)
        zones = Choice("zone", zone, _ZONE_COLUMNS, _zone_key)
        self.selection = Selection([zones], Where(where or {}), of_market=True, **options)
        self.parts: list[Part] = []
        self.notes: list[str] = []  # sentences for whoever reads a result of this record
        self._facts: list[str] = []  # phrases for the line that says how it was read

    def read(
        self, publishers: Sequence[Publisher], names: readings.ValueNames
    ) -> Iterator[tuple[Picked, Part]]:
        """Each table's rows of the series, and their readings, which the caller may rescale."""
        for table in self.selection.tables(self.files, publishers):
            if picked := self.selection.pick(table, names):
                part = read_part(picked, self.selection, self.clock, self.zone)
                self.parts += [part] if len(part.found) else []
                yield picked, part
        self.selection.check(self.source)

    def place(self) -> None:
        """Give every reading its instant, and settle the market's time zone."""
        if not any(part.found["value"].notna().any() for part in self.parts):
            under = f" under {self.selection.column!r}" if self.selection.column else ""
            raise InputError(
                f"{self.source}: holds no {self.quantity}s{under}; check the file, or "
                + remedy("column")
            )
        _check_span(self.parts)
        self.zone, account = place_in_time(self.parts, self.zone, self.source)
        self._facts[:0] = [account, listing({part.said for part in self.parts})]

    def means(self, name: str, step_minutes: int = 60) -> pd.Series:
        """The mean of every step from the first to the last, by its start, with NaN for gaps."""
        for part in self.parts:
            part.check_step(self.quantity)
        # Local hours start at half past the UTC hour in some zones.
        first_s = self.parts[0].found["instant_s"].to_numpy()[:1]
        shift_s, step_s = int(self.local_s(first_s)[0] - first_s[0]) % HOUR_S, 60 * step_minutes

        means, lengths = pd.Series([], pd.Index([], np.int64), float), []
        for kind in sorted({part.kind for part in self.parts}):
            alike = [part for part in self.parts if part.kind == kind]
            more, length = self._means_of(alike, shift_s, step_s)
            clash = (means - more).abs() > 0.01  # NYISO rounds its own hourly means to the cent
            if clash.any():
                when = self._index(np.array([clash.idxmax() * step_s - shift_s]))[0]
                raise InputError(
                    f"{self.source}: conflicting {self.quantity}s for {when}; give one kind of file"
                )
            means = means.combine_first(more) if len(means) else more
            lengths.append(length)
        if means.isna().all():
            raise InputError(
                f"{self.source}: no {STEP_NAMES[step_minutes][:-1]} has {self.quantity}s for half "
                "its length; add the missing rows"
            )
        self._tell_of_steps(pd.concat(lengths), step_minutes)
        numbers = np.arange(means.index.min(), means.index.max() + 1)
        index = self._index(numbers * step_s - shift_s)
        return pd.Series(means.reindex(numbers).to_numpy(), index, name=name)

    def finish(self, record: pd.Series, unit: str) -> pd.Series:
        """Attach the notes, and say on standard error what the files were taken for."""
        record.attrs["notes"] = list(dict.fromkeys(self.notes))
        say(self.selection.account(self.source, record, *dict.fromkeys(self._facts), unit))
        return record

    def tell(self, fact: str) -> None:
        """Something that was done to the values, for the line and for the notes."""
        self._facts.append(fact)
        self.notes.append(f"{fact[0].upper()}{fact[1:]}.")

    def caution(self, doubt: str) -> None:
        """Something that may be wrong with the values, as a warning and for the notes."""
        if (note := f"{doubt[0].upper()}{doubt[1:]}.") not in self.notes:
            warn(f"{self.source}: {doubt}")
            self.notes.append(note)

    def check_flat_days(self, record: pd.Series, what: str, constant: bool) -> None:
        """Warn of whole days at zero, or at one value: some files mark unknown values so."""
        by_day = record.groupby(record.index.tz_localize(None).normalize())
        days, step = by_day.agg(["min", "max", "count"]), record.index[:2][-1] - record.index[0]
        whole = days[days["count"] * step >= pd.Timedelta(hours=23)]
        flat = whole["max"][(whole["min"] == whole["max"]) & (constant | (whole["max"] == 0))]
        counts = {"exactly zero": (flat == 0).sum(), "constant": (flat != 0).sum()}
        if kinds := [f"{k} for {n:,} whole day{'s' * int(n > 1)}" for k, n in counts.items() if n]:
            first, last = flat.index[[0, -1]].date
            when = f"on {first}" if first == last else f"between {first} and {last}"
            self.caution(
                f"the {what} is {' and '.join(kinds)}, {when}. "
                + "Storage earns next to nothing on such days. " * constant
                + f"If those {self.quantity}s are unknown, leave their cells empty"
            )

    def local_s(self, instant_s: np.ndarray) -> np.ndarray:
        """What the market's clock shows at each instant, in seconds since 1970."""
        return instant_s + (clocks.offsets_s(instant_s, self.zone) if self.zone else 0)

    def _means_of(self, parts: list[Part], shift_s: int, step_s: int) -> tuple[pd.Series, ...]:
        """Means by step number, and the length of each interval with a value by its local start."""
        stamps_end, nyiso = parts[0].stamps_end, parts[0].publisher.dispatch
        found = pd.concat([part.found for part in parts], ignore_index=True)
        found = readings.drop_repeats(found, self._advice)
        instant_s, values = found["instant_s"].to_numpy(), found["value"].to_numpy()
        local_s = self.local_s(instant_s)
        kept = ~steps.is_padding(local_s, values, stamps_end)
        instant_s, local_s, values = instant_s[kept] + shift_s, local_s[kept], values[kept]

        duration_s = steps.durations_s(instant_s, local_s, stamps_end, nyiso)
        if parts[0].is_energy:
            values = values * HOUR_S / duration_s
        means = steps.time_weighted(instant_s - stamps_end * duration_s, duration_s, values, step_s)
        if self.averaging == "stamps" and (instant_s % HOUR_S).any():
            means = steps.stamp_means(instant_s, values).reindex(means.index).where(means.notna())
        return means, pd.Series(duration_s, local_s - stamps_end * duration_s)[~np.isnan(values)]

    def _tell_of_steps(self, length_s: pd.Series, step_minutes: int) -> None:
        step_s, name = 60 * step_minutes, STEP_NAMES[step_minutes]
        daily_s = length_s.groupby(length_s.index // DAY_S).median()
        for odd_s, done in (
            (daily_s[daily_s < step_s], f"were averaged to {name}"),
            (daily_s[daily_s > step_s], f"hold for each of their {name}"),
        ):
            if len(odd_s):
                first, last = as_times(odd_s.index.to_numpy(np.int64)[[0, -1]] * DAY_S).date
                span = f" of {first}" + f" to {last}" * (last > first)
                span *= len(odd_s) < len(daily_s)
                self.tell(f"the {odd_s.mode()[0] / 60:g}-minute {self.quantity}s{span} {done}")
        if self.averaging == "stamps" and (length_s >= HOUR_S).all():
            warn(f"averaging is not used for {self.source}: its prices are hourly already")

    def _advice(self, one: pd.Series, other: pd.Series) -> str:
        if difference := self.selection.difference(one["source"], other["source"]):
            return difference
        if one["source"] != other["source"] or not readings.at_night(one["wall_s"]):
            return "remove the wrong row or file"
        return "remove the wrong row or file, or if the clocks go back there, " + (
            "restore the original order of the rows" if self.zone else remedy("timezone")
        )

    def _index(self, instant_s: np.ndarray) -> pd.DatetimeIndex:
        times = as_times(instant_s).rename("time")
        return times.tz_localize("UTC").tz_convert(self.zone) if self.zone else times


@contextmanager
def collector_paused() -> Iterator[None]:
    """Python searches all the rows read so far for cycles, again and again. They have none."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def listed(files: Files) -> list[File]:
    """One file or several, as a list."""
    if isinstance(files, pd.DataFrame):
        raise InputError("a DataFrame may hold several series; give one of its columns")
    return [files] if isinstance(files, str | Path | pd.Series) else list(files)


def _zone_key(name: str) -> str:
    return key(re.sub(r"^\s*(BZN|MBA|CTA)\W", "", name, flags=re.IGNORECASE))  # as ENTSO-E writes


def _check_span(parts: list[Part]) -> None:
    earliest = min(parts, key=lambda part: part.found["wall_s"].min()).found
    latest = max(parts, key=lambda part: part.found["wall_s"].max()).found
    first, last = earliest.iloc[earliest["wall_s"].argmin()], latest.iloc[latest["wall_s"].argmax()]
    if last["wall_s"] - first["wall_s"] > MAX_SPAN_YEARS * 365.25 * DAY_S:
        raise InputError(
            f"{readings.place(first)} and {readings.place(last)}: further apart than the limit "
            f"of {MAX_SPAN_YEARS} years; correct the wrong date"
        )

"""One table's readings of a market's series, with what its layout says about their times."""

import re
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.records.cells.stamps import DAY_S, HOUR_S, QUARTER_S, distinct, split_stamp
from phes.records.options import remedy, warn
from phes.records.picking import readings
from phes.records.picking.selection import Picked, Selection
from phes.records.publishers import Publisher
from phes.records.times import clock, numbering, steps
from phes.records.times.clock import Clock
from phes.records.units.currency import OWN_COLUMN

SENTINELS = (-9999, -99_999, -999_999, 999_999)  # not -999: real prices go that low


@dataclass
class Part:
    """One table's readings, and what its layout says about them."""

    name: str
    found: pd.DataFrame  # as `readings.parse_rows` gives it
    publisher: Publisher
    clock: Clock | None  # of the stamps that have no offset
    market_clock: str | None
    stamps_end: bool
    said: str  # in words, what the stamps mark
    own_output: bool
    marks_ends: bool  # as written, though hours' stamps are later moved to their starts
    is_energy: bool = False  # each value is a total over its interval, and not a rate

    @property
    def naive(self) -> np.ndarray:
        """Which stamps have no offset from UTC."""
        return np.isnan(self.found["offset_s"].to_numpy())

    @property
    def kind(self) -> tuple[bool, ...]:
        """Parts of one kind can be joined before their intervals' lengths are judged."""
        return self.stamps_end, self.publisher.dispatch, self.is_energy

    def check_step(self, quantity: str) -> None:
        """Refuse daily values, and any others that last longer than an hour."""
        wall_s = distinct(self.found["wall_s"])
        too_coarse = len(wall_s) > 3 and np.diff(wall_s).min() > HOUR_S
        if too_coarse or (len(wall_s) > 1 and not (np.diff(wall_s) % DAY_S).any()):
            raise InputError(
                f"{self.name}: its times are more than an hour apart; give hourly or finer "
                f"{quantity}s, with the time of day beside the date or in a column named 'hour'"
            )


def read_part(
    picked: Picked, selection: Selection, asked: Clock | None, market_zone: tzinfo | None
) -> Part:
    """`asked` is the option `clock`, which overrules the header and the publisher."""
    named = (clock.named_in(picked.table.header[column]) for column in picked.time.used())
    usual = picked.table.publisher.clock
    stated = asked or next(filter(None, named), Clock(usual, usual) if usual else None)
    if asked == clock.UTC:
        _check_no_column_in_utc(picked, selection)
    own_zone = stated.zone(bool(stated.changing), market_zone) if stated else market_zone
    picked = numbering.with_periods(numbering.with_quarters(picked), selection, own_zone)

    table, time, rows = picked.table, picked.time, picked.rows
    about, nyiso = table.publisher, table.publisher.dispatch
    mark = readings.stamps_mark(table, rows, time, selection.stamps)
    first_hour = readings.first_hour(table, rows, time, mark)
    stamps = readings.stamp_texts(rows, time, first_hour)
    usual_order = _nyiso_order(table.name, stamps[0]) if nyiso else about.date_order
    found = selection.parse(picked, stamps, usual_order)
    found["value"] = found["value"].mask(np.isin(found["value"], SENTINELS))
    found = numbering.interval_starts(picked, found, own_zone)
    if stated == clock.UTC:  # on a local clock, autumn's two hours would pass for two versions
        found = _last_versions(picked, found)
    picked.check_one_series(found)
    if asked and found["offset_s"].notna().all():
        warn(f"clock is not used for {table.name}: its times state their offsets from UTC")
        stated = None
    if stated == clock.UTC:
        found["offset_s"], stated = found["offset_s"].fillna(0), None

    wall_s = distinct(found["wall_s"])
    if about.period:
        stamps_end, said = False, "periods count from midnight"
    elif first_hour or table.numbering:
        stamps_end, said = False, "hours are numbered by their end"
    else:
        shown = time.hour is None and _look_like_ends(wall_s, stamps, nyiso)
        if nyiso and len(wall_s) > 1 and selection.stamps == ("start" if shown else "end"):
            raise InputError(
                f"{table.name}: NYISO's stamps end intervals or start hours; leave stamps out"
            )
        stamps_end = mark == "end" if mark else shown
        if not (mark or stamps_end) and (doubt := _doubt_of_starts(picked, wall_s)):
            warn(f"{table.name}: {doubt}, but are taken as starts; {remedy('stamps')} to say which")
        verb = "mark" if mark or nyiso else "taken as"
        said = f"stamps {verb} interval {'ends' if stamps_end else 'starts'}"
    if nyiso and stamps_end and (advance := steps.is_advance(found["wall_s"].to_numpy())).any():
        warn(
            f"{readings.place(found[advance].iloc[0])}: the day had not ended, and the last "
            f"{advance.sum()} prices are NYISO's advance ones; they are left out"
        )
        found = found[~advance].copy()
    market_clock = about.market_clock or table.timezone or (asked.changing if asked else None)
    own_output = table.header == ["time", OWN_COLUMN]
    marks_ends = stamps_end or bool(first_hour)
    return Part(
        table.name, found, about, stated, market_clock, stamps_end, said, own_output, marks_ends
    )


def _last_versions(picked: Picked, found: pd.DataFrame) -> pd.DataFrame:
    """Without the readings that a later revision replaced."""
    if not (columns := picked.table.columns(picked.table.publisher.version)):
        return found
    texts = pd.Series([cells[columns[0]] for _, cells in picked.rows])
    version = pd.to_numeric(texts, errors="coerce")
    return found[~(version < version.groupby(found["wall_s"]).transform("max"))].copy()


def _nyiso_order(name: str, first_stamp: str) -> str | None:
    """Month first, unless the file's name or the spelling shows that it was saved otherwise."""
    stamp = split_stamp(first_stamp)
    named = re.findall(r"(?<!\d)\d{4}(\d\d)(\d\d)[a-z]", name)
    if stamp and named:
        month, day = map(int, named[-1])
        if month != day and (stamp.day.day, stamp.day.month) == (month, day):
            return "day-first"
    return "month-first" if "/" in first_stamp else None


def _look_like_ends(wall_s: np.ndarray, stamps: list[str], nyiso: bool) -> bool:
    """Whether stamps that nothing describes mark the ends of intervals, and not the starts."""
    if len(wall_s) < 2:
        return nyiso and bool((wall_s % HOUR_S).any())
    if not (wall_s % HOUR_S).any():
        return bool(re.search(r"(?m)[ T]24(:00|$)", "\n".join(stamps)))
    # Whole days of end stamps run from just after midnight to midnight.
    return nyiso or bool(wall_s[0] % DAY_S == wall_s[1] - wall_s[0] and wall_s[-1] % DAY_S == 0)


def _doubt_of_starts(picked: Picked, wall_s: np.ndarray) -> str | None:
    step_s = wall_s[1] - wall_s[0] if len(wall_s) > 2 else HOUR_S
    if step_s <= QUARTER_S and wall_s[0] % HOUR_S == step_s and wall_s[-1] % HOUR_S == 0:
        return "its stamps run from just after a full hour to a full hour, as intervals' ends do"
    if picked.time.used() == picked.table.columns("settlementdate"):
        return "its stamps are headed as AEMO's, which mark intervals' ends"
    return None


def _check_no_column_in_utc(picked: Picked, selection: Selection) -> None:
    """Of two columns of stamps the local one is read, which `clock` would then misplace."""
    header, first = picked.table.header, picked.rows[0][1]
    stamped = (i for i, cell in enumerate(first) if split_stamp(cell.strip()))
    in_utc = [i for i in stamped if clock.named_in(header[i]) == clock.UTC]
    if in_utc and picked.time.date[0] not in in_utc and selection.time_column is None:
        raise InputError(
            f"{picked.table.name}: its times are read from {header[picked.time.date[0]]!r}, and "
            f"not from {header[in_utc[0]]!r}; leave clock out, or {remedy('time_column')}"
        )

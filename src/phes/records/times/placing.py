"""Putting every table's prices on one time line, and finding the market's clock."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from phes.errors import InputError
from phes.records.cells.stamps import HOUR_S
from phes.records.options import listing, remedy, warn
from phes.records.picking import readings
from phes.records.publishers import NYISO
from phes.records.times import clock
from phes.records.times.clock import Clock
from phes.records.times.parts import Part


def place_in_time(
    parts: list[Part], asked: tzinfo | None, source: str
) -> tuple[tzinfo | None, str]:
    """Give every reading its `instant_s`. Returns the market's zone if known, and an account."""
    markets = {part.market_clock for part in parts if part.market_clock}
    zone = asked or _single({name: clock.named_zone(name) for name in markets}, source)
    if asked and str(asked) not in (NYISO.clock, "US/Eastern"):
        _check_not_nyiso(parts, asked, source)
    _label_hours_by_start(parts, zone)

    own_zones: dict[Clock | None, tzinfo] = {}
    needed = not all(part.naive.all() for part in parts)
    for stated in {part.clock for part in parts if part.clock and part.naive.any()}:
        alike = [part for part in parts if part.clock == stated]
        found = pd.concat([part.found[part.naive] for part in alike])
        changes = stated.is_followed(found, alike[0].stamps_end)
        own_zones[stated] = stated.zone(changes, asked)
        needed |= bool(changes)
    # Times stay as they are written, unless they cannot be told apart or joined that way.
    if zone is None and (needed or len(own_zones) > 1):
        zone = _single({str(own): own for own in own_zones.values()}, source)

    for part in parts:
        _set_instants(part, own_zones.get(part.clock, zone) if zone else None)
    written = {stated.describe(own) for stated, own in own_zones.items() if stated}
    written |= {_kind_of_offsets(part) for part in parts if not part.clock}
    zone = zone or _zone_of_offsets(parts, source)
    account = listing(written - {""}) or str(zone or "as written")
    if zone and account != str(zone):
        account += f", given in {zone}"
    return zone, f"clock {account}"


def _single(zones: dict[str, tzinfo], source: str) -> tzinfo | None:
    if len(zones) > 1:
        raise InputError(f"{source}: mixes time zones ({listing(zones)}); {remedy('timezone')}")
    return next(iter(zones.values()), None)


def _check_not_nyiso(parts: list[Part], asked: tzinfo, source: str) -> None:
    if any(part.publisher.dispatch and part.naive.any() for part in parts):
        raise InputError(
            f"{source}: NYISO's stamps are on New York's clock, not {asked}; "
            f"{remedy('timezone')} to {NYISO.clock}, or leave it out"
        )


def _label_hours_by_start(parts: list[Part], zone: tzinfo | None) -> None:
    """Take "hour ending 02:00" for the clock's hour from 01:00, even as the clocks change.

    That is how most publishers write. A table that shows the true time of each end is left so.
    """
    ending = [part for part in parts if part.stamps_end and part.naive.all()]
    hourly = [part for part in ending if not (part.found["wall_s"] % HOUR_S).any()]
    for part in hourly:
        if len(hourly) < len(ending) and part.found["wall_s"].nunique() == 1:
            continue  # one short interval, in a file of its own
        own = part.clock.changing_zone() if part.clock else zone
        if own is None or not clock.are_true_ends(part.found, own):
            part.found["wall_s"] -= HOUR_S
            part.stamps_end = False


def _set_instants(part: Part, zone: tzinfo | None) -> None:
    if zone and part.marks_ends and not part.stamps_end and part.naive.all():
        part.found["wall_s"] = clock.mend_spring(part.found["wall_s"].to_numpy(), zone)
    if zone and part.publisher.fills_skipped_hour:
        filler = clock.is_skipped(part.found["wall_s"].to_numpy(), zone)
        if filler.any():
            warn(
                f"{readings.place(part.found[filler].iloc[0])}: the clocks skip this hour, so its "
                f"price is left out ({filler.sum()} in all)"
            )
            part.found = part.found[~filler].copy()
    found, naive = part.found, part.naive
    offset_s = np.nan_to_num(found["offset_s"].to_numpy()).astype(np.int64)
    instant_s = found["wall_s"].to_numpy() - offset_s
    if zone and naive.any():
        instant_s[naive] = clock.localize(found[naive], zone, part.stamps_end, bool(part.clock))
    found["instant_s"] = instant_s


def _kind_of_offsets(part: Part) -> str:
    if part.naive.all():
        return ""
    return "by its offsets" if part.found["offset_s"].any() else "UTC"


def _zone_of_offsets(parts: list[Part], source: str) -> tzinfo | None:
    found = pd.concat([part.found for part in parts], ignore_index=True)
    naive = found["offset_s"].isna().to_numpy()
    if naive.all():
        return None
    if naive.any():
        raise InputError(
            f"{readings.place(found[naive].iloc[0])}: has no offset from UTC, though other times "
            f"do; {remedy('timezone')} to the market's"
        )
    if not found["offset_s"].any() and not all(part.own_output for part in parts):
        raise InputError(
            f"{source}: its times are in UTC, and the daily pattern needs the market's clock; "
            f"{remedy('timezone')} to a name such as America/New_York, or to UTC"
        )
    return clock.zone_of_offsets(found)

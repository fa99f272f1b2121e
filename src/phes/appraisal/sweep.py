"""What the designs of a sweep say about each other: whether the best lies on its edge, and
whether a design earns less than one that it could imitate."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from phes.appraisal.comparison import Comparison
from phes.studies.candidates import Candidate, identity
from phes.studies.rows import flat_settings

_NOTICEABLE = 0.0025  # of the revenue: more than a short store loses to water left at New Year
_WORDS = {
    "rating_kw": ("the smallest power", "the largest power"),
    "storage_kwh": ("the smallest storage", "the largest storage"),
    "hours": ("the shortest duration", "the longest duration"),
    "pump_kw": ("the smallest pumps", "the largest pumps"),
}


def is_in_hours(found: Comparison) -> bool:
    """Whether every design gives its storage as `storage_hours`."""
    return all(getattr(design, "storage_hours", None) for design in found.designs)


def edges(found: Comparison) -> list[str]:
    """The ways in which the best design is the most or the least that was tried."""
    sizes = [found.size(found.candidates[row].design) for row in found.settings[0].rows]
    best = found.size(found.candidates[found.best].design)
    tried = {name: {f"{getattr(size, name):.5g}" for size in sizes} for name in _WORDS}
    # Where one size only follows from another, it is the other that was swept.
    if is_in_hours(found):
        del tried["storage_kwh"]
    elif min(len(tried["rating_kw"]), len(tried["storage_kwh"])) == 1:
        del tried["hours"]
    if len({f"{size.pump_kw / size.rating_kw:.5g}" for size in sizes}) == 1:
        del tried["pump_kw"]
    return [
        words
        for name, values in tried.items()
        for words, edge in zip(_WORDS[name], (min, max), strict=True)
        if len(values) > 1 and float(f"{getattr(best, name):.5g}") == edge(map(float, values)) > 0
    ]


def _abilities(found: Comparison, candidate: Candidate) -> tuple[str, dict[str, float]]:
    """What a design must share with another to imitate it, and what it must have as much of."""
    design, size = candidate.design, found.size(candidate.design)
    keys: dict[str, Any] = design.model_dump(mode="json")
    more = {f"reserve {name}": mw for name, mw in design.reserve_limits_mw().items()}
    if design.model == "plant":
        for name in ("storage_mwh", "storage_hours", "volume_hm3", "reserve_mw"):
            keys.pop(name, None)
        more |= {"storage": round(size.storage_kwh), "units": keys.pop("units")}
        if keys["pump_mw"] is None:
            keys["pump_mw"] = keys["turbine_mw"]
        for machine in ("turbine", "pump"):
            rating, least = keys.pop(f"{machine}_mw"), keys.pop(f"{machine}_min_load")
            # A larger machine can do as a smaller one does if it can run as low, as efficiently.
            more[machine], more[f"{machine} turned down"] = rating, -rating * least
            if not rating:
                more[f"{machine} turned down"] = -np.inf
            if isinstance(keys[f"{machine}_efficiency"], dict):
                keys[f"{machine}_mw"] = rating
        # Under a head that varies, a larger reservoir's level moves differently.
        if keys["head_m"] and keys["head_m"]["empty"] != keys["head_m"]["full"]:
            keys["storage"] = more["storage"]
    terms = candidate.terms
    how = terms.trading, terms.bids, terms.inflation, terms.base_year
    return json.dumps([keys, how], sort_keys=True), more


def _mean_revenue(found: Comparison, row: int) -> float:
    """Of the whole plant over the replayed years, so that no date or cost plays a part."""
    weights = found.weights_of(row)
    return sum(
        weights[n] * float(e.whole["revenue"].mean()) for n, e in found.earnings[row].items()
    )


def _shortfalls(found: Comparison) -> Iterator[tuple[float, int, int]]:
    """For each design that earns less than one it could imitate: the share, and both rows."""
    families: dict[str, dict[str, tuple[int, dict[str, float]]]] = {}
    for row, candidate in enumerate(found.candidates):
        shared, more = _abilities(found, candidate)
        families.setdefault(shared, {}).setdefault(identity(candidate.design), (row, more))
    for family in families.values():
        rows, each = zip(*family.values(), strict=True)
        names = sorted({name for more in each for name in more})
        able = np.array([[more.get(name, 0.0) for name in names] for more in each])
        revenues = np.array([_mean_revenue(found, row) for row in rows])
        for own, row in enumerate(rows):
            model = int(np.argmax(np.where((able[own] >= able).all(axis=1), revenues, -np.inf)))
            if revenues[model] > 0 and (share := 1 - revenues[own] / revenues[model]) > _NOTICEABLE:
                yield float(share), row, rows[model]


def _set_apart(found: Comparison, row: int, other: int) -> str:
    own, others = (flat_settings(found.candidates[each].design) for each in (row, other))
    differing = (key for key in own | others if own.get(key) != others.get(key))
    return ", ".join(f"{key} {'unset' if own.get(key) is None else own[key]}" for key in differing)


def _short_of_existing(found: Comparison) -> bool:
    for row, candidate in enumerate(found.candidates):
        if candidate.existing is None:
            continue
        shared, more = _abilities(found, candidate)
        was, less = _abilities(found, Candidate(candidate.existing, candidate.terms))
        can_imitate = shared == was and all(more.get(name, 0.0) >= less[name] for name in less)
        today = found.per_year(row, "existing_revenue")
        if can_imitate and found.projects[row].revenue_per_year < -_NOTICEABLE * abs(today):
            return True
    return False


def imitations(found: Comparison) -> list[str]:
    """More storage or more pumps can stand idle, so a loss from them is the policy's fault."""
    said, blame = [], "That is a shortfall of the replayed policy, and not of the plant."
    if shortfalls := sorted(_shortfalls(found), reverse=True):
        (share, row, model), others = shortfalls[0], len(shortfalls) - 1
        more = f" The like holds for {others} more design{'s' * (others > 1)}." * bool(others)
        said.append(
            f"The design with {_set_apart(found, row, model)} earns {share:.1%} less than that "
            f"with {_set_apart(found, model, row)}, which it could imitate. {blame}{more}"
        )
    if _short_of_existing(found):
        said.append(f"A design earns less than the existing plant, which it could imitate. {blame}")
    return said

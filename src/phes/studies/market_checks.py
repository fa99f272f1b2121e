"""Whether a study's markets offer what it asks of them: records, reserves, steps and bids."""

from typing import NamedTuple

from phes.errors import InputError, warn
from phes.fields import unknown
from phes.plants.model import Cell
from phes.studies.options import appraised_trading
from phes.studies.sources import MarketSource
from phes.studies.study import Study
from phes.studies.supply import LookUp, needs
from phes.studies.trading import TRADING

_WITH_UNITS = "plant"  # the one model that sells reserves and trades in steps of under an hour


class _Replay(NamedTuple):
    key: str  # "replay" or "appraise"
    cell: Cell
    trading: str
    bids: int


def _replays(study: Study, source: LookUp) -> list[_Replay]:
    found = []
    if asked := study.analyses.replay:
        found += [_Replay("replay", cell, asked.trading, asked.bids) for cell in study.cells]
    for run in (run for candidate in study.candidates for run in candidate.runs()):
        has_day_ahead = any(source("markets", cell.market).day_ahead for cell in run.cells())
        trading = appraised_trading(run.trading, has_day_ahead=has_day_ahead)
        found.append(_Replay("appraise", run.plant, trading, run.bids))
    return found


def _kinds_that(rule: str) -> str:
    return " or ".join(f"`trading: {n}`" for n, rules in TRADING.items() if getattr(rules, rule))


def _check_products(cell: Cell, market: MarketSource, where: str) -> None:
    for product in cell.reserve_limits_mw():
        if not market.reserves:
            raise InputError(
                f"{where}: key 'reserve_mw' sells '{product}', and market '{cell.market}' has no "
                f"key 'reserves'. Add `reserves: {{{product}: {{file: ..., direction: up}}}}` to "
                "the market, or remove `reserve_mw`."
            )
        if product not in market.reserves:
            fault = unknown("product", product, market.reserves)
            raise InputError(f"{where}: key 'reserve_mw', in market '{cell.market}': {fault}")


def _check_replay(replay: _Replay, market: MarketSource, where: str) -> None:
    key, cell, trading, bids = replay
    rules = TRADING[trading]
    as_bid = f"Set {_kinds_that('runs_as_bid')} in `{key}`"
    if rules.needs_two_records and not market.day_ahead:
        raise InputError(
            f"{where}: `trading: {trading}` needs two records, and market '{cell.market}' has no "
            "key 'day_ahead'. Add it, as in `day_ahead: {file: day_ahead.csv}`."
        )
    if bids > 1 and not rules.bids_day_ahead:
        raise InputError(
            f"{where}: `bids: {bids}` are offered in the day-ahead auction, which `trading: "
            f"{trading}` does not enter. Set {_kinds_that('bids_day_ahead')} in `{key}`, or "
            "remove `bids`."
        )
    if cell.reserve_limits_mw() and not rules.runs_as_bid:
        raise InputError(
            f"{where}: reserves are sold with tomorrow's energy, which `trading: {trading}` "
            f"cannot do. {as_bid}, or remove the key 'reserve_mw'."
        )
    if market.step_minutes < 60 and (cell.model != _WITH_UNITS or not rules.runs_as_bid):
        hourly, remedy = (
            (f"model: {cell.model}", f"Use `model: {_WITH_UNITS}`")
            if cell.model != _WITH_UNITS
            else (f"trading: {trading}", as_bid)
        )
        raise InputError(
            f"{where}: market '{cell.market}' has `step_minutes: {market.step_minutes}`, and "
            f"`{hourly}` trades whole hours. {remedy}, or list the market again without "
            "`step_minutes`."
        )


def _check_records(key: str, cells: list[Cell], source: LookUp, where: str) -> None:
    for kind, name in sorted({need for cell in cells for need in needs(cell)}):
        if source(kind, name).parameters:
            raise InputError(
                f"{where}: key '{key}' needs a record, and '{name}' has only parameters. "
                f"Use an entry of `{kind}` that has a file, a sample or a download."
            )


def check_scenario_names(study: Study, markets: list[str], where: str) -> None:
    """Each scenario must be one of these markets."""
    terms = study.analyses.appraise
    for name in terms.scenarios or () if terms else ():
        if name not in markets:
            raise InputError(
                f"{where}: key 'appraise.scenarios': {unknown('market', name, markets)}"
            )


def check_markets(study: Study, source: LookUp, where: str) -> None:
    """`source(kind, name)` gives the entry of each river and market that the study names."""
    _check_records("replay", study.replay_cells(), source, where)
    _check_records("appraise", study.appraised_cells(), source, where)
    replays = _replays(study, source)
    for cell in [*(study.cells if study.has_horizon else ()), *(each.cell for each in replays)]:
        _check_products(cell, source("markets", cell.market), where)
    for replay in replays:
        _check_replay(replay, source("markets", replay.cell.market), where)
    others = {(each.cell.model, each.cell.market) for each in replays}
    for model, market in sorted(others):
        if model != _WITH_UNITS and source("markets", market).reserves:
            warn(
                f"{where}: `model: {model}` sells none of the reserves of market '{market}'. To "
                f"sell them, use `model: {_WITH_UNITS}` with the key 'reserve_mw'."
            )


def is_solved_outright(study: Study) -> bool:
    """Whether it asks for its cells' expected values, and not only for their replays."""
    asked = study.analyses
    if asked.replay and not (asked.operation or asked.risk):
        return any(cell.start != asked.replay.start for cell in study.cells)
    return study.has_horizon


def warn_of_hourly_energy(study: Study, source: LookUp, where: str) -> None:
    """Name the keys that the study's expected values leave out."""
    markets = (source("markets", name) for name in {cell.market for cell in study.cells})
    keys = {
        "'reserve_mw'": any(cell.reserve_limits_mw() for cell in study.cells),
        "'step_minutes'": any(market.step_minutes < 60 for market in markets),
    }
    if unused := " and ".join(key for key, is_given in keys.items() if is_given):
        warn(
            f"{where}: its expected values, policies and risk are for hourly energy alone. Only "
            f"`replay` and `appraise` with `trading: day_ahead` use {unused}."
        )

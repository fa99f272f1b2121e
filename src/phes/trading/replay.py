"""A plant stepped through recorded history, with continuous levels: by its bids, by a controller,
or by a schedule that knows the future."""

from collections.abc import Callable, Sequence

import numpy as np

from phes.operation.loop import Controller, run
from phes.plants.conditions import Conditions, EndValue
from phes.plants.model import IDLE, Amount, Array, Plant, State
from phes.progress import Progress
from phes.solver.schedule import schedule_for
from phes.studies.trading import TRADING
from phes.timeline import DAY_HOURS
from phes.trading.auction import Bid, Bidder, expected_states, greatest_surplus
from phes.trading.history import History, Published
from phes.trading.market import BIDS_CLOSE_AT, DAY_AHEAD, series_kind
from phes.trading.replayed import Replayed

Clearing = Callable[[Sequence[Bid], Array], Bid]


class _Book:
    """The accepted bids, by step."""

    def __init__(self, history: History, conditions: Conditions) -> None:
        self._timeline = timeline = history.timeline
        self._priced = ~np.isnan(history.auction_prices.get(DAY_AHEAD, history.paid_prices))
        self.actions = np.zeros((len(timeline), 2))
        self.reserve_mw = np.zeros((len(timeline), len(conditions.reserves)))
        self.position_mwh, self._hourly_mwh = np.zeros(len(timeline)), np.zeros(timeline.hours)
        self._held_hours = 0

    def enter(self, steps: slice, bid: Bid) -> None:
        self.actions[steps] = bid.schedule.actions
        if bid.schedule.reserve_mw.size:
            self.reserve_mw[steps] = bid.schedule.reserve_mw

    def hold(self, steps: slice, bid: Bid) -> None:
        """As a position, from which the dispatch may differ."""
        hours = self._timeline.plain_hours[steps]
        self.position_mwh[steps] = self._hourly_mwh[hours] = bid.sold_mwh
        self._held_hours = int(hours[-1]) + 1

    def position_known_in(self, hour: int) -> Array:
        return self._hourly_mwh[: min(series_kind(DAY_AHEAD).hours_known(hour), self._held_hours)]

    def still_to_do(self, steps: slice) -> Array:
        return np.where(self._priced[steps, None], self.actions[steps], IDLE)


class _RecordedPath:
    def __init__(self, history: History, inflows: Array, book: _Book) -> None:
        self._history, self._book, self._inflows = history, book, inflows.tolist()
        self._priced = (~np.isnan(history.paid_prices)).tolist()
        self._hours = history.timeline.plain_hours.tolist()

    def publish(self, step: int) -> Published:
        return self._history.publish(step, self._book.position_known_in(self._hours[step]))

    def trades(self, step: int) -> bool:
        return self._priced[step]

    def inflow(self, step: int) -> Amount:
        return self._inflows[step]


def _delivered_mw(
    plant: Plant, conditions: Conditions, states: Array, actions: Array, offered_mw: Array
) -> Array:
    """The reserves that found a price, as far as the plant really stood ready for them."""
    if not (reserves := conditions.reserves):
        return offered_mw
    priced = ~np.isnan(np.column_stack([reserve.prices for reserve in reserves]))
    products, blocks = [each.product for each in reserves], [each.blocks for each in reserves]
    return plant.deliverable_mw(products, states, actions, offered_mw * priced, blocks)


def replay(
    plant: Plant,
    state: State,
    history: History,
    conditions: Conditions,
    *,
    bidder: Bidder | None = None,
    controller: Controller[Published] | None = None,
    clear: Clearing = greatest_surplus,
    label: str = "replay",
) -> Replayed:
    """The bidder commits each day on the morning before. The plant then runs as it bid, as far as
    the water allows, unless a controller runs it."""
    timeline, book = history.timeline, _Book(history, conditions)
    inflows, priced = plant.inflow_each(conditions.next_flows_m3s), ~np.isnan(conditions.prices)
    path = _RecordedPath(history, inflows, book) if controller else None
    states, actions = np.empty((2, len(timeline) + 1)), np.empty((2, len(timeline)))
    states[:, 0], now = state, 0
    holds_position = TRADING[history.trading].needs_two_records
    with Progress(label, DAY_HOURS * timeline.days) as progress:
        # From the close of one day's bids to that of the next.
        for day in range(timeline.days):
            state, tomorrow = tuple(states[:, now].tolist()), timeline.steps_of(day)
            if bidder:
                published = history.when_bidding(day)
                today = book.still_to_do(slice(now, tomorrow.start))
                midnight = expected_states(plant, state, today, published.flow_m3s)[:, -1]
                group = bidder.offer(day, published, tuple(midnight.tolist()))
                accepted = clear(group, history.auction_prices[DAY_AHEAD][tomorrow])
                book.enter(tomorrow, accepted)
                if holds_position:
                    book.hold(tomorrow, accepted)
            last = day + 1 == timeline.days
            stop = len(timeline) if last else timeline.step_at(day, BIDS_CLOSE_AT)
            steps = slice(now, stop)
            if controller and path:
                taken = run(plant, controller, path, state, range(now, stop))
                done = np.array([(*step.next_state, *step.action) for step in taken], float).T
                states[:, now + 1 : stop + 1], actions[:, steps] = done[:2], done[2:]
            else:
                bid = book.actions[steps], inflows[steps], priced[steps]
                states[:, now : stop + 1], actions[:, steps] = plant.follow(state, *bid)
            now = stop
            progress.advance(DAY_HOURS)
    reserve_mw = _delivered_mw(plant, conditions, states, actions, book.reserve_mw)
    position = book.position_mwh if holds_position else None
    return Replayed(plant, history, conditions, states, actions, reserve_mw, position)


def with_foresight(
    plant: Plant, state: State, history: History, conditions: Conditions, end_value: EndValue
) -> Replayed:
    """The best schedule found for known conditions, replayed under the same physics."""
    best = schedule_for(plant, state, conditions, end_value)
    inflows, priced = plant.inflow_each(conditions.next_flows_m3s), ~np.isnan(conditions.prices)
    states, actions = plant.follow(state, best.actions, inflows, priced)
    reserve_mw = _delivered_mw(plant, conditions, states, actions, best.reserve_mw)
    return Replayed(plant, history, conditions, states, actions, reserve_mw)

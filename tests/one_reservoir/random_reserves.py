"""Seeded reserve products, and a check of the rules on reserves that shares no code with phes."""

import numpy as np
from one_reservoir.random_plants import _efficiency, audit, cell, random_keys, random_record

from phes.plants.conditions import Conditions, Product, Reserve


def random_reserves(rng, the_cell, steps, step_hours=1.0):
    """One to four products, in blocks that are alike or mixed, with gaps in some prices."""
    lengths = [[1], [4], [1, 4], [1, 2, 3, 4, 6]][rng.integers(4)]
    # The clocks may go forward or back, which makes one block shorter or longer.
    hours = (np.arange(steps) * step_hours).astype(int)
    hours += (hours >= 2) * rng.choice([0, 0, 1, -1])
    reserves = []
    for number in range(rng.integers(1, 5)):
        product = Product(
            f"product_{number}",
            str(rng.choice(["up", "down", "both"])),
            int(rng.choice(lengths)),
            float(rng.choice([0.25, 1, 1, 4])),
            bool(rng.random() < 0.7),
        )
        blocks = hours // product.block_hours
        prices = rng.uniform(2, 20) * rng.lognormal(0, 0.7, blocks[-1] + 1)
        prices[rng.random(len(prices)) < 0.05] = np.nan
        most_mw = the_cell.rating_mw() * rng.choice([0.05, 0.2, 0.4, 1])
        reserves.append(Reserve(product, float(most_mw), prices[blocks], blocks))
    return tuple(reserves)


def random_case(seed, steps, *, linear=False):
    """A cell, the minutes of its step, and conditions with reserves."""
    rng = np.random.default_rng(seed)
    keys = random_keys(rng, linear=linear) | {"pumping_cost_per_mwh": 3 * (seed % 3 == 0)}
    the_cell, minutes = cell(**keys), int(rng.choice([60, 60, 60, 30, 15]))
    record = random_record(rng, the_cell, steps)
    return (
        the_cell,
        minutes,
        Conditions(*record, random_reserves(rng, the_cell, steps, minutes / 60)),
    )


def check_reserves(the_cell, actions, prices, flows_m3s, reserves, reserve_mw, step_hours=1.0):
    """Follow a schedule from the keys alone. Assert that every step is allowed, and that headroom,
    stored energy and blocks hold in it. Return each step's cash from energy and from reserves.

    `actions` is (steps, 2) of units and MW, and `reserve_mw` is (steps, products).
    """
    keys, slack = the_cell, 1e-5 + 1e-7 * the_cell.rating_mw()
    cash, fills = audit(keys, actions, prices, flows_m3s, step_hours)
    turbine, pump = (_efficiency(keys, side, 1) for side in ("turbine", "pump"))
    empty, full, rated = (100, 100, 100) if keys.head_m is None else dict(keys.head_m).values()

    def stored_mwh(fill):
        if keys.volume_hm3 is None:
            return fill * (keys.storage_mwh or keys.storage_hours * keys.units * keys.turbine_mw)
        return 9.81 / 3.6 * keys.volume_hm3 * fill * (empty + (full - empty) * fill / 2) * turbine

    rating = keys.turbine_mw if keys.pump_mw is None else keys.pump_mw
    befores, products = [keys.initial_fill, *fills[:-1]], [each.product for each in reserves]
    for step, ((units, power), held) in enumerate(zip(actions, reserve_mw, strict=True)):
        head = empty + (full - empty) * befores[step]
        available, n, p = keys.turbine_mw * min(head / rated, 1) ** 1.5, abs(units), abs(power)
        if units > 0:
            least = keys.turbine_min_load * available
            room = n * available - p, p - n * least, keys.units * available - p, p
        elif units < 0:
            room = p - n * keys.pump_min_load * rating, n * rating - p, p, keys.units * rating - p
        else:
            room = 0, 0, keys.units * available, keys.units * rating
        for way, spinning, whole in (("up", *room[::2]), ("down", *room[1::2])):
            own = [
                (each, mw)
                for each, mw in zip(products, held, strict=True)
                if each.direction in (way, "both")
            ]
            assert sum(mw for each, mw in own if each.spinning) <= spinning + slack, (step, way)
            assert sum(mw for _, mw in own) <= whole + slack, (step, way)
            mwh, stored = sum(mw * each.sustain_hours for each, mw in own), stored_mwh(fills[step])
            if way == "up":
                assert mwh <= stored + 10 * slack, (step, "water")
            else:
                assert mwh * turbine * pump <= stored_mwh(1) - stored + 10 * slack, (step, "room")

    pay = np.zeros(len(actions))
    for reserve, mw in zip(reserves, np.transpose(reserve_mw), strict=True):
        assert (mw >= 0).all() and (mw <= reserve.most_mw + slack).all()
        assert not mw[np.isnan(reserve.prices)].any(), "sold in a gap"
        assert (abs(np.diff(mw)[np.diff(reserve.blocks) == 0]) <= 1e-9).all(), "changed in a block"
        pay += mw * np.nan_to_num(reserve.prices) * step_hours
    return cash, pay

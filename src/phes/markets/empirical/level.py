"""The price level, as it stands after each hour."""

import math

# Stored fits depend on these. Changing one takes a new format version.
_FAST, _SLOW, _SETTLED = (0.5 ** (1 / half_life_hours) for half_life_hours in (8, 96, 240))
_POWER, _FAST_SHARE = 0.7, 0.6
_LEAST_USUAL_RATIO = 0.25
_HOURS_TO_SETTLE = 48
_MOST_SETTLING_RISE = math.log(2)  # so that a week of crisis does not become the norm


class Level:
    """The last hours' prices and the last days', each over what was usual for those hours:

        level^q = fast^a × slow^(1 − a),  where each is  Σ |price|^q / Σ |usual ratio|^q

    with fading weights. The power q, below 1, blunts a spike. Dividing by the usual keeps the
    rhythm of the day and the week out of the level.

    A *surge* is the level over its own mean of the last weeks. Past `most_surge` it is a crisis
    and not a new level: a plant that took it for one would fill up at prices that will not last.
    """

    def __init__(self, lowest: float, most_surge: float = math.inf) -> None:
        self._lowest, self._most_surge = lowest, most_surge
        self.value: float | None = None  # before the first price
        self.surge = 1.0
        self._fast = self._slow = self._settled_log = 0.0
        self._fast_weight = self._slow_weight = self._settled_weight = 0.0

    def add(self, price: float, usual_ratio: float) -> None:
        """The hour's price, or NaN in a gap, and the usual ratio of such a price to the level."""
        self._fast_weight *= _FAST
        self._slow_weight *= _SLOW
        self._settled_weight *= _SETTLED
        if math.isnan(price):
            return
        root, usual = abs(price) ** _POWER, max(abs(usual_ratio), _LEAST_USUAL_RATIO) ** _POWER
        self._fast_weight += usual
        self._slow_weight += usual
        self._fast += (root - usual * self._fast) / self._fast_weight
        self._slow += (root - usual * self._slow) / self._slow_weight
        blend = self._fast**_FAST_SHARE * self._slow ** (1 - _FAST_SHARE)
        level = max(blend ** (1 / _POWER), self._lowest)

        rise = math.log(level) - self._settled_log
        if self._settled_weight > _HOURS_TO_SETTLE:
            self.surge, rise = math.exp(rise), min(rise, _MOST_SETTLING_RISE)
            if self.surge > self._most_surge:
                cut = self._most_surge / self.surge
                level *= cut
                self._fast *= cut**_POWER
                self._slow *= cut**_POWER
        self._settled_weight += 1
        self._settled_log += rise / self._settled_weight
        self.value = level

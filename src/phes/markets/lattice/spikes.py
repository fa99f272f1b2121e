"""Finding price spikes, and counting them on a grid that suits their scale."""

import numpy as np

SPIKE_SHARE = 0.05
MAX_SIZES = 24


def find_spikes(deseasonalised: np.ndarray) -> np.ndarray:
    """Each hour's spike: for the lowest and highest 5%, its distance from the others' mean."""
    order = np.argsort(deseasonalised, kind="stable")
    count = round(SPIKE_SHARE * len(order))
    ordinary = order[count : len(order) - count]
    spikes = deseasonalised - deseasonalised[ordinary].mean()
    spikes[ordinary] = 0
    return spikes


def grid_step(spikes: np.ndarray) -> float:
    """The largest of 1, 2.5 and 5 times a power of ten that is at most twice the median spike.

    The median ignores a few extreme hours. New York City's is about 55 $/MWh, which gives 100.
    """
    limit = 2 * np.median(np.abs(spikes[spikes != 0]))
    decade = 10.0 ** np.floor(np.log10(limit))
    return float(decade * max((m for m in (2.5, 5) if m * decade <= limit), default=1))


def count_spikes(spikes: np.ndarray) -> dict[float, int]:
    """How often each size occurs once spikes are rounded away from zero to the grid."""
    spikes = spikes[spikes != 0]
    if not len(spikes):
        return {}
    step = grid_step(spikes)
    rounded = np.sign(spikes) * np.ceil(np.abs(spikes) / step) * step
    sizes, counts = np.unique(rounded, return_counts=True)
    while len(sizes) > MAX_SIZES:
        sizes, counts = _merge_closest(sizes, counts)
    return {float(f"{size:.6g}"): int(count) for size, count in zip(sizes, counts, strict=True)}


def _merge_closest(sizes: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Replace two neighbours of one sign by their mean: the rarest and closest in ratio (Ward)."""
    together = counts[:-1] + counts[1:]
    loss = counts[:-1] * counts[1:] / together * np.diff(np.log(np.abs(sizes))) ** 2
    first = int(np.argmin(np.where(sizes[:-1] * sizes[1:] > 0, loss, np.inf)))
    mean = np.average(sizes[first : first + 2], weights=counts[first : first + 2])
    sizes, counts = np.delete(sizes, first + 1), np.delete(counts, first + 1)
    sizes[first], counts[first] = mean, together[first]
    return sizes, counts

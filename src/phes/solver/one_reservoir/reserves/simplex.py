"""The simplex method for small dense programmes that start from a feasible point.

A schedule solves one for each day. Handing so small a programme to HiGHS takes several times as
long as all the rest of the day's work.
"""

import numpy as np

from phes.compiled import Doubles, Doubles2, typed_kernel

_NO_GAIN, _NO_EFFECT = 1e-7, 1e-9


@typed_kernel
def best_change(matrix: Doubles2, gains: Doubles, lowest: Doubles, highest: Doubles) -> Doubles:
    """The x with the greatest gains · x, such that lowest ≤ (x, matrix x) ≤ highest.

    `matrix` is (rows, columns), the limits are (columns + rows,), and x = 0 must meet them.
    `matrix` and `gains` are overwritten. Every x on the way is feasible, so it may stop early.
    """
    rows, columns = matrix.shape
    x, outside, inside = (
        np.zeros(columns + rows),
        np.arange(columns),
        np.arange(columns, columns + rows),
    )
    for _ in range(4 * (rows + columns)):
        entering, steepest = -1, _NO_GAIN
        for j in range(columns):
            which = outside[j]
            movable = x[which] < highest[which] if gains[j] > 0 else x[which] > lowest[which]
            if abs(gains[j]) > steepest and movable:
                entering, steepest = j, abs(gains[j])
        if entering < 0:
            break
        which, way = outside[entering], 1.0 if gains[entering] > 0 else -1.0
        own_limit = highest[which] if way > 0 else lowest[which]
        distance, leaving, stop, firmest = abs(own_limit - x[which]), -1, 0.0, 0.0
        for i in range(rows):
            rate = way * matrix[i, entering]
            if abs(rate) > _NO_EFFECT:
                limit = highest[inside[i]] if rate > 0 else lowest[inside[i]]
                reach = max((limit - x[inside[i]]) / rate, 0.0)
                if reach < distance or (reach == distance and leaving >= 0 and abs(rate) > firmest):
                    distance, leaving, stop, firmest = reach, i, limit, abs(rate)
        for i in range(rows):
            x[inside[i]] += way * distance * matrix[i, entering]
        if leaving < 0:
            x[which] = own_limit
            continue
        x[which] += way * distance
        x[inside[leaving]] = stop
        outside[entering], inside[leaving] = inside[leaving], which
        pivot, scale = matrix[leaving], 1 / matrix[leaving, entering]
        for j in range(columns):
            pivot[j] *= -scale
        pivot[entering] = scale
        for i in range(rows + 1):
            row = gains if i == rows else matrix[i]
            factor = row[entering]
            if i != leaving and factor:
                row[entering] = 0.0
                for j in range(columns):
                    row[j] += factor * pivot[j]
    return x[:columns]

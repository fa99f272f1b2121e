"""What the kernels are told of a problem. An offset is where a place's lanes start in a block."""

from typing import NamedTuple

from phes.compiled import Doubles, Doubles2, Integers, Offsets2

FORBIDDEN = -1e300  # the worth of a move that is not allowed
BUYING, SELLING = 0, 1


class Levels(NamedTuple):
    """Levels (u, l) are at place `origin + u × upper_stride + l × lower_stride`. In a triangle,
    the places of all lower totals come before that."""

    top: int  # the highest upper level
    bottom: int  # the highest lower level
    least_total: int  # only states whose u + l is within these two need solving
    most_total: int
    origin: int
    upper_stride: int
    lower_stride: int
    triangle: bool = False


class Moves(NamedTuple):
    row_length: int  # places in a row. Draining k steps leads k places back along it
    targets: Offsets2  # [group of places][move][place]: the outcome
    energy_mwh: Doubles  # of each move, and then of draining 1, 2, ... steps
    move_count: int  # without the drains


class Extremes(NamedTuple):
    """The action that buys most and the one that sells most, as [BUYING or SELLING, place]."""

    targets: Offsets2
    energy_mwh: Doubles2


class Spikes(NamedTuple):
    zero: int  # the index of no spike
    sizes: Doubles
    chances: Doubles
    beyond_chance: Doubles  # of all the spikes further out on the same side
    beyond_mean: Doubles


class Terms(NamedTuple):
    """A sparse sum for each block of lanes: a vector of weights for each key."""

    starts: Integers  # of each block's terms
    keys: Integers
    weights: Doubles
    # If not empty, each sum is for three blocks, listed here in turn, with a vector for each.
    joint_blocks: Integers

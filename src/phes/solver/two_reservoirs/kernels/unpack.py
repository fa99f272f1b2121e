"""From blocks of lanes to the order in which everyone else reads values."""

from phes.compiled import Doubles, Doubles2, Offsets, typed_kernel
from phes.solver.simd import WIDTH, item, load, store


@typed_kernel
def copy_by_state(packed: Doubles2, offsets: Offsets, lanes: int, out: Doubles) -> None:
    """Fill `out` as [state][lane]. A state's last vector runs over into the next state, which
    then overwrites it, so `out` needs WIDTH to spare."""
    for state in range(len(offsets)):
        at = item(offsets, state)
        for lane in range(0, lanes, WIDTH):
            store(out, state * lanes + lane, load(packed, at))
            at += packed.shape[1]

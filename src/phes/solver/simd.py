"""Vectors of doubles for Numba, so that the kernels vectorise by construction.

A value holds WIDTH lanes for one state, or for each of a group of states. In arithmetic a scalar,
or one state's lanes, is repeated to fit the other operands. Array access here is flat and
unchecked, and no lane may be NaN.

The search keeps 3 × GROUP best values, GROUP outcomes and two more vectors in registers, 14 in
all. AVX2 and SSE2 have 16 registers, so a vector must fit in one. NEON has 32, and can give it two.
"""

import operator
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from phes.compiled import instruction_set

WIDTH = {"AVX-512": 8, "AVX2": 4, "NEON": 4, "SSE2": 2}[instruction_set()]
GROUP = 3  # states searched together. It divides the usual 21, 51 and 201 levels.
BATCH = 2 * GROUP  # states averaged together
_I32 = ir.IntType(32)
_LANES = ir.VectorType(ir.DoubleType(), WIDTH)


class _Vectors(types.Type):
    def __init__(self, states: int) -> None:
        self.states = states
        super().__init__(name=f"phes_vectors_{states}")


@register_model(_Vectors)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vectors) -> None:
        super().__init__(manager, kind, ir.ArrayType(_LANES, kind.states))


def _broadcast(builder: Any, scalar: Any) -> Any:
    first = builder.insert_element(ir.Constant(_LANES, None), scalar, _I32(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_I32, WIDTH), None))


def _parts(context: Any, builder: Any, value: Any, kind: Any, states: int) -> list:
    if isinstance(kind, _Vectors):
        return [builder.extract_value(value, i % kind.states) for i in range(states)]
    return [_broadcast(builder, context.cast(builder, value, kind, types.float64))] * states


def _join(builder: Any, parts: Iterable) -> Any:
    return cgutils.pack_array(builder, list(parts))


def _operation(
    each: Callable, arity: int, least_states: int = 1, result: Any = None, fold: Callable = _join
) -> Any:
    """An intrinsic that applies `each` to every state, and gathers the outcomes with `fold`."""

    def define(*kinds: Any) -> tuple:
        states = max(least_states, *(getattr(kind, "states", 1) for kind in kinds))

        def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
            operands = (
                _parts(context, builder, *pair, states) for pair in zip(args, kinds, strict=True)
            )
            return fold(builder, [each(builder, *state) for state in zip(*operands, strict=True)])

        return (result or _Vectors(states))(*kinds), generate

    by_arity: dict[int, Callable] = {
        1: lambda typing, a: define(a),
        2: lambda typing, a, b: define(a, b),
        3: lambda typing, a, b, c: define(a, b, c),
        4: lambda typing, a, b, c, d: define(a, b, c, d),
    }
    return intrinsic(by_arity[arity])


def _fma(builder: Any, a: Any, b: Any, c: Any) -> Any:
    kind, name = ir.FunctionType(_LANES, [_LANES] * 3), f"llvm.fmuladd.v{WIDTH}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [a, b, c])


def _above(builder: Any, a: Any, b: Any) -> Any:
    return builder.fcmp_ordered(">", a, b)


def _if_above(builder: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    return builder.select(_above(builder, a, b), yes, no)


def _extreme(comparison: str) -> Any:
    """Ruling out NaN makes this one instruction on ARM too."""

    def each(builder: Any, a: Any, b: Any) -> Any:
        flags = ("nnan", "nsz")
        return builder.select(
            builder.fcmp_ordered(comparison, a, b, flags=flags), a, b, flags=flags
        )

    return _operation(each, 2)


def _any(builder: Any, masks: list) -> Any:
    bits = builder.bitcast(reduce(builder.or_, masks), ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _least(builder: Any, parts: list) -> Any:
    lanes = [builder.extract_element(part, _I32(lane)) for part in parts for lane in range(WIDTH)]
    while len(lanes) > 1:
        x, y, *rest = lanes
        lanes = [*rest, _if_above(builder, x, y, y, x)]
    return lanes[0]


splat, splat_group, splat_batch = (_operation(lambda _, a: a, 1, n) for n in (1, GROUP, BATCH))
fma = _operation(_fma, 3)  # a * b + c
if_above = _operation(_if_above, 4)  # c where a > b, else d
maximum, minimum = _extreme(">"), _extreme("<")
any_above = _operation(_above, 2, result=types.boolean, fold=_any)
least = _operation(lambda _, a: a, 1, result=types.float64, fold=_least)


def _define(symbol: Callable, instruction: str) -> None:
    apply = _operation(lambda builder, a, b: getattr(builder, instruction)(a, b), 2)
    overload(symbol, jit_options={"forceinline": True})(
        lambda a, b: (lambda a, b: apply(a, b)) if _Vectors in (type(a), type(b)) else None
    )


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


def _address(context: Any, builder: Any, signature: Any, args: Any, array: int = 0) -> Any:
    """Of `args[array][args[array + 1]]`."""
    data = context.make_array(signature.args[array])(context, builder, args[array]).data
    index = context.cast(builder, args[array + 1], signature.args[array + 1], types.intp)
    return builder.gep(data, [index])


def _lanes_at(builder: Any, address: Any, offsets: Iterable) -> list:
    return [builder.bitcast(builder.gep(address, [o]), _LANES.as_pointer()) for o in offsets]


def _strided(
    context: Any, builder: Any, signature: Any, args: Any, states: int, stride: Any
) -> list:
    offsets = (builder.mul(stride, stride.type(i)) for i in range(states))
    return _lanes_at(builder, _address(context, builder, signature, args), offsets)


def _scalars(builder: Any, address: Any, count: int) -> list:
    return [builder.load(builder.gep(address, [_I32(i)])) for i in range(count)]


def _read(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    stride = args[2] if len(args) > 2 else _I32(WIDTH)
    places = _strided(context, builder, signature, args, signature.return_type.states, stride)
    return _join(builder, (builder.load(place, align=8) for place in places))


def _write(context: Any, builder: Any, signature: Any, args: Any) -> None:
    stride = args[3] if len(args) > 3 else _I32(WIDTH)
    for i, place in enumerate(
        _strided(context, builder, signature, args, signature.args[2].states, stride)
    ):
        builder.store(builder.extract_value(args[2], i), place, align=8)


def _pick(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    start, table = (_address(context, builder, signature, args, array) for array in (0, 2))
    entries = _scalars(builder, table, signature.return_type.states)
    places = _lanes_at(builder, start, (builder.zext(e, cgutils.intp_t) for e in entries))
    return _join(builder, (builder.load(place, align=8) for place in places))


def _spread(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    scalars = _scalars(builder, _address(context, builder, signature, args), GROUP)
    return _join(builder, (_broadcast(builder, scalar) for scalar in scalars))


def _gather(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    start = _address(context, builder, signature, args)
    rows = builder.fptosi(builder.extract_value(args[2], 0), ir.VectorType(_I32, WIDTH))
    result = ir.Constant(_LANES, None)
    for lane in map(_I32, range(WIDTH)):
        offset = builder.add(builder.mul(builder.extract_element(rows, lane), _I32(WIDTH)), lane)
        result = builder.insert_element(result, builder.load(builder.gep(start, [offset])), lane)
    return _join(builder, [result])


# Each takes an array `a` and an index `i` into it.
_ONE, _GROUP, _BATCH = map(_Vectors, (1, GROUP, BATCH))
item: Any = intrinsic(lambda _, a, i: (a.dtype(a, i), lambda *call: call[1].load(_address(*call))))
item_group: Any = intrinsic(lambda _, a, i: (_GROUP(a, i), _spread))  # an item for each state
load: Any = intrinsic(lambda _, a, i: (_ONE(a, i), _read))
load_group: Any = intrinsic(lambda _, a, i: (_GROUP(a, i), _read))
load_group_apart: Any = intrinsic(lambda _, a, i, stride: (_GROUP(a, i, types.intp), _read))
load_batch: Any = intrinsic(lambda _, a, i, stride: (_BATCH(a, i, types.intp), _read))
store: Any = intrinsic(lambda _, a, i, value: (types.void(a, i, value), _write))
store_apart: Any = intrinsic(
    lambda _, a, i, value, stride: (types.void(a, i, value, types.intp), _write)
)
# The states at the offsets from `table[entry]` onward.
pick_group: Any = intrinsic(lambda _, a, i, table, entry: (_GROUP(a, i, table, entry), _pick))
pick_batch: Any = intrinsic(lambda _, a, i, table, entry: (_BATCH(a, i, table, entry), _pick))
# Each lane from the state that `states` names for it.
gather: Any = intrinsic(lambda _, a, i, states: (_ONE(a, i, states), _gather))

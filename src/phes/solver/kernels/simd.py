"""A vector of eight doubles for Numba, so that the kernels vectorise by construction.

LLVM lowers it to what the CPU has: one AVX-512 register, two of AVX2, or four of NEON.
Array access here is flat and unchecked.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_I32 = ir.IntType(32)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="phes_vector")


_vector = _VectorType()


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(data, [context.cast(builder, args[1], signature.args[1], types.intp)])


def _widen(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _vector:
        return value
    scalar = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(ir.Constant(_VECTOR, None), scalar, _I32(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_I32, WIDTH), None))


def _operation(build: Callable, arity: int, result: Any = _vector) -> Any:
    """An intrinsic from LLVM instructions on vectors; scalar arguments are broadcast."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(args, signature.args, strict=True)
        return build(builder, *(_widen(context, builder, *pair) for pair in pairs))

    by_arity: dict[int, Callable] = {
        1: lambda typing, a: (result(a), generate),
        2: lambda typing, a, b: (result(a, b), generate),
        3: lambda typing, a, b, c: (result(a, b, c), generate),
        4: lambda typing, a, b, c, d: (result(a, b, c, d), generate),
    }
    return intrinsic(by_arity[arity])


def _fma(builder: Any, a: Any, b: Any, c: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{WIDTH}f64")
    return builder.call(function, [a, b, c])


def _if_above(builder: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), yes, no)


def _any_above(builder: Any, a: Any, b: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered(">", a, b), ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _least(builder: Any, a: Any) -> Any:
    lanes = [builder.extract_element(a, _I32(lane)) for lane in range(WIDTH)]
    while len(lanes) > 1:
        lanes = [_if_above(builder, x, y, y, x) for x, y in zip(*[iter(lanes)] * 2, strict=True)]
    return lanes[0]


splat = _operation(lambda builder, a: a, 1)
fma = _operation(_fma, 3)  # a * b + c
if_above = _operation(_if_above, 4)  # c where a > b, else d
maximum = _operation(lambda builder, a, b: _if_above(builder, a, b, a, b), 2)
minimum = _operation(lambda builder, a, b: _if_above(builder, b, a, a, b), 2)
any_above = _operation(_any_above, 2, types.boolean)
least = _operation(_least, 1, types.float64)


def _define(symbol: Callable, instruction: str) -> None:
    apply = _operation(lambda builder, a, b: getattr(builder, instruction)(a, b), 2)
    overload(symbol, jit_options={"forceinline": True})(
        lambda a, b: (lambda a, b: apply(a, b)) if _vector in (a, b) else None
    )


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


def _item(typing: Any, array: Any, index: Any) -> Any:
    return array.dtype(array, index), lambda *call: call[1].load(_address(*call))


def _load(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    return _vector(array, index), generate


def _store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = builder.bitcast(_address(context, builder, signature, args), _VECTOR.as_pointer())
        builder.store(_widen(context, builder, args[2], signature.args[2]), address, align=8)

    return types.void(array, index, value), generate


def _gather(typing: Any, array: Any, index: Any, rows: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = _address(context, builder, signature, args)
        whole_rows = builder.fptosi(args[2], ir.VectorType(_I32, WIDTH))
        result = ir.Constant(_VECTOR, None)
        for lane in map(_I32, range(WIDTH)):
            row = builder.extract_element(whole_rows, lane)
            offset = builder.add(builder.mul(row, _I32(WIDTH)), lane)
            value = builder.load(builder.gep(start, [offset]))
            result = builder.insert_element(result, value, lane)
        return result

    return _vector(array, index, rows), generate


item: Any = intrinsic(_item)  # array[index], without the test for a negative index
load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
gather: Any = intrinsic(_gather)  # lane i reads array[index + rows[i] * WIDTH + i]

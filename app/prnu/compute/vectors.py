"""Short vectors of numbers for kernels, where Numba would not keep a loop's values in registers.

They are LLVM's portable vector types, which it splits to fit any processor. Offsets count elements
from the start of a contiguous array, and nothing checks them.
"""

import operator
from collections.abc import Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, models, overload, register_model

_INDEX = ir.IntType(32)
_CACHE_LINE = 64
_FEATURES = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
# The floats in a register of the processor that kernels are compiled for. A loop that is written
# for wider ones runs out of registers.
WIDTH = 16 if "+avx512bw" in _FEATURES else 8


def aligned(shape: tuple[int, ...], dtype: type[np.generic]) -> np.ndarray:
    """Return an unfilled array that starts a cache line. A load across two costs twice as much."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    room = np.empty(size + _CACHE_LINE, np.uint8)
    start = -room.ctypes.data % _CACHE_LINE
    return room[start : start + size].view(dtype).reshape(shape)


class Vector(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Vector({dtype}, {count})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.count))


def address(context: Any, builder: Any, kind: Any, array: Any, at: Any, count: int) -> Any:
    """Emit a pointer to ``count`` elements of an array of this ``kind``."""
    data = context.make_array(kind)(context, builder, array).data
    vector = context.get_value_type(Vector(kind.dtype, count))
    return builder.bitcast(builder.gep(data, [at]), vector.as_pointer())


def pick(builder: Any, positions: Iterable[int], first: Any, second: Any = None) -> Any:
    """Emit a vector of these elements, counting on from ``first`` into ``second``."""
    chosen = list(positions)
    mask = ir.Constant(ir.VectorType(_INDEX, len(chosen)), chosen)
    return builder.shuffle_vector(first, first if second is None else second, mask)


def loader(count: int) -> Any:
    """Build ``f(array, at)``, which reads ``count`` elements."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array, at = values
        return builder.load(address(context, builder, signature.args[0], array, at, count), align=1)

    return intrinsic(
        lambda typing, array, at: (Vector(array.dtype, count)(array, types.int64), generate)
    )


def picker(positions: Iterable[int]) -> Any:
    """Build ``f(first, second)``, which is ``pick`` for kernels."""
    chosen = list(positions)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return pick(builder, chosen, *values)

    return intrinsic(lambda typing, a, b: (Vector(a.dtype, len(chosen))(a, b), generate))


def _store(typing: Any, array: Any, at: Any, vector: Vector) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        place = address(context, builder, array, values[0], values[1], vector.count)
        builder.store(values[2], place, align=1)

    return types.none(array, types.int64, vector), generate


def _prefetch(typing: Any, array: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        element = address(context, builder, array, values[0], values[1], 1)
        place = builder.bitcast(element, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [place.type, _INDEX, _INDEX, _INDEX])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [place, _INDEX(0), _INDEX(3), _INDEX(1)])

    return types.none(array, types.int64), generate


def _generate_larger(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", *values), *values)


def _generate_truncated(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.fptosi(values[0], context.get_value_type(signature.return_type))


truncated: Any = intrinsic(lambda typing, a: (Vector(types.int32, a.count)(a), _generate_truncated))
larger: Any = intrinsic(lambda typing, a, b: (a(a, b), _generate_larger))
store: Any = intrinsic(_store)
# Ask for an element that will soon be read.
prefetch: Any = intrinsic(_prefetch)


def _define_operator(symbol: Any, instruction: str) -> None:
    """Let kernels use an operator on a float32 vector, with another or with a number."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = values
        if not isinstance(signature.args[1], Vector):
            first = builder.insert_element(ir.Constant(left.type, None), right, _INDEX(0))
            right = pick(builder, [0] * left.type.count, first)
        return getattr(builder, instruction)(left, right, flags=("contract", "nsz"))

    apply: Any = intrinsic(
        lambda typing, a, b: (a(a, b if isinstance(b, Vector) else a.dtype), generate)
    )
    overload(symbol)(lambda a, b: (lambda a, b: apply(a, b)) if isinstance(a, Vector) else None)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")

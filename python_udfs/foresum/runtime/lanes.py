"""Eight doubles as one value, for kernels whose loops are too short for the compiler to vectorise.

LLVM splits the value to suit the processor. No bound is checked. The end of this file says in
NumPy what each function does.
"""

import operator
from typing import TYPE_CHECKING, Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from foresum.arrays import FloatArray

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("Lanes")


@register_model(_LanesType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    kind, kinds = signature.args[0], signature.args[1:3]
    array = context.make_array(kind)(context, builder, given[0])
    place = [
        context.cast(builder, i, k, types.intp) for i, k in zip(given[1:], kinds, strict=False)
    ]
    first = cgutils.get_item_pointer(context, builder, kind, array, place)
    return builder.bitcast(first, _VECTOR.as_pointer())


def _is_matrix(kind: Any) -> bool:
    return (kind.dtype, kind.ndim, kind.layout) == (types.float64, 2, "C")


def _load(_: Any, array: Any, row: Any, column: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.load(_address(context, builder, signature, given), align=8)

    return (_LANES(array, row, column), emit) if _is_matrix(array) else None


def _store(_: Any, array: Any, row: Any, column: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, given: Any) -> None:
        builder.store(given[3], _address(context, builder, signature, given), align=8)

    return (types.void(array, row, column, _LANES), emit) if _is_matrix(array) else None


def _repeated(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        lanes = ir.Constant(_VECTOR, None)
        for lane in range(WIDTH):
            lanes = builder.insert_element(lanes, given[0], ir.IntType(32)(lane))
        return lanes

    return _LANES(types.float64), emit


def _define(operation: Any, instruction: str) -> None:
    def typed(_: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            return getattr(builder, instruction)(*given, flags=["contract"])

        return _LANES(_LANES, _LANES), emit

    apply = intrinsic(typed)

    def chosen(left, right):  # type: ignore[no-untyped-def]  # numba compares the signatures
        if right == _LANES and left == _LANES:
            return lambda left, right: apply(left, right)
        if right == _LANES and isinstance(left, types.Float):
            return lambda left, right: apply(repeated(left), right)
        return None

    overload(operation, jit_options={"forceinline": True})(chosen)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")

if TYPE_CHECKING or config.DISABLE_JIT:

    def load(array: FloatArray, row: int, column: int) -> Any:
        return array[row, column : column + WIDTH].copy()

    def store(array: FloatArray, row: int, column: int, value: Any) -> None:
        array[row, column : column + WIDTH] = value

    def repeated(value: float) -> Any:
        return np.full(WIDTH, value)

else:
    load, store, repeated = map(intrinsic, (_load, _store, _repeated))

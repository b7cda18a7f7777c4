"""A vector register of float64 values, which numba treats as one number.

The planner puts one tree node in each lane, so its arithmetic reads like scalar code and is
vector code by construction: nothing hangs on the optimiser's choice to vectorise a loop. There are
as many lanes as suit the processor. Lanes never mix.

    Lanes   + − * / with other lanes or plain numbers; `spread`, `where_above`
    Rows    consecutive `Lanes`: `rows[i]`, `rows[i] = x`, `rows + k`; `slide`, `prefetch`

These exist in compiled code only. `Rows` checks no bounds: `memory.workspace` sizes the memory.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from numba import config, njit, types
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

__all__ = [
    "FLOATS",
    "FUSE",
    "WIDTH",
    "Lanes",
    "Rows",
    "called",
    "first_lane",
    "inlined",
    "prefetch",
    "primitive",
    "rows_of",
    "slide",
    "spread",
    "where_above",
]


def _features() -> list[str]:
    """Those of the processor that numba compiles for. They also name its cache."""
    features = getattr(config, "CPU_FEATURES", None)
    return (get_host_cpu_features() if features is None else features).split(",")


# A wider value would be split over registers, of which x86 before AVX-512 has too few.
_WIDTHS = {"+avx512f": 8, "+avx": 4, "+neon": 4}
WIDTH = next((width for name, width in _WIDTHS.items() if name in _features()), 2)

Lanes: TypeAlias = Any
Rows: TypeAlias = Any

# Decorators for functions that only compiled code calls: with a real call, or with none.
_INTERNAL: dict[str, Any] = {
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
}
called: Callable[[Callable[..., Any]], Any] = njit(**_INTERNAL)
inlined: Callable[[Callable[..., Any]], Any] = njit(forceinline=True, **_INTERNAL)

FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
FUSE = ("contract",)  # multiply-adds may fuse; nothing is reordered


class _LanesType(types.Type):
    """`Lanes` to numba."""


class _RowsType(types.Type):
    """`Rows` to numba."""


_lanes, _rows = _LanesType("Lanes"), _RowsType("Rows")
register_model(_LanesType)(lambda dmm, kind: models.PrimitiveModel(dmm, kind, FLOATS))
register_model(_RowsType)(
    lambda dmm, kind: models.PrimitiveModel(dmm, kind, ir.DoubleType().as_pointer())
)


def _widened(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> list[Any]:
    """The arguments, with each plain number copied into every lane."""
    vectors = []
    for kind, value in zip(signature.args, values, strict=True):
        if isinstance(kind, types.Number):
            number = context.cast(builder, value, kind, types.float64)
            value = builder.insert_element(FLOATS(ir.Undefined), number, ir.IntType(32)(0))
            value = builder.shuffle_vector(value, value, ir.VectorType(ir.IntType(32), WIDTH)(None))
        vectors.append(value)
    return vectors


def _define_operator(function: Any, instruction: str) -> None:
    def result(left: Any, right: Any) -> Any:
        numeric = all(isinstance(kind, _LanesType | types.Number) for kind in (left, right))
        return _lanes if numeric and _lanes in (left, right) else None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = _widened(context, builder, signature, values)
        return getattr(builder, instruction)(*operands, flags=FUSE)

    type_callable(function)(lambda context: result)
    for kinds in (_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType):
        lower_builtin(function, *kinds)(emit)


_define_operator(operator.add, "fadd")
_define_operator(operator.iadd, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def _row_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(values[0], [builder.mul(index, index.type(WIDTH))], inbounds=True)


def _load_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _row_address(context, builder, signature, values)
    return builder.load(builder.bitcast(address, FLOATS.as_pointer()), align=8)


def _store_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _row_address(context, builder, signature, values)
    value = _widened(context, builder, signature, values)[2]
    builder.store(value, builder.bitcast(address, FLOATS.as_pointer()), align=8)
    return context.get_dummy_value()


type_callable(operator.add)(lambda context: lambda rows, k: _rows if rows == _rows else None)
type_callable(operator.getitem)(lambda context: lambda rows, i: _lanes if rows == _rows else None)
type_callable(operator.setitem)(
    lambda context: lambda rows, i, value: types.none if rows == _rows else None
)
lower_builtin(operator.add, _RowsType, types.Integer)(_row_address)
lower_builtin(operator.getitem, _RowsType, types.Integer)(_load_row)
lower_builtin(operator.setitem, _RowsType, types.Integer, types.Any)(_store_row)


def primitive(definition: Callable[..., Any]) -> Any:
    """Declare a function of compiled code by the instructions that it emits."""
    return intrinsic(definition)


@primitive
def rows_of(typing: Any, array: Any) -> Any:
    """The rows of a contiguous float64 array, which the caller keeps alive."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_array(array)(context, builder, values[0]).data

    return _rows(array), emit


@primitive
def slide(typing: Any, rows: Any, count: Any) -> Any:
    """`rows` moved on by `count` lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.gep(values[0], [values[1]], inbounds=True)

    return _rows(_rows, types.intp), emit


@primitive
def prefetch(typing: Any, rows: Any) -> Any:
    """Start fetching a row that will soon be read. Any address is harmless."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word, address = ir.IntType(32), builder.bitcast(values[0], ir.IntType(8).as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, word(0), word(2), word(1)])  # read, to level 2, data
        return context.get_dummy_value()

    return types.none(_rows), emit


@primitive
def spread(typing: Any, number: Any) -> Any:
    """`number` in every lane."""
    return _lanes(number), lambda *arguments: _widened(*arguments)[0]


@primitive
def first_lane(typing: Any, x: Any) -> Any:
    """The number in lane 0."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(values[0], ir.IntType(32)(0))

    return types.float64(_lanes), emit


@primitive
def where_above(typing: Any, x: Any, limit: Any, above: Any, otherwise: Any) -> Any:
    """Lane by lane, `above if x > limit else otherwise`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right, yes, no = _widened(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered(">", left, right), yes, no)

    return _lanes(x, limit, above, otherwise), emit

"""Eight floats side by side, for kernels whose loops LLVM does not vectorise by itself.

A lane is rounded exactly as a plain float is, on any CPU, and never depends on the others.
``+ - * /`` mix lanes with plain numbers. The functions can only be called from kernels.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 8

Lanes = Any

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)
_INDICES = ir.VectorType(_INDEX, WIDTH)
_OPERATORS = {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic


class _LanesType(types.Type):
    """What Numba calls them."""


_LANES = _LanesType("hrv_sklearn.lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


@intrinsic
def load(_: Any, values: Any, at: Any) -> Any:
    """``values[at : at + WIDTH]``, or row ``at`` of a table of that width. It is not negative."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, values, *arguments), align=8)

    return (_LANES(values, types.intp), lower) if _is_plain(values) else None


@intrinsic
def load_padded(_: Any, values: Any, at: Any) -> Any:
    """``values[at : at + WIDTH]`` of any series, with NaN for what lies beyond its end."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, first = context.make_array(values)(context, builder, arguments[0]), arguments[1]
        found = cgutils.alloca_once(builder, _VECTOR)
        left, width = builder.sub(array.nitems, first), first.type(WIDTH)
        is_full = builder.icmp_signed(">=", left, width)
        is_plain = builder.and_(is_full, is_full.type(_is_plain(values)))
        with builder.if_else(is_plain, likely=True) as (at_once, one_by_one):
            with at_once:
                address = _address(context, builder, values, *arguments)
                builder.store(builder.load(address, align=8), found)
            with one_by_one:
                builder.store(_VECTOR([math.nan] * WIDTH), found)
                with cgutils.for_range(builder, builder.select(is_full, width, left)) as loop:
                    position = [builder.add(first, loop.index)]
                    item = cgutils.get_item_pointer(context, builder, values, array, position)
                    value = context.cast(builder, builder.load(item), values.dtype, types.float64)
                    lanes = builder.insert_element(builder.load(found), value, loop.index)
                    builder.store(lanes, found)
        return builder.load(found)

    return (_LANES(values, types.intp), lower) if values.ndim == 1 else None


@intrinsic
def store(_: Any, values: Any, at: Any, lanes: Any) -> Any:
    """The reverse of ``load``. A plain number goes to every lane."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, values, *arguments[:2])
        builder.store(_vector(context, builder, arguments[2], lanes), address, align=8)

    return (types.none(values, types.intp, lanes), lower) if _is_plain(values) else None


@intrinsic
def look_up(_: Any, values: Any, positions: Any) -> Any:
    """``values[int(position)]`` for each lane."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(values)(context, builder, arguments[0]).data
        indices, found = builder.fptosi(arguments[1], _INDICES), _VECTOR(None)
        for lane in map(_INDEX, range(WIDTH)):
            value = builder.load(builder.gep(data, [builder.extract_element(indices, lane)]))
            found = builder.insert_element(found, value, lane)
        return found

    return (_LANES(values, _LANES), lower) if _is_plain(values) else None


@intrinsic
def whole(_: Any, lanes: Any) -> Any:
    """``float(int(lane))``, for lanes below 2³¹."""
    return _LANES(lanes), _on_vectors(lambda b, a: b.sitofp(b.fptosi(a, _INDICES), _VECTOR))


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """That number in every lane."""
    return _LANES(number), _on_vectors(lambda builder, a: a)


@intrinsic
def root(_: Any, lanes: Any) -> Any:
    def build(builder: Any, a: Any) -> Any:
        kind, name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.sqrt.v{WIDTH}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [a])

    return _LANES(lanes), _on_vectors(build)


@intrinsic
def at_most(_: Any, lanes: Any, limit: Any) -> Any:
    """The lower of the two; ``limit`` in place of NaN."""
    return _LANES(lanes, limit), _on_vectors(_choose("<"))


@intrinsic
def at_least(_: Any, lanes: Any, limit: Any) -> Any:
    """The higher of the two; ``limit`` in place of NaN."""
    return _LANES(lanes, limit), _on_vectors(_choose(">"))


@intrinsic
def where_valid(_: Any, lanes: Any, then: Any) -> Any:
    """``then``, and 0 where the lanes are NaN."""

    def build(builder: Any, a: Any, b: Any) -> Any:
        return builder.select(builder.fcmp_ordered("==", a, a), b, _VECTOR(None))

    return _LANES(lanes, then), _on_vectors(build)


@intrinsic
def count_below(_: Any, lanes: Any, limit: Any) -> Any:
    def build(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(WIDTH))
        return builder.ctpop(builder.zext(bits, ir.IntType(64)))

    return types.int64(lanes, limit), _on_vectors(build)


@intrinsic
def total_of(_: Any, lanes: Any) -> Any:
    return types.float64(lanes), _fold(ir.IRBuilder.fadd)


@intrinsic
def lowest_of(_: Any, lanes: Any) -> Any:
    return types.float64(lanes), _fold(_choose("<"))


@intrinsic
def highest_of(_: Any, lanes: Any) -> Any:
    return types.float64(lanes), _fold(_choose(">"))


def _fold(combine: Callable[..., Any]) -> Callable[..., Any]:
    """Combine the two halves of the lanes, until one lane is left."""

    def build(builder: Any, a: Any) -> Any:
        for half in (4, 2, 1):
            partners = _INDICES([lane ^ half for lane in range(WIDTH)])
            a = combine(builder, a, builder.shuffle_vector(a, a, partners))
        return builder.extract_element(a, _INDEX(0))

    return _on_vectors(build)


def _choose(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def _is_plain(kind: Any) -> bool:
    return bool(kind.dtype == types.float64 and kind.layout == "C" and kind.ndim <= 2)


def _address(context: Any, builder: Any, kind: Any, values: Any, at: Any) -> Any:
    array = context.make_array(kind)(context, builder, values)
    first = builder.mul(at, at.type(WIDTH if kind.ndim == 2 else 1))
    if context.enable_boundscheck:
        for position in (first, builder.add(first, at.type(WIDTH - 1))):
            cgutils.do_boundscheck(context, builder, position, array.nitems)
    return builder.bitcast(builder.gep(array.data, [first]), _VECTOR.as_pointer())


def _vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_VECTOR(None), number, _INDEX(0))
    return builder.shuffle_vector(first, first, _INDICES(None))


def _on_vectors(build: Callable[..., Any]) -> Callable[..., Any]:
    """``build`` takes LLVM's builder and a vector for each argument."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = zip(arguments, signature.args, strict=True)
        return build(builder, *(_vector(context, builder, *operand) for operand in operands))

    return lower


def _add_operators() -> None:
    mixes = ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType))
    for name, instruction in _OPERATORS.items():
        for function in (getattr(operator, name), getattr(operator, f"i{name}")):
            type_callable(function)(lambda _: lambda a, b: _LANES if _LANES in (a, b) else None)
            for kinds in mixes:
                lower_builtin(function, *kinds)(_on_vectors(getattr(ir.IRBuilder, instruction)))


_add_operators()

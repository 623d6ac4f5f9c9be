"""Eight int32 lanes as one value in a kernel. LLVM maps them to the processor's vector registers.

Rows here are a few vectors long, too short for automatic vectorisation to pay.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 8

_INT = ir.IntType(32)
_VECTOR = ir.VectorType(_INT, LANES)
_NUMBERS = _VECTOR(list(range(LANES)))


class _LanesType(types.Type):
    pass


_lanes = _LanesType("lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INT, len(order)), order))


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any, width: int) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), ir.VectorType(_INT, width).as_pointer())


def _splat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), value, _INT(0))
    return _shuffle(builder, first, first, [0] * LANES)


def _bits(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), ir.IntType(64))


def _stencil(context: Any, builder: Any, array_type: Any, pairs: Any, pair: Any) -> Any:
    """Side, centre, side and 0, from the (centre, side) in `pairs[pair]`."""
    two = builder.load(_address(context, builder, array_type, pairs, builder.add(pair, pair), 2), align=4)
    return _shuffle(builder, two, two.type(None), [1, 0, 1, 2])


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    function_type = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, function_type, name), values)


@intrinsic
def read(_: Any, array: Any, index: Any) -> Any:
    """The lanes from flat `index` on."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, values[0], values[1], LANES), align=4)

    return _lanes(array, types.intp), generate


@intrinsic
def write(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, values[0], values[1], LANES), align=4)

    return types.void(array, types.intp, _lanes), generate


@intrinsic
def filled(_: Any, value: Any) -> Any:
    def generate(_context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _splat(builder, values[0])

    return _lanes(types.int32), generate


@intrinsic
def plus(_: Any, first: Any, second: Any) -> Any:
    return _lanes(_lanes, _lanes), lambda _context, builder, _, values: builder.add(*values)


@intrinsic
def lower(_: Any, first: Any, second: Any) -> Any:
    """The minimum, lane by lane."""

    def generate(_context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.select(builder.icmp_signed("<", *values), *values)

    return _lanes(_lanes, _lanes), generate


@intrinsic
def lowest(_: Any, lanes: Any) -> Any:
    def generate(_context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _call(builder, f"llvm.vector.reduce.smin.v{LANES}i32", _INT, *values)

    return types.int32(_lanes), generate


@intrinsic
def shifted(_: Any, lanes: Any) -> Any:
    """Each lane moved up by one, with 0 in the first."""

    def generate(_context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _shuffle(builder, values[0], _VECTOR(None), [LANES, *range(LANES - 1)])

    return _lanes(_lanes), generate


@intrinsic
def shifted_in_half(_: Any, lanes: Any) -> Any:
    """As `shifted` for the first four lanes. A shift across the middle takes several times as long."""

    def generate(_context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _shuffle(builder, values[0], _VECTOR(None), [LANES, 0, 1, 2, LANES, 4, 5, 6])

    return _lanes(_lanes), generate


@intrinsic
def add_around(_: Any, array: Any, index: Any, pairs: Any, pair: Any, sign: Any) -> Any:
    """With (centre, side) = sign × pairs[pair], add side, centre, side around flat `index` at once."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        table, at, rows, row, factor = values
        stencil = _stencil(context, builder, pairs, rows, row)
        target = _address(context, builder, array, table, builder.sub(at, at.type(1)), 4)
        before = builder.load(target, align=4)
        adds = builder.icmp_signed(">", factor, factor.type(0))
        after = builder.select(adds, builder.add(before, stencil), builder.sub(before, stencil))
        builder.store(after, target, align=4)

    return types.void(array, types.intp, pairs, types.intp, types.intp), generate


@intrinsic
def times(_: Any, lanes: Any, factor: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.mul(values[0], _splat(builder, values[1]))

    return _lanes(_lanes, types.int32), generate


@intrinsic
def hit(_: Any, lane: Any) -> Any:
    """1 in this lane and 0 in the others."""

    def generate(_context: Any, builder: Any, _: Any, values: Any) -> Any:
        is_hit = builder.icmp_signed("==", _NUMBERS, _splat(builder, values[0]))
        return builder.zext(is_hit, _VECTOR)

    return _lanes(types.int32), generate


@intrinsic
def minus(_: Any, first: Any, second: Any) -> Any:
    return _lanes(_lanes, _lanes), lambda _context, builder, _, values: builder.sub(*values)


@intrinsic
def move_around(_: Any, array: Any, source: Any, target: Any, pairs: Any, pair: Any) -> Any:
    """`add_around` with sign -1 at `source` and with sign 1 at `target`."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        stencil = _stencil(context, builder, pairs, values[3], values[4])
        for index, change in (values[1], builder.sub), (values[2], builder.add):
            cells = _address(context, builder, array, values[0], builder.sub(index, index.type(1)), 4)
            builder.store(change(builder.load(cells, align=4), stencil), cells, align=4)

    return types.void(array, types.intp, types.intp, pairs, types.intp), generate


@intrinsic
def where_lower(_: Any, first: Any, second: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where `first` is below `second`, and `otherwise` in the rest."""

    def generate(_context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.select(builder.icmp_signed("<", *values[:2]), *values[2:])

    return _lanes(_lanes, _lanes, _lanes, _lanes), generate


@intrinsic
def sharing(_: Any, first: Any, second: Any) -> Any:
    """A bit for each lane in which the two have a bit in common."""
    return types.int64(_lanes, _lanes), lambda _context, builder, _, values: _bits(
        builder, builder.icmp_signed("!=", builder.and_(*values), _VECTOR(None))
    )


@intrinsic
def near(_: Any, array: Any, first: Any, count: Any, centre: Any, reach: Any) -> Any:
    """A bit for each of `count` elements from `first` on that is less than `reach` from `centre`."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        size, middle, distance = (_splat(builder, value) for value in values[2:])
        is_inside = builder.icmp_signed("<", _NUMBERS, size)
        address = _address(context, builder, array, values[0], values[1], LANES)
        name = f"llvm.masked.load.v{LANES}i32.p0"
        found = _call(builder, name, _VECTOR, address, _INT(4), is_inside, _VECTOR(None))
        gap = _call(builder, f"llvm.abs.v{LANES}i32", _VECTOR, builder.sub(found, middle), ir.IntType(1)(0))
        return _bits(builder, builder.and_(builder.icmp_signed("<", gap, distance), is_inside))

    return types.int64(array, types.intp, types.int32, types.int32, types.int32), generate


@intrinsic
def bit_count(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _context, builder, _, values: builder.ctpop(values[0])


@intrinsic
def put(_: Any, array: Any, index: Any, value: Any) -> Any:
    """The counterpart of `at`."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        data = context.make_array(array)(context, builder, values[0]).data
        builder.store(
            context.cast(builder, values[2], types.int64, array.dtype), builder.gep(data, [values[1]])
        )

    return types.void(array, types.intp, types.int64), generate


@intrinsic
def numbered(_: Any) -> Any:
    """0, 1, 2 and so on."""
    return _lanes(), lambda *_: _NUMBERS


@intrinsic
def first_bit(_: Any, word: Any) -> Any:
    """The index of the lowest set bit."""

    def generate(_context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate


@intrinsic
def at(_: Any, array: Any, index: Any) -> Any:
    """The element at flat `index`, without the test for a negative index that `array[index]` makes."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        value = builder.load(builder.gep(data, [values[1]]))
        return context.cast(builder, value, array.dtype, types.int64)

    return types.int64(array, types.intp), generate

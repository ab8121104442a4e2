"""Teaches Numba the functions of `lanes.py` and `short_lanes.py`, as LLVM's vector instructions.

Numba vectorises long, simple loops by itself, but neither butterflies nor transpositions.
"""

import inspect
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from robustfeat.native import lanes, short_lanes
from robustfeat.native.lanes import LANES, TILE_ROWS

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDICES = ir.VectorType(ir.IntType(32), LANES)


class _LanesType(types.Type):
    def __init__(self, count: int) -> None:
        super().__init__(f"lanes{count}")
        self.vector = ir.VectorType(ir.FloatType(), count)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, numba_type.vector)  # type: ignore[no-untyped-call]


_LANES = _LanesType(LANES)
_ARRAY, _PLACE, _NUMBER = types.Array, types.Integer, types.Number


def _define(
    function: Any,
    result: Any,
    kinds: tuple[Any, ...],
    emit: Callable[..., Any],
    dtypes: tuple[Any, ...] = (types.float32, types.float32),
) -> None:
    """`emit(builder, *arguments)` gets arrays as pointers, and numbers spread over the lanes.

    `dtypes` are those of the array arguments, in order. A `result` of None stands for the kind of
    lanes that it was given.
    """

    def typer(*given: Any) -> Any:
        fits = len(given) == len(kinds) and all(map(isinstance, given, kinds))
        found = tuple(each.dtype for each in given if isinstance(each, _ARRAY))
        widths = {each for each in given if isinstance(each, _LanesType)}
        if not fits or found != dtypes[: len(found)] or len(widths) > 1:
            return None
        return widths.pop() if result is None else result

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = []
        for kind, given, value in zip(kinds, signature.args, values, strict=True):
            if kind is _ARRAY:
                value = context.make_array(given)(context, builder, value).data
            elif kind is _PLACE:
                value = context.cast(builder, value, given, types.int64)
            elif kind is _NUMBER:
                number = context.cast(builder, value, given, types.float32)
                value = _spread(builder, number, signature.return_type.vector)
            arguments.append(value)
        value = emit(builder, *arguments)
        return context.get_dummy_value() if result is types.none else value

    typer.__signature__ = _positional(len(kinds))  # type: ignore[attr-defined]
    type_callable(function)(lambda context: typer)
    lower_builtin(function, *kinds)(lower)


def _positional(count: int) -> inspect.Signature:
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    return inspect.Signature([inspect.Parameter(f"x{n}", kind) for n in range(count)])


def _shuffle(builder: Any, a: Any, b: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(_INDICES.element, len(order))(order))


def _spread(builder: Any, number: Any, vector: Any) -> Any:
    first = builder.insert_element(vector(None), number, _INDICES.element(0))
    return _shuffle(builder, first, first, [0] * vector.count)


def _pointer(builder: Any, array: Any, place: Any, vector: Any) -> Any:
    return builder.bitcast(builder.gep(array, [place]), vector.as_pointer())


def _load(vector: Any, builder: Any, array: Any, place: Any) -> Any:
    return builder.load(_pointer(builder, array, place, vector), align=4)


def _store(builder: Any, array: Any, place: Any, values: Any) -> None:
    builder.store(values, _pointer(builder, array, place, values.type), align=4)


def _store_truncated(builder: Any, array: Any, place: Any, values: Any) -> None:
    octets = ir.VectorType(ir.IntType(8), LANES)
    narrowed = builder.trunc(builder.fptosi(values, _INDICES), octets)
    builder.store(narrowed, _pointer(builder, array, place, octets), align=1)


def _transpose(vector: Any, builder: Any, *arguments: Any) -> None:
    """First each square of four by four within itself, and then those squares."""
    source, start, stride, target, target_start, target_stride = arguments
    count = vector.count

    def place(start: Any, stride: Any, row: int) -> Any:
        return builder.add(start, builder.mul(stride, stride.type(row)))

    rows = [_load(vector, builder, source, place(start, stride, row)) for row in range(count)]
    # To interleave halves of two fours is one instruction. Done twice, it transposes.
    low = [n // 4 * 4 + n % 4 // 2 + n % 2 * count for n in range(count)]
    for _ in range(2):
        pairs = [(rows[first], rows[first + 2]) for first in range(count) if first % 4 < 2]
        rows = [_shuffle(builder, *two, [n + up for n in low]) for two in pairs for up in (0, 2)]
    for bit in (4, 8)[: count // 8]:  # swap this bit of the row's number with the column's
        low = [count + n - bit if n & bit else n for n in range(count)]
        orders = {0: low, bit: [n + bit for n in low]}
        rows = [
            _shuffle(builder, rows[row & ~bit], rows[row | bit], orders[row & bit])
            for row in range(count)
        ]
    for row, values in enumerate(rows):
        _store(builder, target, place(target_start, target_stride, row), values)


def _tile(
    group: int, at_once: int, products: Callable[..., Any], builder: Any, *arguments: Any
) -> None:
    """`group` values fill 32 bits. In each lane, `products` multiplies and sums some groups."""
    rows, start, columns, columns_start, length, target, target_start, target_stride = arguments
    number = length.type

    def read(array: Any, place: Any, kind: Any) -> Any:
        return builder.load(_pointer(builder, array, place, kind), align=1)

    def row_place(first: Any, stride: Any, row: int) -> Any:
        return builder.add(first, builder.mul(stride, number(row)))

    sums = [cgutils.alloca_once_value(builder, _INDICES(None)) for _ in range(TILE_ROWS)]
    with cgutils.for_range_slice(builder, number(0), length, number(group * at_once)) as (first, _):
        places = [builder.add(first, number(n * group)) for n in range(at_once)]
        weights = [read(columns, row_place(columns_start, k, LANES), _INDICES) for k in places]
        for row, running in enumerate(sums):
            begin = row_place(start, length, row)
            values = [read(rows, builder.add(begin, k), _INDICES.element) for k in places]
            more = products(builder, [_spread(builder, v, _INDICES) for v in values], weights)
            builder.store(builder.add(builder.load(running), more), running)
    for row, running in enumerate(sums):
        values = builder.sitofp(builder.load(running), _VECTOR)
        _store(builder, target, row_place(target_start, target_stride, row), values)


def _products_of_pairs(builder: Any, values: Any, weights: Any) -> Any:
    """LLVM turns "widen, multiply, add neighbours" into one instruction where there is one."""
    narrow, wide = (ir.VectorType(ir.IntType(bits), 2 * LANES) for bits in (16, 32))
    a, b = (builder.sext(builder.bitcast(x, narrow), wide) for x in (*values, *weights))
    products = builder.mul(a, b)
    even, odd = (
        _shuffle(builder, products, products, list(range(n, 2 * LANES, 2))) for n in (0, 1)
    )
    return builder.add(even, odd)


def _products_of_bytes(builder: Any, values: Any, weights: Any) -> Any:
    """AVX2's instructions, by name, on each half of the lanes. Widening is the costly part."""
    octets, shorts, words = (ir.VectorType(ir.IntType(bits), 256 // bits) for bits in (8, 16, 32))

    def call(name: str, result: Any, a: Any, b: Any) -> Any:
        kind = ir.FunctionType(result, [a.type, b.type])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.avx2.{name}")
        return builder.call(function, [a, b])

    halves = []
    for first in (0, LANES // 2):
        half = list(range(first, first + LANES // 2))
        narrow = shorts(None)
        for factors in zip(values, weights, strict=True):
            a, b = (builder.bitcast(_shuffle(builder, x, x, half), octets) for x in factors)
            narrow = builder.add(narrow, call("pmadd.ub.sw", shorts, a, b))
        halves.append(call("pmadd.wd", words, narrow, shorts(1)))
    return builder.shuffle_vector(*halves, _INDICES(list(range(LANES))))


def _across(combine: Callable[..., Any], builder: Any, values: Any) -> Any:
    for half in (8, 4, 2, 1):
        swapped = _shuffle(builder, values, values, [n ^ half for n in range(LANES)])
        values = combine(builder, values, swapped)
    return builder.extract_element(values, _INDICES.element(0))


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"])


def _choice(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def register() -> None:
    both = (_LanesType, _LanesType)
    for module in (lanes, short_lanes):
        kind = _LanesType(module.LANES)
        _define(module.full, kind, (_NUMBER,), lambda builder, values: values)
        _define(module.load, kind, (_ARRAY, _PLACE), partial(_load, kind.vector))
        _define(module.store, types.none, (_ARRAY, _PLACE, _LanesType), _store)
        square = (_ARRAY, _PLACE, _PLACE) * 2
        _define(module.transpose, types.none, square, partial(_transpose, kind.vector))
    _define(lanes.ramp, _LANES, (), lambda builder: _VECTOR(list(map(float, range(LANES)))))
    stored = (_ARRAY, _PLACE, _LanesType)
    _define(lanes.store_truncated, types.none, stored, _store_truncated, (types.uint8,))
    tile = (_ARRAY, _PLACE, _ARRAY, _PLACE, _PLACE, _ARRAY, _PLACE, _PLACE)
    shorts, octets = (types.int16, types.int16), (types.uint8, types.int8)
    for product, emit, dtypes in (
        (lanes.integer_tile, partial(_tile, 2, 1, _products_of_pairs), shorts),
        (lanes.byte_tile, partial(_tile, 4, 2, _products_of_bytes), octets),
    ):
        _define(product, types.none, tile, emit, (*dtypes, types.float32))
    _define(lanes.maximum, _LANES, both, _choice(">"))
    _define(lanes.minimum, _LANES, both, _choice("<"))
    _define(lanes.total, types.float32, (_LanesType,), partial(_across, ir.IRBuilder.fadd))
    _define(lanes.largest, types.float32, (_LanesType,), partial(_across, _choice(">")))
    for instruction, operators in {
        "fadd": (operator.add, operator.iadd),
        "fsub": (operator.sub, operator.isub),
        "fmul": (operator.mul, operator.imul),
        "fdiv": (operator.truediv, operator.itruediv),
    }.items():
        for function in operators:
            for kinds in (both, (_LanesType, _NUMBER), (_NUMBER, _LanesType)):
                _define(function, None, kinds, _arithmetic(instruction))

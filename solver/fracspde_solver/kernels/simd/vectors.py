"""Vectors of eight numbers, as numba types.

LLVM maps them onto whatever registers the CPU has, so the kernels are vectorised on every CPU by construction
rather than at the optimiser's discretion. `Vector` holds float64 and `Words` uint64. Both take Python's
operators, with a scalar on either side. A comparison gives a `Vector` of ones and zeros.

A `Strip` is as much of a `Vector` as one register holds. Code that keeps many values alive works strip by strip, since
they would not fit the registers whole. Strips have arithmetic alone, and give the same digits as vectors.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from fracspde_solver.kernels.arrays import LANES

Vector: TypeAlias = Any
Words: TypeAlias = Any
Strip: TypeAlias = Any
Pointer: TypeAlias = Any
Primitive: TypeAlias = Callable[..., Any]

_INDEX = ir.IntType(32)


def _register_lanes() -> int:
    try:
        return LANES if binding.get_host_cpu_features().get("avx512f") else LANES // 2
    except RuntimeError:  # LLVM cannot tell on every system.
        return LANES // 2


STRIP = _register_lanes()


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, scalar: Any, lanes: int = LANES) -> None:
        self.scalar, self.lanes = scalar, lanes
        super().__init__(name=f"{scalar}x{lanes}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.scalar).get_value_type(), kind.lanes))


_FLOATS, _WORDS = _VectorType(types.float64), _VectorType(types.uint64)
_STRIP = _VectorType(types.float64, STRIP)
_LLVM_FLOATS, _LLVM_WORDS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(64), LANES)
_ZEROS, _ONES = _LLVM_FLOATS([0.0] * LANES), _LLVM_FLOATS([1.0] * LANES)


def _shuffle(builder: Any, left: Any, right: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.VectorType(_INDEX, len(lanes))(lanes))


def _widen(context: Any, builder: Any, value: Any, given: Any, wanted: _VectorType) -> Any:
    if given == wanted:
        return value
    scalar = context.cast(builder, value, given, wanted.scalar)
    first = builder.insert_element(context.get_value_type(wanted)(ir.Undefined), scalar, _INDEX(0))
    return _shuffle(builder, first, first, [0] * wanted.lanes)


def _define(typer: Callable[..., Any], lower: Callable[..., Any]) -> Primitive:
    """Defines a function for compiled code, from its typing rule and the code that it emits."""

    def primitive(*arguments: Any) -> Any:
        raise TypeError("vectors exist only in compiled code")

    type_callable(primitive)(lambda context: typer)
    lower_builtin(primitive, types.VarArg(types.Any))(lower)
    return primitive


def _lowering(takes: _VectorType, emit: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_widen(context, builder, value, given, takes) for value, given in pairs))

    return lower


def _unary(takes: _VectorType, gives: Any, emit: Callable[..., Any]) -> Primitive:
    return _define(lambda value: gives, _lowering(takes, emit))


def _ternary(emit: Callable[..., Any]) -> Primitive:
    return _define(lambda first, second, third: _FLOATS, _lowering(_FLOATS, emit))


def _of_either_width(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, values: _lowering(signature.return_type, emit)(
        context, builder, signature, values
    )


def _width_of(*operands: Any) -> _VectorType:
    return _STRIP if _STRIP in operands else _FLOATS


def _operator(function: Any, kind: _VectorType, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda context: lambda left, right: kind if kind in (left, right) else None)
    for operands in ((kind, kind), (kind, types.Number), (types.Number, kind)):
        lower_builtin(function, *operands)(_lowering(kind, emit))


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = values[0].type
        signature, symbol = ir.FunctionType(kind, [kind] * len(values)), f"llvm.{name}.v{kind.count}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, signature, symbol), values)

    return emit


def _comparison(sign: str) -> Callable[..., Any]:
    compare = ir.IRBuilder.fcmp_unordered if sign == "!=" else ir.IRBuilder.fcmp_ordered
    return lambda builder, left, right: builder.select(compare(builder, sign, left, right), _ONES, _ZEROS)


def _is_true(builder: Any, value: Any) -> Any:
    return builder.fcmp_unordered("!=", value, _ZEROS)


def _any_true(builder: Any, value: Any) -> Any:
    mask = builder.bitcast(_is_true(builder, value), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", mask, mask.type(0))


def _pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start = values[0]
    if isinstance(signature.args[0], types.Array):
        start = context.make_array(signature.args[0])(context, builder, start).data
    return builder.gep(start, [context.cast(builder, values[1], signature.args[1], types.intp)])


def _address(context: Any, builder: Any, signature: Any, values: Any, kind: Any) -> Any:
    return builder.bitcast(_pointer(context, builder, signature, values), context.get_value_type(kind).as_pointer())


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values, signature.return_type), align=8)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _address(context, builder, signature, values, signature.args[2]), align=8)
    return context.get_dummy_value()


def _gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    vector = _LLVM_FLOATS(ir.Undefined)
    for lane in range(LANES):
        index = builder.load(builder.gep(values[1], [_INDEX(lane)]))
        vector = builder.insert_element(vector, builder.load(builder.gep(values[0], [index])), _INDEX(lane))
    return vector


def _lane(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_element(*values)


def _transpose(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    rows = cgutils.unpack_tuple(builder, values[0])
    for bit in (1, 2, 4):  # Each round swaps one bit of the row number with that bit of the lane number.
        low = [lane - bit + LANES if lane & bit else lane for lane in range(LANES)]
        high = [lane + bit for lane in low]
        rows = [
            _shuffle(builder, rows[row & ~bit], rows[row | bit], high if row & bit else low) for row in range(LANES)
        ]
    return context.make_tuple(builder, signature.return_type, rows)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _kind in {_FLOATS, _STRIP}:
        _operator(getattr(operator, _name), _kind, getattr(ir.IRBuilder, _instruction))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _operator(getattr(operator, _name), _FLOATS, _comparison(_sign))
for _name in ("add", "mul", "and_", "or_", "xor", "lshift", "rshift"):
    _instruction = {"lshift": "shl", "rshift": "lshr"}.get(_name, _name)
    _operator(getattr(operator, _name), _WORDS, getattr(ir.IRBuilder, _instruction))

# These take an array or a pointer, and an offset in elements of the flattened array. Indexing a pointer is faster
# than indexing an array, which allows for negative indices.
pointer = _define(lambda array, offset: types.CPointer(array.dtype), _pointer)
load = _define(lambda array, offset: _FLOATS if array.dtype == types.float64 else _WORDS, _load)
load_strip = _define(lambda array, offset: _STRIP, _load)
store = _define(lambda array, offset, vector: types.none, _store)
# From a pointer to floats, and one to eight indices.
gather = _define(lambda source, indices: _FLOATS, _gather)
lane = _define(lambda vector, index: vector.scalar, _lane)
transpose = _define(lambda rows: rows, _transpose)

splat = _unary(_FLOATS, _FLOATS, lambda builder, value: value)
splat_words = _unary(_WORDS, _WORDS, lambda builder, value: value)
bits = _unary(_FLOATS, _WORDS, lambda builder, value: builder.bitcast(value, _LLVM_WORDS))
from_bits = _unary(_WORDS, _FLOATS, lambda builder, value: builder.bitcast(value, _LLVM_FLOATS))
reverse = _unary(_FLOATS, _FLOATS, lambda builder, value: _shuffle(builder, value, value, [*range(LANES)][::-1]))
negate = _define(lambda value: _width_of(value), _of_either_width(ir.IRBuilder.fneg))
magnitude = _unary(_FLOATS, _FLOATS, _llvm("fabs"))
square_root = _unary(_FLOATS, _FLOATS, _llvm("sqrt"))
round_down = _unary(_FLOATS, _FLOATS, _llvm("floor"))
any_true = _unary(_FLOATS, types.boolean, _any_true)

# muladd(a, b, c) is a·b + c, fused where the CPU can.
muladd = _define(lambda a, b, c: _width_of(a, b, c), _of_either_width(_llvm("fmuladd")))
select = _ternary(lambda builder, condition, yes, no: builder.select(_is_true(builder, condition), yes, no))

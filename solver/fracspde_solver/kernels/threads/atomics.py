"""What compiled threads need to talk to each other: a shared table, atomic access to it, and calls by address."""

import platform
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from fracspde_solver.kernels.arrays import aligned_zeros

_WORD, _NUMBER = ir.IntType(64), ir.DoubleType()
# (the address of the arguments, begin, end, the address of the scratch space) to a number
_ENTRY = ir.FunctionType(_NUMBER, [_WORD] * 4)

# One for the process. Kernels find it by name, since an address would not outlast numba's cache.
TABLE = aligned_zeros([512]).view("int64")
_TABLE_NAME = "fracspde_table"
binding.add_symbol(_TABLE_NAME, TABLE.ctypes.data)


def _slot(builder: Any, index: Any) -> Any:
    table = builder.module.globals.get(_TABLE_NAME)
    if table is None:
        table = ir.GlobalVariable(builder.module, ir.ArrayType(_WORD, len(TABLE)), _TABLE_NAME)
    return builder.gep(table, [_WORD(0), index])


def _as_word(builder: Any, value: Any) -> Any:
    return builder.bitcast(value, _WORD) if value.type == _NUMBER else value


@intrinsic  # type: ignore[untyped-decorator]
def read(typing: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(_slot(builder, values[0]), "acquire", 8)

    return types.int64(types.int64), emit


@intrinsic  # type: ignore[untyped-decorator]
def read_number(typing: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(builder.load_atomic(_slot(builder, values[0]), "acquire", 8), _NUMBER)

    return types.float64(types.int64), emit


@intrinsic  # type: ignore[untyped-decorator]
def write(typing: Any, index: Any, value: Any) -> Any:
    """Stores a value with release order: a thread that reads it also sees all that was written before it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store_atomic(_as_word(builder, values[1]), _slot(builder, values[0]), "release", 8)
        return context.get_dummy_value()

    return types.none(types.int64, types.float64 if value == types.float64 else types.int64), emit


def _changing(operation: str) -> Any:
    def typer(typing: Any, index: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.atomic_rmw(operation, _slot(builder, values[0]), values[1], "acq_rel")

        return types.int64(types.int64, types.int64), emit

    return intrinsic(typer)


# Each returns what the slot held before.
add, swap = _changing("add"), _changing("xchg")


@intrinsic  # type: ignore[untyped-decorator]
def pause(typing: Any) -> Any:
    """Tells the CPU that this loop only waits, so that it favours the other thread of its core."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if platform.machine().lower() in ("x86_64", "amd64"):
            nothing = ir.FunctionType(ir.VoidType(), [])
            builder.call(cgutils.get_or_insert_function(builder.module, nothing, "llvm.x86.sse2.pause"), [])
        return context.get_dummy_value()

    return types.none(), emit


def _entry_of(context: Any, module: Any, compiled: Any, stored: Any, has_scratch: bool) -> Any:
    """Builds a function of the type `_ENTRY` that calls the `compiled` one."""
    entry = ir.Function(module, _ENTRY, module.get_unique_name(f"entry.{compiled.fndesc.mangled_name}"))
    entry.linkage = "internal"
    builder, (address, begin, end, scratch) = ir.IRBuilder(entry.append_basic_block()), entry.args
    place = builder.inttoptr(address, context.get_value_type(stored).as_pointer())
    arguments = cgutils.unpack_tuple(builder, builder.load(place), len(stored))
    if has_scratch:
        array = context.make_array(stored[0])(context, builder, arguments[0])
        array.data = builder.inttoptr(scratch, array.data.type)
        arguments[0] = array._getvalue()
    signature = compiled.signature
    # No kernel raises, so there is no status to pass on.
    _, result = context.call_internal_no_propagate(builder, compiled.fndesc, signature, [begin, end, *arguments])
    builder.ret(result if signature.return_type == types.float64 else _NUMBER(0))
    return entry


@intrinsic  # type: ignore[untyped-decorator]
def addresses(typing: Any, function: Any, scratch: Any, arguments: Any) -> Any:
    """Returns the two addresses that `call` needs for function(begin, end, *scratch, *arguments).

    They hold until the kernel returns.
    `scratch` is a tuple of one array, or empty.
    """
    stored = types.Tuple([*scratch, *map(types.unliteral, arguments)])
    takes = types.int64, types.int64, *stored
    function.dispatcher.compile(takes)
    compiled = function.dispatcher.overloads[takes]

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        context.add_linking_libs([compiled.library])
        given = [*cgutils.unpack_tuple(builder, values[1], len(scratch)), *cgutils.unpack_tuple(builder, values[2])]
        place = cgutils.alloca_once_value(builder, context.make_tuple(builder, stored, given))
        entry = _entry_of(context, builder.module, compiled, stored, bool(len(scratch)))
        pair = builder.ptrtoint(entry, _WORD), builder.ptrtoint(place, _WORD)
        return context.make_tuple(builder, signature.return_type, pair)

    return types.UniTuple(types.int64, 2)(function, scratch, arguments), emit


@intrinsic  # type: ignore[untyped-decorator]
def call(typing: Any, function: Any, arguments: Any, begin: Any, end: Any, scratch: Any) -> Any:
    """Calls a function by its address, with the scratch space at that address. One that returns nothing gives 0."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.call(builder.inttoptr(values[0], _ENTRY.as_pointer()), values[1:])

    return types.float64(*[types.int64] * 5), emit

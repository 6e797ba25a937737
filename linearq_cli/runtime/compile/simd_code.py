"""The operations of `simd.py` as machine code, each under its name there.

These are LLVM's generic vector operations, so the same source becomes AVX-512, AVX2 or NEON and
gives the same bits on each.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

_I32 = ir.IntType(32)


class VectorType(types.Type):
    """Numba's type for `width` lanes of one scalar type."""

    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"{dtype}x{width}")


@register_model(VectorType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        lane = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane, vector.width))


def _shuffle(builder: Any, first: Any, second: Any, lanes: Any) -> Any:
    lanes = list(lanes)
    return builder.shuffle_vector(first, second, ir.VectorType(_I32, len(lanes))(lanes))


def _spread(context: Any, builder: Any, values: Any, kinds: Any, vector: VectorType) -> list[Any]:
    """Return the operands as vectors, with each scalar copied into every lane."""
    blank = context.get_value_type(vector)(None)
    operands = []
    for value, kind in zip(values, kinds, strict=True):
        if not isinstance(kind, VectorType):
            lane = context.cast(builder, value, kind, vector.dtype)
            one = builder.insert_element(blank, lane, _I32(0))
            value = _shuffle(builder, one, blank, [0] * vector.width)
        operands.append(value)
    return operands


def _first_vector(kinds: Any) -> Any:
    return next((kind for kind in kinds if isinstance(kind, VectorType)), None)


def _compare(builder: Any, dtype: Any) -> Any:
    if isinstance(dtype, types.Float):
        return builder.fcmp_ordered
    return builder.icmp_signed if dtype.signed else builder.icmp_unsigned


def _define(function: Any, on_floats: str | None, on_integers: str | None) -> None:
    """Define a Python operator on vectors, by the names of its LLVM instructions."""
    compares = on_floats in ("<", "<=", ">", ">=")

    @infer_global(function)
    class Template(AbstractTemplate):
        def generic(self, args: Any, kws: Any) -> Any:
            vector = _first_vector(args)
            if vector is None:
                return None
            return (VectorType(types.boolean, vector.width) if compares else vector)(*args)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = _first_vector(signature.args)
        operands = _spread(context, builder, args, signature.args, vector)
        floats = isinstance(vector.dtype, types.Float)
        if compares:
            return _compare(builder, vector.dtype)(on_floats, *operands)
        return getattr(builder, str(on_floats if floats else on_integers))(*operands)

    for kinds in ((VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType)):
        lower_builtin(function, *kinds)(lower)


_define(operator.add, "fadd", "add")
_define(operator.sub, "fsub", "sub")
_define(operator.mul, "fmul", "mul")
_define(operator.truediv, "fdiv", None)
_define(operator.and_, None, "and_")
_define(operator.or_, None, "or_")
_define(operator.xor, None, "xor")
_define(operator.lshift, None, "shl")
_define(operator.rshift, None, "lshr")
_define(operator.lt, "<", None)
_define(operator.le, "<=", None)
_define(operator.gt, ">", None)
_define(operator.ge, ">=", None)


def _call(builder: Any, name: str, args: Any) -> Any:
    """Call the LLVM intrinsic `name` on floating-point scalars or vectors."""
    kind = args[0].type
    vector = isinstance(kind, ir.VectorType)
    suffix = f"v{kind.count}{kind.element.intrinsic_name}" if vector else kind.intrinsic_name
    signature = ir.FunctionType(kind, [kind] * len(args))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}")
    return builder.call(function, args)


def _address(context: Any, builder: Any, signature: Any, args: Any, vector: VectorType) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(
        builder.gep(data, [args[1]]), context.get_value_type(vector).as_pointer()
    )


def _op(typer: Callable[..., Any]) -> Any:
    return intrinsic(prefer_literal=True)(typer)


@_op
def load(_: Any, array: Any, index: Any, width: Any) -> Any:
    vector = VectorType(array.dtype, width.literal_value)
    return vector(array, types.int64, width), lambda c, b, s, a: b.load(
        _address(c, b, s, a, vector), align=2
    )


@_op
def load_like(_: Any, array: Any, index: Any, other: Any) -> Any:
    vector = VectorType(array.dtype, other.width)
    return vector(array, types.int64, other), lambda c, b, s, a: b.load(
        _address(c, b, s, a, vector), align=2
    )


def _run_length(array: Any) -> int:
    return max(1024 // array.dtype.bitwidth, 32)


@_op
def run_length(_: Any, array: Any) -> Any:
    return types.int64(array), lambda c, b, s, a: ir.IntType(64)(_run_length(array))


@_op
def load_run(_: Any, array: Any, index: Any) -> Any:
    vector = VectorType(array.dtype, _run_length(array))
    return vector(array, types.int64), lambda c, b, s, a: b.load(
        _address(c, b, s, a, vector), align=2
    )


@_op
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args, vector), align=2)

    return types.void(array, types.int64, vector), lower


@_op
def store_narrowed(_: Any, array: Any, index: Any, doubles: Any) -> Any:
    vector = VectorType(array.dtype, doubles.width)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        convert = builder.fptrunc if isinstance(array.dtype, types.Float) else builder.fptosi
        narrow = convert(args[2], context.get_value_type(vector))
        builder.store(narrow, _address(context, builder, signature, args, vector), align=2)

    return types.void(array, types.int64, doubles), lower


@_op
def store_positive(_: Any, array: Any, index: Any, vector: Any) -> Any:

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        place = args[1]
        for lane in range(vector.width):  # no branch, as rejections are unpredictable
            value = builder.extract_element(args[2], _I32(lane))
            builder.store(value, builder.gep(data, [place]))
            positive = builder.fcmp_ordered(">", value, value.type(0.0))
            place = builder.add(place, builder.zext(positive, place.type))
        return builder.sub(place, args[1])

    return types.int64(array, types.int64, vector), lower


@_op
def at(_: Any, array: Any, index: Any) -> Any:
    return array.dtype(array, types.int64), lambda c, b, s, a: b.load(
        b.gep(c.make_array(array)(c, b, a[0]).data, [a[1]])
    )


@_op
def put(_: Any, array: Any, index: Any, value: Any) -> Any:

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        builder.store(args[2], builder.gep(data, [args[1]]))

    return types.void(array, types.int64, array.dtype), lower


@_op
def splat(_: Any, value: Any, width: Any) -> Any:
    vector = VectorType(types.unliteral(value), width.literal_value)
    return vector(value, width), lambda c, b, s, a: _spread(c, b, a[:1], [value], vector)[0]


@_op
def fma(_: Any, x: Any, y: Any, z: Any) -> Any:
    vector = _first_vector([x, y, z])
    if vector is None:
        return types.float64(*[types.float64] * 3), lambda c, b, s, a: _call(b, "fma", a)
    return vector(x, y, z), lambda c, b, s, a: _call(b, "fma", _spread(c, b, a, s.args, vector))


@_op
def polynomial(_: Any, x: Any, coefficients: Any) -> Any:

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        scalars = cgutils.unpack_tuple(builder, args[1])
        terms = _spread(context, builder, scalars, coefficients, x)
        square, halves = builder.fmul(args[0], args[0]), []
        for *rest, total in terms[1::2], terms[2::2]:
            for term in reversed(rest):
                total = _call(builder, "fma", [total, square, term])
            halves.append(total)
        tail = _call(builder, "fma", [halves[1], args[0], halves[0]])
        return _call(builder, "fma", [tail, args[0], terms[0]])

    return x(x, coefficients), lower


@_op
def sqrt(_: Any, x: Any) -> Any:
    return x(x), lambda c, b, s, a: _call(b, "sqrt", a)


@_op
def absolute(_: Any, x: Any) -> Any:
    return x(x), lambda c, b, s, a: _call(b, "fabs", a)


@_op
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    vector = _first_vector([yes, no])
    return vector(mask, yes, no), lambda c, b, s, a: b.select(
        a[0], *_spread(c, b, a[1:], s.args[1:], vector)
    )


def _extreme(comparison: str) -> tuple[Any, Any]:
    """Define the lane-wise extreme of two vectors, and the extreme lane of one."""

    def pick(builder: Any, dtype: Any, x: Any, y: Any) -> Any:
        return builder.select(_compare(builder, dtype)(comparison, x, y), x, y)

    def lanewise(_: Any, x: Any, y: Any) -> Any:
        return x(x, y), lambda c, b, s, a: pick(b, x.dtype, *_spread(c, b, a, s.args, x))

    def across(_: Any, x: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            value = args[0]
            while half := value.type.count // 2:
                parts = (_shuffle(builder, value, value, range(i, i + half)) for i in (0, half))
                value = pick(builder, x.dtype, *parts)
            return builder.extract_element(value, _I32(0))

        return x.dtype(x), lower

    return _op(lanewise), _op(across)


maximum, largest = _extreme(">")
minimum, smallest = _extreme("<")


def _conversion(dtype: Any, instruction: str) -> Any:
    def convert(_: Any, x: Any) -> Any:
        vector = VectorType(dtype, x.width)
        return vector(x), lambda c, b, s, a: getattr(b, instruction)(a[0], c.get_value_type(vector))

    return _op(convert)


to_bits = _conversion(types.uint64, "bitcast")
from_bits = _conversion(types.float64, "bitcast")
unsigned_to_float = _conversion(types.float64, "uitofp")
signed_to_float = _conversion(types.float64, "sitofp")


def _every_other(first: int) -> Any:
    def pick(_: Any, x: Any) -> Any:
        lanes = range(first, x.width, 2)
        return VectorType(x.dtype, len(lanes))(x), lambda c, b, s, a: _shuffle(b, a[0], a[0], lanes)

    return _op(pick)


evens, odds = _every_other(0), _every_other(1)


@_op
def lagged(_: Any, before: Any, x: Any, lag: Any) -> Any:
    lanes = range(x.width - lag.literal_value, 2 * x.width - lag.literal_value)
    return x(before, x, lag), lambda c, b, s, a: _shuffle(b, a[0], a[1], lanes)


@_op
def last_lane(_: Any, x: Any) -> Any:
    return x.dtype(x), lambda c, b, s, a: b.extract_element(a[0], _I32(x.width - 1))


@_op
def lane_bits(_: Any, mask: Any) -> Any:
    return types.int64(mask), lambda c, b, s, a: b.zext(
        b.bitcast(a[0], ir.IntType(mask.width)), ir.IntType(64)
    )


@_op
def lowest_bit(_: Any, x: Any) -> Any:
    return types.int64(types.int64), lambda c, b, s, a: b.cttz(a[0], cgutils.false_bit)


@_op
def count_bits(_: Any, x: Any) -> Any:
    return types.int64(types.int64), lambda c, b, s, a: b.ctpop(a[0])


@_op
def highest_bit(_: Any, x: Any) -> Any:
    return types.int64(types.int64), lambda c, b, s, a: b.sub(
        a[0].type(63), b.ctlz(a[0], cgutils.false_bit)
    )

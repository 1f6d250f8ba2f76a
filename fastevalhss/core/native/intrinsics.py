"""The primitives of ``core/simd.py`` and ``core/kernels.py``, as Numba types and LLVM code."""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from fastevalhss.core.native.declarations import LANES, WIDE

_INDEX = ir.IntType(32)
Emitter: TypeAlias = Callable[..., Any]


class LanesType(types.Type):
    def __init__(self, scalar: Any, count: int) -> None:
        self.scalar, self.count = scalar, count
        super().__init__(f"Lanes({scalar}, {count})")


def _llvm_type(kind: Any) -> Any:
    if isinstance(kind, LanesType):
        return ir.VectorType(_llvm_type(kind.scalar), kind.count)
    scalars = {types.float64: ir.DoubleType(), types.float32: ir.FloatType()}
    return ir.IntType(1) if kind == types.boolean else scalars[kind]


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, _llvm_type(kind))


def _common(kinds: Sequence[Any]) -> Any:
    return next((kind for kind in kinds if isinstance(kind, LanesType)), types.float64)


def _shuffle(builder: Any, first: Any, second: Any, indices: Sequence[int]) -> Any:
    mask = ir.Constant(ir.VectorType(_INDEX, len(indices)), list(indices))
    return builder.shuffle_vector(first, second, mask)


def _convert(context: Any, builder: Any, value: Any, source: Any, target: Any) -> Any:
    if isinstance(source, LanesType):
        return value
    if not isinstance(target, LanesType):
        return context.cast(builder, value, source, target)
    scalar = context.cast(builder, value, source, target.scalar)
    blank = ir.Constant(_llvm_type(target), ir.Undefined)
    first = builder.insert_element(blank, scalar, _INDEX(0))
    return _shuffle(builder, first, blank, [0] * target.count)


def _lanewise(emit: Emitter) -> Emitter:
    """Return a code generator that broadcasts scalar arguments, then calls ``emit``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        target = _common(signature.args)
        pairs = zip(arguments, signature.args, strict=True)
        return emit(builder, *(_convert(context, builder, *pair, target) for pair in pairs))

    return generate


def _llvm_function(name: str) -> Emitter:
    def emit(builder: Any, *arguments: Any) -> Any:
        kind = arguments[0].type
        if isinstance(kind, ir.VectorType):
            suffix = f"v{kind.count}{kind.element.intrinsic_name}"
        else:
            suffix = kind.intrinsic_name
        prototype = ir.FunctionType(kind, [kind] * len(arguments))
        function = cgutils.get_or_insert_function(
            builder.module, prototype, f"llvm.{name}.{suffix}"
        )
        return builder.call(function, arguments)

    return emit


def _define_operator(function: Any, emit: Emitter, arity: int = 2, compares: bool = False) -> None:
    @infer_global(function)
    class Template(AbstractTemplate):
        def generic(self, kinds: Any, _keywords: Any) -> Any:
            kind = _common(kinds)
            if not isinstance(kind, LanesType):
                return None
            return (LanesType(types.boolean, kind.count) if compares else kind)(*kinds)

    mixtures = [(LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)]
    for kinds in mixtures if arity == 2 else [(LanesType,)]:
        lower_builtin(function, *kinds)(_lanewise(emit))


def _comparison(sign: str) -> Emitter:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


for _plain, _in_place, _emit in [
    (operator.add, operator.iadd, ir.IRBuilder.fadd),
    (operator.sub, operator.isub, ir.IRBuilder.fsub),
    (operator.mul, operator.imul, ir.IRBuilder.fmul),
    (operator.truediv, operator.itruediv, ir.IRBuilder.fdiv),
    (operator.and_, operator.iand, ir.IRBuilder.and_),
    (operator.or_, operator.ior, ir.IRBuilder.or_),
]:
    _define_operator(_plain, _emit)
    _define_operator(_in_place, _emit)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define_operator(getattr(operator, _name), _comparison(_sign), compares=True)
_define_operator(operator.neg, ir.IRBuilder.fneg, arity=1)
_define_operator(abs, _llvm_function("fabs"), arity=1)


def _unary(emit: Emitter) -> Any:
    return intrinsic(lambda _, a: (_common([a])(a), _lanewise(emit)))


def _binary(emit: Emitter) -> Any:
    return intrinsic(lambda _, a, b: (_common([a, b])(a, b), _lanewise(emit)))


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _bits_like(value: Any) -> Any:
    word = ir.IntType(64)
    return ir.VectorType(word, value.type.count) if isinstance(value.type, ir.VectorType) else word


def _constant(kind: Any, number: float) -> Any:
    return ir.Constant(kind, [number] * kind.count if isinstance(kind, ir.VectorType) else number)


def _power_of_two(builder: Any, exponent: Any) -> Any:
    kind, bits = exponent.type, _bits_like(exponent)
    clamped = _larger(builder, exponent, _constant(kind, -1023.0))
    clamped = _smaller(builder, clamped, _constant(kind, 1024.0))
    # Adding 2^52 leaves the biased exponent in the low bits of the mantissa.
    biased = builder.bitcast(builder.fadd(clamped, _constant(kind, 2.0**52 + 1023)), bits)
    return builder.bitcast(builder.shl(biased, _constant(bits, 52)), kind)


def _exponent_of(builder: Any, value: Any) -> Any:
    kind, bits = value.type, _bits_like(value)
    biased = builder.lshr(builder.bitcast(value, bits), _constant(bits, 52))
    shifted = builder.bitcast(builder.or_(biased, _constant(bits, 0x433 << 52)), kind)
    return builder.fsub(shifted, _constant(kind, 2.0**52 + 1023))


sqrt = _unary(_llvm_function("sqrt"))
rint = _unary(_llvm_function("rint"))
floor = _unary(_llvm_function("floor"))
maximum = _binary(_larger)
minimum = _binary(_smaller)
power_of_two = _unary(_power_of_two)
exponent_of = _unary(_exponent_of)


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    return _common([a, b, c])(a, b, c), _lanewise(_llvm_function("fma"))


@intrinsic
def select(_: Any, mask: Any, a: Any, b: Any) -> Any:
    kind = _common([a, b])
    if isinstance(mask, LanesType) and not isinstance(kind, LanesType):
        kind = LanesType(kind, mask.count)

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        chosen = _convert(context, builder, arguments[1], a, kind)
        other = _convert(context, builder, arguments[2], b, kind)
        return builder.select(arguments[0], chosen, other)

    return kind(mask, a, b), generate


def _reduction(combine: Emitter) -> Any:
    def emit(builder: Any, vector: Any) -> Any:
        while (half := vector.type.count // 2) > 0:
            low = _shuffle(builder, vector, vector, range(half))
            high = _shuffle(builder, vector, vector, range(half, 2 * half))
            vector = combine(builder, low, high)
        return builder.extract_element(vector, _INDEX(0))

    return intrinsic(lambda _, lanes: (lanes.scalar(lanes), _lanewise(emit)))


total = _reduction(ir.IRBuilder.fadd)
largest = _reduction(_larger)
smallest = _reduction(_smaller)
any_lane = _reduction(ir.IRBuilder.or_)


def _check_bounds(context: Any, builder: Any, array: Any, start: Any, count: int) -> None:
    if context.enable_boundscheck:
        for place in start, builder.add(start, start.type(count - 1)):
            # Read as unsigned, a negative place is too large.
            with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", place, array.nitems)):
                context.call_conv.return_user_exc(builder, IndexError, ("a lane is out of bounds",))


def _address(context: Any, builder: Any, signature: Any, arguments: Any, kind: LanesType) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    _check_bounds(context, builder, array, arguments[1], kind.count)
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), _llvm_type(kind).as_pointer())


def _loader(count: int) -> Any:
    def load(_: Any, array: Any, start: Any) -> Any:
        kind = LanesType(array.dtype, count)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.load(_address(context, builder, signature, arguments, kind), align=1)

        return kind(array, types.intp), generate

    return intrinsic(load)


def _splatter(count: int) -> Any:
    def splat(_: Any, scalar: Any) -> Any:
        kind = LanesType(scalar if scalar == types.float32 else types.float64, count)

        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return _convert(context, builder, arguments[0], scalar, kind)

        return kind(scalar), generate

    return intrinsic(splat)


load, load_wide = _loader(LANES), _loader(WIDE)
splat, splat_wide = _splatter(LANES), _splatter(WIDE)


@intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, lanes)
        builder.store(arguments[2], address, align=1)

    return types.none(array, types.intp, lanes), generate


def _picked(context: Any, builder: Any, signature: Any, arguments: Any, places: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    data, lanes = array.data, ir.Constant(_llvm_type(signature.return_type), ir.Undefined)
    for lane, place in enumerate(places):
        _check_bounds(context, builder, array, place, 1)
        lanes = builder.insert_element(
            lanes, builder.load(builder.gep(data, [place])), _INDEX(lane)
        )
    return lanes


@intrinsic
def load_strided(_: Any, array: Any, start: Any, stride: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _array, first, step = arguments
        places = [builder.add(first, builder.mul(step, step.type(lane))) for lane in range(LANES)]
        return _picked(context, builder, signature, arguments, places)

    return LanesType(array.dtype, LANES)(array, types.intp, types.intp), generate


@intrinsic
def gather(_: Any, array: Any, places: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = builder.fptosi(arguments[1], ir.VectorType(_INDEX, LANES))
        each = (builder.extract_element(whole, _INDEX(lane)) for lane in range(LANES))
        indices = [builder.add(builder.zext(i, arguments[2].type), arguments[2]) for i in each]
        return _picked(context, builder, signature, arguments, indices)

    return LanesType(array.dtype, LANES)(array, places, types.intp), generate


def _pair_addresses(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    whole, addresses = builder.fptosi(arguments[1], ir.VectorType(_INDEX, LANES)), []
    for lane in range(LANES):
        place = builder.zext(builder.extract_element(whole, _INDEX(lane)), arguments[2].type)
        _check_bounds(context, builder, array, place := builder.add(place, arguments[2]), 2)
        pointer = ir.VectorType(ir.DoubleType(), 2).as_pointer()
        addresses.append(builder.bitcast(builder.gep(array.data, [place]), pointer))
    return addresses


# The pairs of the even lanes share one vector and those of the odd lanes another. Exchanging
# elements between the two, within each pair, is the cheapest of shuffles, and is its own inverse.
_EXCHANGES = [
    [pair + side + half for pair in range(0, LANES, 2) for half in (0, LANES)] for side in (0, 1)
]


@intrinsic
def gather_pairs(_: Any, array: Any, places: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        addresses = _pair_addresses(context, builder, signature, arguments)
        parts = [builder.load(address, align=1) for address in addresses[::2] + addresses[1::2]]
        while len(parts) > 2:
            joined = range(2 * parts[0].type.count)
            parts = [
                _shuffle(builder, parts[i], parts[i + 1], joined) for i in range(0, len(parts), 2)
            ]
        vectors = [_shuffle(builder, parts[0], parts[1], mask) for mask in _EXCHANGES]
        return context.make_tuple(builder, signature.return_type, vectors)

    return types.UniTuple(places, 2)(array, places, types.intp), generate


@intrinsic
def scatter_pairs(_: Any, array: Any, places: Any, offset: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        halves = [_shuffle(builder, arguments[3], arguments[4], mask) for mask in _EXCHANGES]
        for lane, address in enumerate(_pair_addresses(context, builder, signature, arguments)):
            half, place = halves[lane % 2], lane - lane % 2
            builder.store(_shuffle(builder, half, half, [place, place + 1]), address, align=1)

    return types.none(array, places, types.intp, first, second), generate


def array_at(context: Any, builder: Any, kind: Any, address: Any, shape: Sequence[Any]) -> Any:
    """An array in C order that does not own its memory."""
    strides = [
        context.get_constant(types.intp, context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    ]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(kind)(context, builder)
    data = builder.bitcast(address, array.data.type)
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()


@intrinsic
def carray(_: Any, address: Any, shape: Any, dtype: Any) -> Any:
    """As Numba's, which needs its runtime."""
    is_tuple = isinstance(shape, types.BaseTuple)
    kind = types.Array(dtype.dtype, len(shape) if is_tuple else 1, "C")

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        lengths = cgutils.unpack_tuple(builder, arguments[1]) if is_tuple else [arguments[1]]
        return array_at(context, builder, kind, arguments[0], lengths)

    return kind(
        address, types.UniTuple(types.intp, kind.ndim) if is_tuple else types.intp, dtype
    ), generate


malloc = types.ExternalFunction("malloc", types.voidptr(types.intp))
free = types.ExternalFunction("free", types.none(types.voidptr))

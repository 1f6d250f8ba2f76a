"""The LLVM code through which Python, or C, calls a kernel.

It uses only CPython's stable interface and the fields of an array that NumPy keeps fixed, so one
object file serves every version of both.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils

from fastevalhss.core.native.declarations import (
    OBJECTS,
    OBJECTS_SYMBOL,
    Address,
    ArrayOf,
    Entry,
    annotations_of,
)
from fastevalhss.core.native.intrinsics import array_at

EXPORTS = "from_python", "from_c"

_POINTER, _WORD, _INT, _DOUBLE = (
    ir.IntType(8).as_pointer(),
    ir.IntType(64),
    ir.IntType(32),
    ir.DoubleType(),
)
_SCALARS = {
    bool: types.boolean,
    int: types.int64,
    float: types.float64,
    complex: types.complex128,
    Address: types.voidptr,
}
# In words after the header of an object, which ends with its type: NumPy's PyArrayObject_fields.
_TYPE, _DATA, _NDIM, _SHAPE, _DTYPE, _FLAGS = -1, 0, 1, 2, 5, 6
_BYTE_ORDER = 10  # In bytes after the header of a dtype.
_CONTIGUOUS_AND_ALIGNED = 0x101


def numba_type(kind: Any) -> Any:
    if isinstance(kind, ArrayOf):
        return types.Array(from_dtype(kind.dtype), kind.ndim, "C")
    if kind in _SCALARS:
        return _SCALARS[kind]
    return types.BaseTuple.from_types(list(map(numba_type, annotations_of(kind).values())), kind)


def wrappers(entry: Entry, compiled: Any) -> ir.Module:
    module = compiled.target_context.create_module(entry.name)
    _PythonWrapper(module, compiled).write(entry)
    if set(entry.types) <= {int, Address} and compiled.fndesc.restype == types.int64:
        parameters = [_WORD if kind is int else _POINTER for kind in entry.types]
        function = ir.Function(module, ir.FunctionType(_WORD, parameters), "from_c")
        builder = ir.IRBuilder(function.append_basic_block())
        status, result = _call_kernel(builder, compiled, function.args)
        builder.ret(builder.select(status.is_error, _WORD(-1), result))
    return module


def _call_kernel(builder: Any, compiled: Any, arguments: Any) -> tuple[Any, Any]:
    context, kernel = compiled.target_context, compiled.fndesc
    function = context.declare_function(builder.module, kernel)
    return context.call_conv.call_function(
        builder, function, kernel.restype, kernel.argtypes, arguments, attrs=("noinline",)
    )


class _PythonWrapper:
    """A METH_VARARGS function. Its ``self`` takes the pickle of an exception, and raises that."""

    def __init__(self, module: ir.Module, compiled: Any) -> None:
        self.compiled, self.context = compiled, compiled.target_context
        function = ir.Function(module, ir.FunctionType(_POINTER, [_POINTER] * 2), "from_python")
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.table = ir.GlobalVariable(module, ir.ArrayType(_POINTER, len(OBJECTS)), OBJECTS_SYMBOL)
        self.declined = function.append_basic_block()
        with self.builder.goto_block(self.declined):
            self.builder.ret(self._built("O", self._object(NotImplemented)))

    def write(self, entry: Entry) -> None:
        builder = self.builder
        raiser, given = builder.function.args
        arguments = self._items(given, entry.types)
        thread = self._call("PyEval_SaveThread", _POINTER)
        status, result = _call_kernel(builder, self.compiled, arguments)
        self._call("PyEval_RestoreThread", ir.VoidType(), thread)
        with builder.if_then(status.is_error, likely=False):
            exception = builder.load(status.excinfoptr)
            start, size = (builder.extract_value(exception, field) for field in (0, 1))
            content = self._call(
                "PyBytes_FromStringAndSize", _POINTER, start, builder.sext(size, _WORD)
            )
            pickled = self._built("(N)", content)
            self._return_if_error()
            self._call("PyObject_CallObject", _POINTER, raiser, pickled)
            self._call("Py_DecRef", ir.VoidType(), pickled)
            builder.ret(_POINTER(None))
        layout, values = self._layout(self.compiled.fndesc.restype, result)
        builder.ret(self._built(layout, *values))

    def _items(self, given: Any, kinds: Any) -> list[Any]:
        kind = self._field(given, _TYPE)
        self._require(self._call("PyType_IsSubtype", _INT, kind, self._object(tuple)), _INT(1))
        size = self._call("PyTuple_Size", _WORD, given)
        self._require(size, _WORD(len(kinds)))
        items = (
            self._call("PyTuple_GetItem", _POINTER, given, _WORD(i)) for i in range(len(kinds))
        )
        return list(map(self._unboxed, kinds, items))

    def _unboxed(self, kind: Any, value: Any) -> Any:
        builder, context = self.builder, self.context
        if isinstance(kind, ArrayOf):
            return self._array(kind, value)
        if kind is Address:
            return self._address(value)
        if kind is complex:
            # Before Python 3.13, the two calls below drop the imaginary part of a complex64.
            given = self._built("(O)", value)
            self._return_if_error()
            value = self._call("PyObject_CallObject", _POINTER, self._object(complex), given)
            self._call("Py_DecRef", ir.VoidType(), given)
            self._return_if_error()
            number = context.make_complex(builder, types.complex128)
            number.real = self._converted("PyComplex_RealAsDouble", _DOUBLE, value)
            number.imag = self._converted("PyComplex_ImagAsDouble", _DOUBLE, value)
            self._call("Py_DecRef", ir.VoidType(), value)
            return number._getvalue()
        if kind is float:
            return self._converted("PyFloat_AsDouble", _DOUBLE, value)
        if kind is int:
            return self._converted("PyLong_AsLongLong", _WORD, value)
        if kind is bool:
            return builder.icmp_signed(
                ">", self._converted("PyObject_IsTrue", _INT, value), _INT(0)
            )
        items = self._items(value, list(annotations_of(kind).values()))
        return context.make_tuple(builder, numba_type(kind), items)

    def _array(self, kind: ArrayOf, value: Any) -> Any:
        builder, data = self.builder, self._data(value)
        # Not by identity: an unpickled array, and each made from it, has a dtype of its own.
        dtypes = self._field(value, _DTYPE), self._object(kind.dtype)
        self._require(*(self._field(dtype, _TYPE) for dtype in dtypes))
        place = [_WORD(object.__basicsize__ + _BYTE_ORDER)]
        self._require(*(builder.load(builder.gep(dtype, place)) for dtype in dtypes))
        self._require(self._field(value, _NDIM, _INT), _INT(kind.ndim))
        lengths = self._field(value, _SHAPE, _WORD.as_pointer())
        shape = [builder.load(builder.gep(lengths, [_WORD(axis)])) for axis in range(kind.ndim)]
        return array_at(self.context, builder, numba_type(kind), data, shape)

    def _address(self, value: Any) -> Any:
        builder, address = self.builder, cgutils.alloca_once(self.builder, _POINTER)
        is_bytes = builder.icmp_unsigned("==", self._field(value, _TYPE), self._object(bytes))
        with builder.if_else(is_bytes) as (then, otherwise):
            with then:
                builder.store(self._call("PyBytes_AsString", _POINTER, value), address)
            with otherwise:
                builder.store(self._data(value), address)
        return builder.load(address)

    def _data(self, value: Any) -> Any:
        kinds = self._field(value, _TYPE), self._object(np.ndarray)
        self._require(self._call("PyType_IsSubtype", _INT, *kinds), _INT(1))
        wanted = _INT(_CONTIGUOUS_AND_ALIGNED)
        self._require(self.builder.and_(self._field(value, _FLAGS, _INT), wanted), wanted)
        return self._field(value, _DATA)

    def _layout(self, kind: Any, value: Any) -> tuple[str, list[Any]]:
        """The format and the arguments with which Py_BuildValue makes a result."""
        builder = self.builder
        if kind == types.none:
            return "", []
        if isinstance(kind, types.BaseTuple):
            parts = list(map(self._layout, kind, cgutils.unpack_tuple(builder, value)))
            return f"({''.join(text for text, _ in parts)})", [v for _, some in parts for v in some]
        if isinstance(kind, types.Boolean):
            return "N", [self._call("PyBool_FromLong", _POINTER, builder.zext(value, _WORD))]
        if kind == types.complex128:
            parts = [builder.extract_value(value, field) for field in (0, 1)]
            return "N", [self._call("PyComplex_FromDoubles", _POINTER, *parts)]
        return {types.int64: "L", types.float64: "d"}[types.unliteral(kind)], [value]

    def _built(self, layout: str, *values: Any) -> Any:
        module, prototype = self.builder.module, ir.FunctionType(_POINTER, [_POINTER], var_arg=True)
        function = cgutils.get_or_insert_function(module, prototype, "Py_BuildValue")
        return self.builder.call(
            function, [self.context.insert_const_string(module, layout), *values]
        )

    def _converted(self, name: str, result: Any, value: Any) -> Any:
        number = self._call(name, result, value)
        self._return_if_error()
        return number

    def _return_if_error(self) -> None:
        failed = cgutils.is_not_null(self.builder, self._call("PyErr_Occurred", _POINTER))
        with self.builder.if_then(failed, likely=False):
            self.builder.ret(_POINTER(None))

    def _require(self, found: Any, wanted: Any) -> None:
        accepted = self.builder.append_basic_block()
        self.builder.cbranch(
            self.builder.icmp_unsigned("==", found, wanted), accepted, self.declined
        )
        self.builder.position_at_end(accepted)

    def _field(self, value: Any, words: int, kind: Any = _POINTER) -> Any:
        place = self.builder.gep(value, [_WORD(object.__basicsize__ + 8 * words)])
        return self.builder.load(self.builder.bitcast(place, kind.as_pointer()))

    def _object(self, wanted: object) -> Any:
        index = list(map(id, OBJECTS)).index(id(wanted))
        return self.builder.load(self.builder.gep(self.table, [_INT(0), _INT(index)]))

    def _call(self, name: str, result: Any, *arguments: Any) -> Any:
        prototype = ir.FunctionType(result, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(self.builder.module, prototype, name)
        return self.builder.call(function, arguments)

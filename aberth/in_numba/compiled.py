"""The code that goes into the user's function: it calls the kernel, or else the interpreter.

It holds no address and no Python object, so Numba can cache it. It takes the GIL only for the
interpreter, as ``objmode`` would, but that would compile again in each process and warn under
``nogil=True``.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.extending import intrinsic
from numpy.linalg import LinAlgError

from aberth.lowdegree.records import COMPLEX, MAX_DEGREE, REAL
from fastevalhss.core import WHOLE_LIMIT, Array, Complexes

_INTERPRETER = "aberth.in_numba.interpreter"
_NUMBERS = types.Boolean, types.Integer, types.Float, types.Complex


def implementation(p: Any) -> Callable[[Array], Complexes]:
    """``roots`` for an argument of the Numba type ``p``. It mirrors ``small_roots``."""
    if not (isinstance(p, types.Array) and p.ndim == 1 and isinstance(p.dtype, _NUMBERS)):
        raise TypingError(f"under Numba, aberth.roots takes a 1-D array of numbers, not {p}")
    whole, typed_real = isinstance(p.dtype, types.Integer), not isinstance(p.dtype, types.Complex)

    def roots(p: Array) -> Complexes:
        first, last = 0, len(p) - 1
        while first < last and p[first] == 0:
            first += 1
        while first < last and p[last] == 0:
            last -= 1
        degree, zeros = last - first, len(p) - 1 - last
        quick = len(p) <= MAX_DEGREE + 1 and degree >= 0
        if quick:
            row = np.empty(degree + 1, np.complex128)
            for k in range(degree + 1):
                row[k] = p[first + k]
                if whole and abs(row[k].real) >= WHOLE_LIMIT:
                    quick = False
            found = np.empty(degree + zeros, np.complex128)
            if quick and degree:
                outcome = _solve_row(row, degree, found)
            else:
                outcome = REAL if row[0] - row[0] == 0 else -1  # A constant must be finite.
            if quick and outcome >= COMPLEX:
                if outcome == REAL and typed_real:
                    for k in range(degree):
                        found[k] = found[k].real  # As outside, where no imaginary part is −0.
                # The roots at 0 take their place in the order.
                place = degree
                while zeros and place:
                    z = found[place - 1]
                    if z.real < 0 or (z.real == 0 and z.imag < 0):
                        break
                    place -= 1
                    found[place + zeros] = z
                for k in range(place, place + zeros):
                    found[k] = 0
                return found
        found, refusal = _interpret(p.copy())
        if len(refusal):
            raise LinAlgError(refusal)
        return found

    return roots


@intrinsic
def _solve_row(typing: Any, row: Any, degree: Any, found: Any) -> Any:
    """The outcome of ``solve_rows`` for one contiguous row; −1 if there is no kernel to call."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, pointer = cgutils.intp_t, cgutils.voidptr_t
        coefficients, results = (
            builder.bitcast(context.make_array(kind)(context, builder, array).data, pointer)
            for kind, array in [(row, arguments[0]), (found, arguments[2])]
        )
        address, outcome = _kernel_address(context, builder), cgutils.alloca_once(builder, word)
        builder.store(word(-1), outcome)
        with builder.if_then(cgutils.is_not_null(builder, address), likely=True):
            prototype = ir.FunctionType(word, [pointer, word, word, pointer, word])
            kernel = builder.inttoptr(address, prototype.as_pointer())
            given = [coefficients, word(1), arguments[1], results, word(2)]
            builder.store(builder.call(kernel, given), outcome)
        return builder.load(outcome)

    return types.intp(row, types.intp, found), generate


def _kernel_address(context: Any, builder: Any) -> Any:
    """Ask the interpreter on the first call. Threads that race store the same value."""
    word = cgutils.intp_t
    name, size = builder.module.get_unique_name("aberth_kernel"), context.get_abi_sizeof(word)
    slot = cgutils.add_global_variable(builder.module, word, name)
    slot.linkage, slot.initializer = "internal", word(0)
    unknown = cgutils.is_null(builder, builder.load_atomic(slot, "acquire", size))
    with (
        builder.if_then(unknown, likely=False),
        _answer(context, builder, "kernel_address", lambda _: []) as (python, answer),
    ):
        address = builder.ptrtoint(python.long_as_voidptr(answer), word)
        builder.store_atomic(address, slot, "release", size)
    return builder.load_atomic(slot, "acquire", size)


@intrinsic
def _interpret(typing: Any, row: Any) -> Any:
    """What ``interpreter.solve`` gives for a contiguous row."""
    result = types.Tuple([types.complex128[::1], types.unicode_type])

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(row)(context, builder, arguments[0])
        data = builder.bitcast(array.data, cgutils.voidptr_t)

        def given(python: Any) -> list[Any]:
            name = context.insert_const_string(builder.module, str(row.dtype))
            size = builder.mul(array.nitems, array.itemsize)
            return [python.bytes_from_string_and_size(data, size), python.string_from_string(name)]

        with _answer(context, builder, "solve", given) as (python, answer):
            return python.to_native_value(result, answer).value

    return result(row), generate


@contextmanager
def _answer(
    context: Any, builder: Any, function: str, make_arguments: Callable[[Any], list[Any]]
) -> Iterator[tuple[Any, Any]]:
    """Call a function of ``interpreter``, and hold the GIL and its answer; or pass on its error."""
    python = context.get_python_api(builder)
    state = python.gil_ensure()
    module = python.import_module(context.insert_const_string(builder.module, _INTERPRETER))
    slot = cgutils.alloca_once_value(builder, python.get_null_object())
    with builder.if_then(cgutils.is_not_null(builder, module), likely=True):
        arguments = make_arguments(python)  # The call fails in good order if one is null.
        builder.store(python.call_method(module, function, arguments), slot)
        for each in (module, *arguments):
            python.decref(each)
    answer = builder.load(slot)
    with builder.if_then(cgutils.is_null(builder, answer), likely=False):
        python.gil_release(state)
        context.call_conv.return_exc(builder)
    yield python, answer
    python.decref(answer)
    python.gil_release(state)

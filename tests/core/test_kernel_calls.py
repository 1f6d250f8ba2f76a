"""What passes between Python and a kernel."""

import ctypes
import pickle
import sys

import numpy as np
import pytest
from toy_kernels import Line, count_positive, double_row, echo

from fastevalhss.core import Floats, fma, jit

pytestmark = pytest.mark.compiles
CUBE, MASK, ROOTS = np.arange(60).reshape(3, 4, 5), np.array([False, True]), np.array([0, 4 + 2j])
ARGUMENTS = Line(0.5, 3, True), 2j, False, CUBE, MASK, ROOTS


def replaced(place, value):
    return *ARGUMENTS[:place], value, *ARGUMENTS[place + 1 :]


def test_every_type_goes_in_and_comes_out():
    found = echo(*ARGUMENTS)
    assert found == (2.5, 1 - 2j, True, (33, 60, True))
    assert list(map(type, (*found[:3], *found[3]))) == [float, complex, bool, int, int, bool]
    line = Line(np.float32(1), np.int8(2), np.False_)
    assert echo(line, 2, np.True_, CUBE, MASK, ROOTS)[:3] == (3, 2 + 1j, False)
    assert echo(*replaced(1, np.complex64(2j)))[1] == 1 - 2j


def test_an_unpickled_array_takes_the_quick_path(monkeypatch):
    echo(*ARGUMENTS)
    monkeypatch.setattr(type(echo), "_call_slowly", None)
    assert echo(*pickle.loads(pickle.dumps(ARGUMENTS))) == echo(*ARGUMENTS)


def test_calls_keep_no_reference():
    watched = [*ARGUMENTS[3:], NotImplemented]
    echo(*ARGUMENTS)
    before = list(map(sys.getrefcount, watched))
    for _ in range(100):
        echo(*ARGUMENTS)
        echo(*replaced(5, ROOTS[::-1]))
    assert list(map(sys.getrefcount, watched)) == before


def misaligned(array):
    view = np.frombuffer(bytearray(array.nbytes + 1), array.dtype, offset=1).reshape(array.shape)
    view[...] = array
    return view


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize(
    "laid_out",
    [
        np.copy,
        np.asfortranarray,
        misaligned,
        lambda a: np.repeat(a, 2, 1)[:, ::2],
        lambda a: a.astype(a.dtype.newbyteorder()),
        lambda a: pickle.loads(pickle.dumps(a)),
        lambda a: a.view(np.recarray),
    ],
)
def test_an_array_of_any_layout_is_read_and_written(laid_out, dtype):
    rows = laid_out(np.arange(6).astype(dtype).reshape(2, 3))
    double_row(rows, 1)
    assert rows.tolist() == [[0, 1, 2], [6, 8, 10]]


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (ARGUMENTS[:-1], TypeError),
        (replaced(0, (1.0, 2)), TypeError),
        (replaced(0, 1.0), TypeError),
        (replaced(0, Line(1.0, 2.5, True)), TypeError),
        (replaced(0, Line(1.0, 2**70, True)), OverflowError),
        (replaced(1, None), TypeError),
        (replaced(1, 0j), ZeroDivisionError),
        (replaced(3, CUBE[0]), TypeError),
        (replaced(3, CUBE.astype(np.int32)), TypeError),
        (replaced(5, [0j, 1j]), TypeError),
    ],
)
def test_wrong_arguments_raise(arguments, error):
    echo(*ARGUMENTS)
    with pytest.raises(error):
        echo(*arguments)


def test_a_kernel_of_addresses_is_a_c_function_too():
    numbers = np.array([1.0, -2, 3])
    in_c = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64)(count_positive.address)
    assert count_positive(numbers, 3) == count_positive(numbers.tobytes(), 3) == 2
    assert in_c(numbers.ctypes.data, 3) == 2
    with pytest.raises(TypeError, match="count_positive does not take"):
        count_positive(numbers[::2], 2)


def test_a_kernel_is_pickled_by_its_name():
    assert pickle.loads(pickle.dumps(echo)) is echo


def test_mistakes_in_the_source_are_named():
    @jit(colums=2)
    def misspelt(columns: Floats): ...

    with pytest.raises(TypeError, match="misspelt does not match"):
        misspelt(np.zeros((2, 2)))
    with pytest.raises(TypeError, match="only inside a kernel"):
        fma(1.0, 2.0, 3.0)

"""NumPy's .npy files: never unpickled, and with no trust in the header."""

import io
import math

import numpy as np
from numpy.lib import format as npy_format

from fastevalhss.core import Array, check_degree

MAGIC = b"\x93NUMPY"


def parse_npy(data: bytes) -> Array:
    """The one row or column that the file holds."""
    stream = io.BytesIO(data)
    shape, dtype = read_header(stream)
    if dtype.hasobject:
        raise ValueError(
            "the array holds pickled Python objects, which are never loaded; "
            "save it with .astype(str), or as text"
        )
    if dtype.kind not in "biufcSU" or not dtype.itemsize:
        raise ValueError(f"the array must hold numbers, but its dtype is {dtype}")
    if sum(length != 1 for length in shape) > 1 or min(shape, default=0) < 0:
        raise ValueError(f"the array must be one row or one column, but its shape is {shape}")
    size = math.prod(shape)
    check_degree(size - 1)
    held = (len(data) - stream.tell()) // dtype.itemsize
    if held < size:
        raise ValueError(f"the file is truncated: it holds {held:,} of its {size:,} numbers")
    if len(data) - stream.tell() > size * dtype.itemsize:
        raise ValueError(f"there is more data after the array's {size:,} numbers")
    return np.frombuffer(data, dtype, size, stream.tell()).astype(dtype.newbyteorder("="))


def read_header(stream: io.BytesIO) -> tuple[tuple[int, ...], np.dtype]:
    try:
        major, _ = npy_format.read_magic(stream)
        read = npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0
        shape, _, dtype = read(stream)
    except Exception as error:  # NumPy lets through whatever its tokenizer and parser raise.
        cause = str(error).partition("\n")[0][:100]
        raise ValueError(f"the .npy header is damaged: {cause}") from None
    return shape, dtype

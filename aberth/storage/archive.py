"""The container: an .npz file with a format number and a checksum, read with no trust in it."""

from __future__ import annotations

import hashlib
import io
import math
import os
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any, BinaryIO

import numpy as np

from aberth.io.npy import read_header
from aberth.storage.files import check_writable, is_stream, whole_file
from fastevalhss.core import Array

FORMAT = 1
_FORMAT_NAME, _CHECKSUM_NAME = "aberth_format", "checksum"
_SCALAR_BYTES = 4096  # Ample for a member that holds one number.
ANY = -1  # In a shape: any length.


def write_archive(path: str, members: Mapping[str, Any]) -> None:
    arrays = {name: np.asarray(value) for name, value in members.items()}
    arrays[_FORMAT_NAME] = np.asarray(FORMAT, np.int64)
    arrays = {
        name: x.astype(x.dtype.newbyteorder("<"), order="C", copy=False)
        for name, x in arrays.items()
    }
    stored: dict[str, Any] = arrays | {_CHECKSUM_NAME: np.asarray(checksum(arrays), "<U64")}
    check_writable(path)
    with whole_file(path) as stream:
        if is_stream(path):  # It only appends, and zipfile goes back to fill in each header.
            np.savez(buffer := io.BytesIO(), **stored)
            stream.write(buffer.getbuffer())
        else:
            np.savez(stream, **stored)


def is_archive(path: str) -> bool:
    """Whether a file looks like one of ours, whatever its name. A pipe is left unread."""
    with suppress(zipfile.BadZipFile, OSError, RuntimeError, ValueError):
        if not is_stream(path):
            with zipfile.ZipFile(path) as package:
                return f"{_FORMAT_NAME}.npy" in package.namelist()
    return False


def checksum(arrays: Mapping[str, Array]) -> str:
    digest = hashlib.sha256()
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype.str} {list(array.shape)}\n".encode())
        digest.update(array.reshape(-1).view(np.uint8).data)
    return digest.hexdigest()


def integer_table(name: str, integers: Sequence[int], width: int) -> dict[str, Array]:
    """Rows of ``width`` integers of any size, as two members."""
    sizes = [(x.bit_length() + 8) // 8 if x else 0 for x in integers]
    pieces = [x.to_bytes(n, "little", signed=True) for x, n in zip(integers, sizes, strict=True)]
    return {
        f"{name}_sizes": np.array(sizes, np.int64).reshape(-1, width),
        f"{name}_bytes": np.frombuffer(b"".join(pieces), np.uint8),
    }


def damaged(cause: object) -> ValueError:
    return ValueError(f"the file is damaged: {cause}")


class Archive:
    """The members of a file. Each is checked against the type and the shape that are expected."""

    def __init__(self, path: str) -> None:
        with open(path, "rb") as stream:
            self._arrays = _members(stream if stream.seekable() else io.BytesIO(stream.read()))
        claimed = self.text(_CHECKSUM_NAME)
        del self._arrays[_CHECKSUM_NAME]
        if checksum(self._arrays) != claimed:
            raise ValueError("the file was altered after it was written: its checksum is wrong")

    def __contains__(self, name: str) -> bool:
        return name in self._arrays

    def array(self, name: str, kinds: type | tuple[type, ...], *shape: int) -> Any:
        if (array := self._arrays.get(name)) is None:
            raise damaged(f"it lacks the member {name}")
        fits = array.ndim == len(shape) and all(
            wanted in (ANY, length) for wanted, length in zip(shape, array.shape, strict=True)
        )
        if not (fits and issubclass(array.dtype.type, kinds)):
            raise damaged(f"{name} has the type {array.dtype} and the shape {array.shape}")
        return array.astype(array.dtype.newbyteorder("="))

    def indices(self, name: str, size: int, limit: int) -> Any:
        array = self.array(name, np.int64, size)
        if ((array < 0) | (array >= limit)).any():
            raise damaged(f"an entry of {name} is out of range")
        return array

    def text(self, name: str) -> str:
        data = self.array(name, np.str_).tobytes()
        return data.decode(f"utf-32-{'le' if np.little_endian else 'be'}", "replace").rstrip("\0")

    def integers(self, name: str, rows: int, width: int) -> list[int]:
        """The entries of an ``integer_table``, row after row."""
        sizes = self.array(f"{name}_sizes", np.int64, rows, width).ravel().tolist()
        data = self.array(f"{name}_bytes", np.uint8, ANY).tobytes()
        if min(sizes, default=0) < 0 or sum(sizes) != len(data):
            raise damaged(f"{name}_sizes do not add up to {name}_bytes")
        spans = pairwise([0, *np.cumsum(sizes).tolist()])
        return [int.from_bytes(data[i:j], "little", signed=True) for i, j in spans]


def _members(stream: BinaryIO) -> dict[str, Array]:
    if stream.read(2) != b"PK":
        raise ValueError("this is not a saved solution: it does not start as an .npz file")
    size = stream.seek(0, os.SEEK_END)
    try:
        with zipfile.ZipFile(stream) as package:
            _check_format(package)
            entries = package.infolist()
            if any(entry.compress_type != zipfile.ZIP_STORED for entry in entries):
                raise ValueError("the file was altered after it was written: it is compressed")
            # So the members together take no more memory than the file has bytes.
            if sum(max(entry.file_size, entry.compress_size) for entry in entries) > size:
                raise damaged(f"its members claim more than its {size:,} bytes")
            return {
                entry.filename.removesuffix(".npy"): _array(entry.filename, package.read(entry))
                for entry in entries
            }
    except (zipfile.BadZipFile, EOFError, OSError, OverflowError, RuntimeError, UnicodeError) as e:
        raise ValueError(f"the file is cut short or damaged: {e}".removesuffix(": ")) from None


def _check_format(package: zipfile.ZipFile) -> None:
    """This comes first, since a later format may differ in everything else."""
    if (name := f"{_FORMAT_NAME}.npy") not in package.namelist():
        raise ValueError(f"this is not a saved solution: it has no member {_FORMAT_NAME}")
    entry = package.getinfo(name)
    if entry.compress_type != zipfile.ZIP_STORED:
        return  # It is refused with the other compressed members.
    with package.open(entry) as member:
        number = _array(name, member.read(_SCALAR_BYTES))
    if number.shape or number.dtype.kind != "i" or number < 1:
        raise damaged(f"{_FORMAT_NAME} is not a positive number")
    if number > FORMAT:
        raise ValueError(
            f"the file has format {number}, and this release reads up to {FORMAT}; upgrade aberth"
        )


def _array(name: str, data: bytes) -> Array:
    shape, dtype = read_header(stream := io.BytesIO(data))
    if dtype.hasobject:
        raise ValueError(f"{name!r} holds pickled Python objects, which are never loaded")
    if dtype.kind not in "biufcU" or not dtype.itemsize:
        raise damaged(f"{name!r} has the type {dtype}")
    held = len(data) - stream.tell()
    if math.prod(shape) * dtype.itemsize != held or not all(0 <= n < 2**40 for n in shape):
        raise damaged(f"{name!r} claims the shape {shape}, but holds {held:,} bytes")
    return np.frombuffer(data, dtype, offset=stream.tell()).reshape(shape)

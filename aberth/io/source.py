"""The bytes of a file, and its text however it was encoded."""

import codecs
import io
import os
import stat
import zlib
from typing import BinaryIO

from fastevalhss.core import TooLargeError

MAX_FILE_BYTES = 600_000_000  # Room for a complex128 array of the highest degree.
MAX_UNZIPPED_BYTES = 100_000_000

_ENCODINGS = {  # UTF-32 comes first, since its mark starts with that of UTF-16.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive, such as .xlsx or .npz: save one sheet as CSV, or one .npy array",
    b"\xd0\xcf\x11\xe0": "an Excel workbook: save it as CSV",
    b"MATLAB 5.0 MAT": "a MATLAB .mat file: save the vector with writematrix",
    b"MATLAB 7.3 MAT": "a MATLAB .mat file: save the vector with writematrix",
}
# Not NFKC, which would turn 10² into 102.
_TYPOGRAPHY = (
    {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # Full-width ASCII.
    | dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013"), ord("-"))
    | dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), ord(" "))
    | dict.fromkeys(map(ord, "\u201c\u201d"), ord('"'))
    | dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
)


def read_bytes(stream: BinaryIO) -> bytes:
    """All of a stream, unzipped if it is gzip."""
    data = _bounded(stream, MAX_FILE_BYTES, "the input")
    if not data.startswith(b"\x1f\x8b"):
        return data
    import gzip

    try:
        with gzip.open(io.BytesIO(data)) as unzipped:
            return _bounded(unzipped, MAX_UNZIPPED_BYTES, "the unzipped input")
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise ValueError(f"the gzip data is damaged: {error}") from None


def _bounded(stream: BinaryIO | io.BufferedIOBase, limit: int, name: str) -> bytes:
    gathered = io.BytesIO()
    size = _size_on_disk(stream)
    while size <= limit and (chunk := stream.read(1 << 22)):
        gathered.write(chunk)
        size = max(size, gathered.tell())
    if size > limit:
        raise TooLargeError(f"{name} is larger than the limit of {limit // 10**6} MB")
    return gathered.getvalue()


def _size_on_disk(stream: BinaryIO | io.BufferedIOBase) -> int:
    try:
        status = os.fstat(stream.fileno())
    except OSError:
        return 0
    return status.st_size if stat.S_ISREG(status.st_mode) else 0


def decode(data: bytes) -> str:
    """The text of a file, with plain signs and spaces, and with LF line ends."""
    for magic, description in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise ValueError(f"this is {description}")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise ValueError(f"this is not text, or it is damaged {encoding.upper()}") from None
        text = data.decode("cp1252", "replace")  # The digits are the same in every code page.
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"line {line}: a NUL byte, so this is neither text nor a .npy file")
    return plain_typography(text.removesuffix("\x1a"))


def _encoding(data: bytes) -> str:
    for mark, encoding in _ENCODINGS.items():
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 0.8 * len(high_bytes) < high_bytes.count(0) and head.count(0) <= 0.6 * len(head):
            return encoding
    return "utf-8"


def plain_typography(text: str) -> str:
    return text if text.isascii() else text.translate(_TYPOGRAPHY)

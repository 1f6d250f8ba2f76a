"""How the readers point at a place in the input."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_source_name = ContextVar("source_name", default="input")


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Put the name of the input on the errors and warnings of a block."""
    token = _source_name.set(name)
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    finally:
        _source_name.reset(token)


def at_line(line: int, cause: object) -> ValueError:
    return ValueError(f"line {line}: {cause}")


def warn_at_line(line: int, remark: str) -> None:
    warnings.warn(f"{_source_name.get()}: line {line}: {remark}", stacklevel=1)


def shown(text: str) -> str:
    """A piece of the input, short and with its control characters escaped."""
    return repr(text if len(text) <= 40 else text[:37] + "...")

"""The connection of the command to a Dask scheduler."""

from collections.abc import Iterator
from contextlib import contextmanager

from fastevalhss.core import spread_over


@contextmanager
def on_cluster(address: str | None) -> Iterator[None]:
    """Spread the evaluations of the block over the workers of a scheduler, if one is named."""
    if address is None:
        yield
        return
    from concurrent.futures import BrokenExecutor

    try:
        from distributed import Client
    except ImportError:
        raise ValueError("--scheduler needs Dask: pip install 'aberth[dask]'") from None
    try:
        client = Client(address, set_as_default=False)
    except ValueError as error:
        raise ValueError(f"--scheduler: {error}") from None
    except OSError as error:
        raise OSError(f"--scheduler: no Dask scheduler answers at {address}: {error}") from None
    try:
        with client, spread_over(client):
            yield
    except BrokenExecutor as error:
        raise OSError(str(error)) from None

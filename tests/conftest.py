import os

import numpy as np
import pytest
from hypothesis import settings

# No deadline, because the first call of a kernel compiles it.
settings.register_profile("seeded", deadline=None, derandomize=True, max_examples=25, database=None)
settings.load_profile("seeded")


def _turns(rng, n):
    return np.exp(2j * np.pi * rng.random(n))


def _normal(rng, n):
    return rng.normal(size=n) + 1j * rng.normal(size=n)


SHAPES = {
    "band": lambda rng, n: _turns(rng, n) * np.exp(rng.standard_cauchy(n).clip(-n, n) / n),
    "line": lambda rng, n: np.cos(np.pi * rng.random(n)) + 0j,
    "plane": lambda rng, n: _normal(rng, n) / _normal(rng, n),
    "clusters": lambda rng, n: (
        rng.choice(_normal(rng, 7), n) + _normal(rng, n) * 10.0 ** rng.choice([-3, -9, -15], n)
    ),
    "repeats": lambda rng, n: rng.choice([0, 1, 1j, *_normal(rng, 3)], n),
    "scales": lambda rng, n: _turns(rng, n) * 2.0 ** rng.uniform(-960, 960, n),
    "tiny": lambda rng, n: _normal(rng, n) * 2.0**-960,
    "huge": lambda rng, n: _normal(rng, n) * 2.0**960,
}


@pytest.fixture(scope="session", autouse=True)
def checked_low_degree_kernel():
    """With bounds checks on, call the kernel through Numba: its bare machine code cannot raise."""
    with pytest.MonkeyPatch.context() as patch:
        if os.environ.get("NUMBA_BOUNDSCHECK") == "1":
            from bounds import raising_kernel

            patch.setattr("aberth.lowdegree.binding._kernel", raising_kernel)
        yield


@pytest.fixture
def rng():
    return np.random.default_rng(2)


@pytest.fixture(params=SHAPES)
def scatter(request, rng):
    """A function that gives n points of one shape."""
    return lambda n: SHAPES[request.param](rng, n)

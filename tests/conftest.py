import signal

import numpy as np
import pytest
from hypothesis import settings

from fastevalhss.core.native.store import shipped_directory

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


def pytest_runtest_setup(item):
    if item.get_closest_marker("compiles") and shipped_directory():
        pytest.skip("it tests the compiler, which a wheel does not use")


@pytest.fixture(scope="session", autouse=True)
def a_wheel_compiles_nothing(tmp_path_factory):
    """Neither here nor in a child process: whatever is compiled would go to this cache."""
    cache = tmp_path_factory.mktemp("cache")
    with pytest.MonkeyPatch.context() as patch:
        if shipped_directory():
            patch.setenv("NUMBA_CACHE_DIR", str(cache))
        yield
    assert not list(cache.glob("aberth/*.bin"))


@pytest.fixture
def rng():
    return np.random.default_rng(2)


@pytest.fixture(params=SHAPES)
def scatter(request, rng):
    """A function that gives n points of one shape."""
    return lambda n: SHAPES[request.param](rng, n)


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_interrupts():
    """A shell starts a background job with it ignored, and the tests that send it would hang."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, usual)

"""What a fresh process imports."""

import subprocess
import sys

SCRIPT = """
import sys, aberth
assert aberth.roots([1, -3, 2]).tolist() == [1, 2]
assert aberth.roots([[1.0, 0, 1, 0]]).tolist() == [[-1j, 0, 1j]]
heavy = {"aberth.api.solve", "dask", "flint", "matplotlib", "numba", "scipy"}
print(*sorted(heavy & set(sys.modules)))
"""


def test_a_small_call_imports_nothing_heavy():
    assert subprocess.check_output([sys.executable, "-c", SCRIPT], timeout=600).split() == []

"""PARI/GP's ``polrootsreal`` as a peer."""

import math
import shutil
import subprocess
from typing import Any

from flint import fmpq

from experiments.harness import Unavailable, time_limit
from experiments.subjects.families import fractions

_STACK_BYTES = 2**30
# gp times itself, so that its start and the reading of p are not counted. The first call also
# pays for the pages of its stack.
_SCRIPT = """default(realprecision, 19); p = Pol([{coefficients}]); p /= content(p);
best = oo; spent = 0; loops = 1;
{{until(spent > 300, start = getabstime(); for(i = 1, loops, r = polrootsreal(p));
  ms = getabstime() - start; spent += ms; if(ms < 50, loops *= 2, best = min(best, ms / loops)))}};
printf("%.9f\\n", best / 1000.); for(i = 1, #r, printf("%.17e\\n", r[i]));
"""


def real_roots(p: Any) -> tuple[float, list[float]]:
    """The seconds of one call on the exact coefficients, and the roots."""
    if not shutil.which("gp"):
        raise Unavailable("gp is not installed (Debian's package is pari-gp)")
    numbers = ",".join(str(fmpq(*real.as_integer_ratio())) for real, _ in fractions(p))
    try:
        done = subprocess.run(
            ["gp", "-q", "-f", "-s", str(_STACK_BYTES), "-D", "nbthreads=1"],
            input=_SCRIPT.format(coefficients=numbers),
            capture_output=True,
            text=True,
            timeout=time_limit.get() if math.isfinite(time_limit.get()) else None,
        )
    except subprocess.TimeoutExpired:
        raise TimeoutError from None
    if done.stderr.strip():
        raise Unavailable(f"gp failed: {done.stderr.strip().splitlines()[-1]}")
    seconds, *roots = (float(line.replace(" ", "")) for line in done.stdout.splitlines())
    return seconds, roots

"""A long seeded differential run of ``aberth.solve`` and the evaluators' balls, against oracles.

    python tests/soak.py --count 100000 --seed 0 --jobs 2

Every case is a function of the seed and its own number, so ``--first N --count 1`` repeats one.
"""

import argparse
import multiprocessing
import sys
import time
import traceback
import warnings
from contextlib import nullcontext
from random import Random

import families
import soak_balls
import specimens
from placed import (
    check_a_placed_batch,
    check_a_region,
    check_placed_roots,
    check_placed_roots_cut_short,
)
from verdict import check, check_warned

import aberth

DIGITS = [None, None, 3, 10, 15, 15, 15, 15, 15, 16, 25, 40, 100]
WEIGHTS = {specimens.gaussian: 5, specimens.integer: 2, specimens.progression: 0.3}
WEIGHTS[specimens.ill_conditioned] = 0.02


def _limit(random, chance):
    """Options that may cut a run short. Where the clock cuts in differs from run to run."""
    limit = {}
    if random.random() < chance:
        limit["max_sweeps"] = random.randint(0, 6)
    if random.random() < chance:
        limit["time_limit"] = 10 ** random.uniform(-4, -1.5)
    return limit


def run_case(seed, number):
    random = Random(f"{seed} {number}")
    if number % 200 == 199:
        return soak_balls.run_case(random, round(64 * 62.5 ** random.random() ** 2))
    if number % 16 == 15:
        return families.check_members(families.draw(random), random, **_limit(random, 0.2))
    if number % 32 == 6:
        return check_placed_roots_cut_short(seed * 2**32 + number, **_limit(random, 0.7))
    (kind,) = random.choices(specimens.KINDS, [WEIGHTS.get(kind, 1) for kind in specimens.KINDS])
    specimen = kind(random)
    options = {"digits": 400 if random.random() < 0.005 else random.choice(DIGITS)}
    if kind not in (specimens.routine, specimens.ball_routine, specimens.secular, specimens.series):
        options["evaluator"] = random.choice(["auto"] * 9 + ["horner", "hss", "one-level"])
    if kind in (specimens.gaussian, specimens.rounded) and random.random() < 0.1:
        options["evaluator"] = specimens.BallRoutine
    if random.random() < 0.08:
        options["start"] = [complex(random.gauss(), random.gauss()) for _ in range(specimen.degree)]
    options |= (limit := _limit(random, 0.08))
    may_fall_short = bool(limit)
    limbs = soak_balls.limbs_forced() if number % 50 == 24 else nullcontext()
    try:
        with limbs, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("error")
            warnings.filterwarnings("ignore", ".*beyond the range of doubles")
            if may_fall_short or options["digits"] is None:
                warnings.simplefilter("always", aberth.ConvergenceWarning)
            solution = aberth.solve(specimen.p, threads=1, **options)
        check_warned(solution, caught)
        claims = {"real": specimen.real, "ordered": "start" not in options}
        claims["digits"] = None if kind is specimens.routine else options["digits"]
        check(solution, specimen.oracle, complete=not may_fall_short, **claims)
        if number % 10 == 9 and not may_fall_short:
            check_a_region(specimen.p, solution, random)
        if number % 50 == 8:
            check_placed_roots(seed * 2**32 + number)
        if number % 25 == 3:
            check_a_placed_batch(seed * 2**32 + number)
    except Exception as error:
        error.add_note(f"{kind.__name__} of degree {specimen.degree}, {options!s:.200}")
        raise


def _work(seed, numbers, current, failures):
    for current.value in numbers:
        try:
            run_case(seed, current.value)
        except Exception:
            failures.value += 1
            print(f"case {current.value} failed:\n{traceback.format_exc(-3)}", flush=True)


class _Job:
    """A process that works through some cases, and is replaced if it hangs or dies."""

    def __init__(self, seed, numbers):
        self.failures, self._seed = multiprocessing.Value("q", 0, lock=False), seed
        self._start(numbers)

    def _start(self, numbers):
        self._numbers, self._current = (
            numbers,
            multiprocessing.Value("q", numbers.start, lock=False),
        )
        self._seen = numbers.start, time.monotonic()
        arguments = self._seed, numbers, self._current, self.failures
        self._process = multiprocessing.Process(target=_work, args=arguments, daemon=True)
        self._process.start()

    def is_running(self, patience):
        self._process.join(0.2)
        number, status = self._current.value, self._process.exitcode
        if number != self._seen[0]:
            self._seen = number, time.monotonic()
        if status == 0 or (status is None and time.monotonic() < self._seen[1] + patience):
            return status is None
        print(f"case {number}", "hung" if status is None else f"crashed ({status})", flush=True)
        self._process.kill()
        self.failures.value += 1
        self._start(self._numbers[self._numbers.index(number) + 1 :])
        return True


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=100_000, help="polynomials to solve")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--first", type=int, default=0, help="the number of the first case")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    parser.add_argument("--patience", type=float, default=120, help="seconds that make a hang")
    options = parser.parse_args(arguments)
    numbers = range(options.first, options.first + options.count)
    running = jobs = [_Job(options.seed, numbers[k :: options.jobs]) for k in range(options.jobs)]
    while running:
        running = [job for job in running if job.is_running(options.patience)]
    failures = sum(job.failures.value for job in jobs)
    print(f"{options.count:,} polynomials, seed {options.seed}: {failures} failed")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())

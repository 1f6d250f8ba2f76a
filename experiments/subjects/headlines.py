"""The headline figures of the benchmarks. To add one, add a ``Headline`` to a list here."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from experiments.harness import Case, Row
from experiments.small import time_batch, time_call
from experiments.subjects import probes
from experiments.subjects.ball_evaluators import LAYOUTS, time_balls
from experiments.subjects.evaluators import time_values
from experiments.subjects.recurrences import time_recurrence
from experiments.subjects.solvers import time_roots, time_second_thread, time_uncertain

REAL_INPUTS = {"fir-filter": 20_000, "signal": 99_999, "ones": 100_000, "unity": 100_000}
REAL_INPUTS["cash-flow"] = 10_000


@dataclass(frozen=True)
class Reading:
    """A column of the last case's row. Earlier cases are smaller ones, to extrapolate from."""

    cases: Sequence[Case]
    column: str = "seconds"

    def __truediv__(self, other: "Reading") -> "Quotient":
        return self, other

    def of(self, column: str) -> "Reading":
        return Reading(self.cases, column)


Quotient = tuple[Reading, Reading]


@dataclass(frozen=True)
class Headline:
    """The worst of some figures: the largest of costs, or with ``min`` the least of leads."""

    name: str
    meaning: str
    figures: Sequence[Reading | Quotient]
    worst: Callable[..., Any] = max

    @property
    def is_ratio(self) -> bool:
        return all(isinstance(f, tuple) or f.column in ("gain", "cost") for f in self.figures)


@dataclass(frozen=True)
class Headlines:
    """With ``quick``, large sizes shrink: that only tries the machinery."""

    quick: bool
    seed: int

    def __iter__(self) -> Iterator[Headline]:
        parts = (
            self.main_job,
            self.precision,
            self.many_digits,
            self.shapes,
            self.evaluation,
            self.low_degrees,
        )
        return (
            headline for part in (*parts, self.recurrences, self.capacity) for headline in part()
        )

    def size(self, full: int) -> int:
        return min(round(full**0.6) + 8, full, 4096) if self.quick else full

    def read(self, measure: Callable[..., Row], **labels: object) -> Reading:
        return Reading([Case(measure, labels | {"seed": self.seed}, limit=1200.0)])

    def roots(
        self,
        degree: int,
        family: str = "gaussian",
        digits: int | None = None,
        method: str = "aberth",
        threads: int | None = 1,
    ) -> Reading:
        labels = {"method": method, "family": family, "digits": digits, "threads": threads}
        return self.read(time_roots, degree=self.size(degree), **labels)

    def second_thread(self, degree: int, family: str, digits: int | None) -> Reading:
        labels = {"degree": self.size(degree), "family": family, "digits": digits}
        return self.read(time_second_thread, **labels).of("gain")

    def slow_peer(self, method: str, degrees: Sequence[int]) -> Reading:
        cases = (self.roots(degree, digits=15, method=method).cases[0] for degree in degrees)
        return Reading([Case(case.measure, case.labels, "degree", 20.0) for case in cases])

    def main_job(self) -> Iterator[Headline]:
        big, at = self.roots(2**20), "Gaussian 2^20, digits=None"
        yield Headline("main-isolated", f"{at}: roots not isolated", [big.of("not_isolated")])
        yield Headline("main-radius", f"{at}: largest radius / root", [big.of("radius")])
        yield Headline("main-memory", f"{at}: peak GB", [big.of("gigabytes")])
        yield Headline("main-growth", f"{at}: time over 2^17's", [big / self.roots(2**17)])
        fft = self.read(probes.time_fft, size=self.size(2**20))
        yield Headline("main-fft", f"{at}: time in FFTs of 2^20 points", [big / fft])
        gain = self.second_thread(2**20, "gaussian", None)
        yield Headline("threads-main", f"{at}: gain from 2 threads", [gain], min)
        for peer, degrees in [
            ("mpsolve", [2**10, 2**11, 2**12, 2**14]),
            ("numpy.roots", [2**10]),
            ("python-flint", [2**10]),
        ]:
            lead = self.slow_peer(peer, degrees) / self.roots(degrees[-1], digits=15)
            meaning = f"Gaussian {degrees[-1]:,}, 15 digits: times faster than {peer}"
            yield Headline(f"versus-{peer}", meaning, [lead], min)
        lead = self.roots(2**16, method="horner") / self.roots(2**16, method="hss")
        yield Headline(
            "hss-horner", "Gaussian 2^16: times faster with hss than horner", [lead], min
        )

    def precision(self) -> Iterator[Headline]:
        for peer in ("mpsolve", "python-flint"):
            lead = self.roots(200, "integers", 1000, peer) / self.roots(200, "integers", 1000)
            meaning = f"Integers, degree 200, 1,000 digits: times faster than {peer}"
            yield Headline(f"digits-{peer}", meaning, [lead], min)
        cost, over = self.roots(2**18, digits=15) / self.roots(2**18), "15 digits: time over"
        yield Headline("digits-gaussian", f"Gaussian 2^18, {over} digits=None", [cost])
        loose = self.read(time_uncertain, degree=self.size(2**18), relative=1e-12)
        at = "Gaussian 2^18, relative=1e-12"
        yield Headline("uncertain-time", f"{at}: time over digits=None", [loose.of("cost")])
        yield Headline("uncertain-radii", f"{at}: radius / movement", [loose.of("excess")])
        whole = self.roots(2**20, digits=15)
        yield Headline("digits-main", "Gaussian 2^20, 15 digits: seconds", [whole])
        gain = self.second_thread(2**20, "gaussian", 15)
        meaning = "Gaussian 2^20, 15 digits: gain from 2 threads"
        yield Headline("threads-digits", meaning, [gain], min)
        long, at = self.roots(2**17, "fir-filter", 15), f"Filter of 131,073 taps, {over}"
        growth = long / self.roots(2**14, "fir-filter", 15)
        yield Headline("digits-filter-growth", f"{at} 16,385 taps'", [growth])
        cost = long / self.roots(2**17, "fir-filter")
        yield Headline("digits-filter", f"{at} digits=None", [cost])
        for family, degree in [("mandelbrot", 2047), ("partition", 6400)]:
            gain = self.second_thread(degree, family, 15)
            meaning = f"{family} {degree:,}, 15 digits: gain from 2 threads"
            yield Headline(f"threads-{family}", meaning, [gain], min)

    def many_digits(self) -> Iterator[Headline]:
        long, at = self.roots(2**16, digits=100), "Gaussian 2^16, 100 digits: time over"
        yield Headline("bits-cost", f"{at} 15 digits'", [long / self.roots(2**16, digits=15)])
        yield Headline("bits-growth", f"{at} 2^13's", [long / self.roots(2**13, digits=100)])
        big, at = self.roots(2**20, digits=50), "Gaussian 2^20, 50 digits"
        yield Headline("bits-main-memory", f"{at}: peak GB", [big.of("gigabytes")])
        yield Headline("bits-main-seconds", f"{at}: seconds", [big])
        cost = self.roots(16_312, "bessel-series", 15) / self.roots(16_312, "chebyshev-series", 15)
        meaning = "Interpolant of J₀, degree 16,312: time over a random series'"
        yield Headline("bits-bessel", meaning, [cost])

        def balls(method: str, layout: str, sizes: Sequence[int] = (2**16,)) -> Reading:
            labels = {"method": method, "layout": layout, "asked": 100}
            cases = (self.read(time_balls, size=self.size(n), **labels).cases[0] for n in sizes)
            return Reading([Case(case.measure, case.labels, "size", 20.0) for case in cases])

        for layout in LAYOUTS:
            tree = balls("python-flint", layout, [2**8, 2**9, 2**10, 2**12, 2**16])
            leads = [
                peer / balls("hss", layout) for peer in (tree, balls("python-flint-horner", layout))
            ]
            meaning = f"2^16 points {layout}, 100 digits: times faster than python-flint's best"
            yield Headline(f"bits-balls-{layout.split()[0]}", meaning, leads, min)

    def shapes(self) -> Iterator[Headline]:
        for family, degree in REAL_INPUTS.items():
            solved, at = self.roots(degree, family), f"{family} {degree:,}, digits=None"
            yield Headline(f"sweeps-{family}", f"{at}: sweeps", [solved.of("sweeps")])
            yield Headline(
                f"work-{family}", f"{at}: evaluations a root", [solved.of("evaluations")]
            )
        for family in ("weyl", "elliptic", "chebyshev-series", *REAL_INPUTS):
            solved, at = self.roots(2**16, family), f"{family} 2^16, digits=None: time over"
            cost, growth = solved / self.roots(2**16), solved / self.roots(2**13, family)
            yield Headline(f"shape-{family}", f"{at} Gaussian's", [cost])
            yield Headline(f"growth-{family}", f"{at} 2^13's", [growth])

    def evaluation(self) -> Iterator[Headline]:
        for power in (14, 20):
            race = self.read(probes.race_finufft, size=self.size(2**power))
            name, at = f"finufft-{power}", f"2^{power} points, equal error: time over FINUFFT's"
            yield Headline(name, f"{at}, with set-up", [race / race.of("peer_seconds")])
            prepared = [race.of("prepared_seconds") / race.of("peer_prepared_seconds")]
            yield Headline(f"{name}-prepared", f"{at}, both prepared", prepared)

        def values(method: str, size: int) -> Reading:
            return self.read(time_values, method=method, size=self.size(size))

        sizes = (11, 16, 32, 64, 128, 256, 1024, 4096)
        costs = [values("auto", size) / values("numpy.polyval", size) for size in sizes]
        yield Headline("polyval-small", "Degrees 10 to 4,095: time over numpy.polyval's", costs)
        for name, method, peer, power in [
            ("polyval-large", "auto", "numpy.polyval", 16),
            ("polyval-horner", "horner", "numpy.polyval", 16),
            ("polyval-flint", "auto", "python-flint", 12),
        ]:
            lead = values(peer, 2**power) / values(method, 2**power)
            yield Headline(
                name, f"2^{power} points: {method}, times faster than {peer}", [lead], min
            )
        errors, at = (
            self.read(probes.evaluator_error, degree=self.size(2**20)),
            "HSS at 2^20: error",
        )
        yield Headline("error-units", f"{at} in 2^−53·Σ|a_k||z|^k", [errors.of("units")])
        yield Headline("error-bound", f"{at} over the reported bound", [errors.of("share")])
        for layout in ("uniform", "clustered"):
            few, many = (
                self.read(probes.time_cauchy_sum, layout=layout, size=self.size(size))
                for size in (10**5, 10**6)
            )
            name, at = f"cauchy-{layout}", f"cauchy_sum, 10^6 {layout} points"
            yield Headline(f"{name}-error", f"{at}: error / (tol·Σ|terms|)", [many.of("error")])
            yield Headline(f"{name}-growth", f"{at}: time over 10^5's", [many / few])
        error = self.read(probes.round_trip, degree=self.size(10**5)).of("error")
        yield Headline("from-roots", "from_roots, Gaussian 100,000: relative error", [error])

    def low_degrees(self) -> Iterator[Headline]:
        def lead(degree: int) -> Quotient:
            labels = {"family": "gaussian", "degree": degree}
            peer, ours = (
                self.read(time_call, method=m, **labels) for m in ("numpy.roots", "aberth")
            )
            return peer / ours

        leads, what = [lead(degree) for degree in range(2, 31)], "times faster than numpy.roots"
        yield Headline("small-calls", f"One call, degrees 2 to 30: {what}", leads, min)
        yield Headline("small-100", f"One call, degree 100: {what}", [lead(100)], min)
        for degree, count in [(4, 10**6), (20, 10**5)]:
            peer, ours, both = (
                self.read(time_batch, method=m, degree=degree, count=self.size(count), threads=t)
                for m, t in [("numpy.linalg.eigvals", 1), ("aberth", 1), ("aberth", 2)]
            )
            name, at = f"batch-{degree}", f"{count:,} of degree {degree}"
            yield Headline(name, f"{at}: times faster than eigvals", [peer / ours], min)
            yield Headline(f"threads-{name}", f"{at}: gain from 2 threads", [ours / both], min)

        def program(name: str, against: str) -> Reading:
            labels: Row = {"program": name, "against": against}
            return Reading([Case(probes.time_program, labels, limit=600.0)], "cost")

        cost = program("import aberth", "import numpy")
        yield Headline("start-import", "Importing aberth.roots: time over NumPy's", [cost])
        for number, name in enumerate(() if self.quick else probes.FIRST_CALLS, 1):
            cost, at = program(name, "import scipy"), f"First call of {name}"
            yield Headline(f"start-{number}", f"{at}: time over importing SciPy's", [cost])

    def recurrences(self) -> Iterator[Headline]:
        def solved(family: str, degree: int, digits: int = 15, expanded: bool = False) -> Reading:
            labels = {"family": family, "digits": digits, "expanded": expanded}
            return self.read(time_recurrence, degree=self.size(degree), **labels)

        cost = solved("mandelbrot", 2**18 - 1) / self.roots(2**18, digits=15)
        meaning = "Recurrence, Mandelbrot 2^18 − 1: time over Gaussian's"
        yield Headline("recurrence-large", meaning, [cost])
        for family, degree, digits in [
            ("mandelbrot", 2**12 - 1, 50),
            ("tridiagonal", 2000, 15),
            ("transfer", 2000, 15),
        ]:
            own, name = solved(family, degree, digits), f"recurrence-{family}"
            lead = solved(family, degree, digits, expanded=True) / own
            at = f"Recurrence, {family} {degree:,}, {digits} digits"
            yield Headline(name, f"{at}: times faster than from coefficients", [lead], min)
            if family != "mandelbrot":
                meaning = f"{at}: roots that the exact coefficients do not confirm"
                yield Headline(f"{name}-wrong", meaning, [own.of("wrong")])

    def capacity(self) -> Iterator[Headline]:
        huge, at = self.roots(10**7, threads=None), "Gaussian 10^7, digits=None, all cores"
        yield Headline("huge-isolated", f"{at}: roots not isolated", [huge.of("not_isolated")])
        yield Headline("huge-memory", f"{at}: peak GB", [huge.of("gigabytes")])
        yield Headline("huge-seconds", f"{at}: seconds", [huge])

"""The figures that the project holds itself to. To add one, add a ``Goal`` to a list here."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from experiments.harness import Case, Row
from experiments.small import time_batch, time_call
from experiments.subjects import probes
from experiments.subjects.evaluators import time_values
from experiments.subjects.solvers import time_roots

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
class Goal:
    """The worst of some figures should be at least (≥) or at most (≤) the must and the aim."""

    name: str
    meaning: str
    figures: Sequence[Reading | Quotient]
    sense: str = "≤"
    must: float | None = None
    aim: float | None = None


@dataclass(frozen=True)
class Goals:
    """With ``quick``, large sizes shrink: that tries the machinery, and judges nothing."""

    quick: bool
    seed: int

    def __iter__(self) -> Iterator[Goal]:
        parts = (self.main_job, self.precision, self.shapes, self.evaluation, self.everyday)
        return (goal for part in (*parts, self.capacity) for goal in part())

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

    def slow_peer(self, method: str, degrees: Sequence[int]) -> Reading:
        cases = (self.roots(degree, digits=15, method=method).cases[0] for degree in degrees)
        return Reading([Case(case.measure, case.labels, "degree", 20.0) for case in cases])

    def main_job(self) -> Iterator[Goal]:
        big, at = self.roots(2**20), "Gaussian 2^20, digits=None"
        yield Goal("main-isolated", f"{at}: roots not isolated", [big.of("not_isolated")], must=0)
        yield Goal("main-radius", f"{at}: largest radius / root", [big.of("radius")], must=1e-12)
        yield Goal("main-memory", f"{at}: peak GB", [big.of("gigabytes")], must=2)
        yield Goal("main-growth", f"{at}: time over 2^17's", [big / self.roots(2**17)], "≤", 14, 9)
        fft = self.read(probes.time_fft, size=self.size(2**20))
        yield Goal("main-fft", f"{at}: time in FFTs of 2^20 points", [big / fft], "≤", 600, 200)
        both = self.roots(2**20, threads=2)
        yield Goal("threads-main", f"{at}: gain from 2 threads", [big / both], "≥", 1.5, 1.9)
        for peer, degrees, must, aim in [
            ("mpsolve", [2**10, 2**11, 2**12, 2**14], 200, 2000),
            ("numpy.roots", [2**10], 30, 100),
            ("python-flint", [2**10], 30, 100),
        ]:
            lead = self.slow_peer(peer, degrees) / self.roots(degrees[-1], digits=15)
            meaning = f"Gaussian {degrees[-1]:,}, 15 digits: times faster than {peer}"
            yield Goal(f"versus-{peer}", meaning, [lead], "≥", must, aim)
        lead = self.roots(2**16, method="horner") / self.roots(2**16, method="hss")
        yield Goal("hss-horner", "Gaussian 2^16: times faster with hss than horner", [lead], "≥", 5)

    def precision(self) -> Iterator[Goal]:
        for peer in ("mpsolve", "python-flint"):
            lead = self.roots(200, "integers", 1000, peer) / self.roots(200, "integers", 1000)
            meaning = f"Integers, degree 200, 1,000 digits: times faster than {peer}"
            yield Goal(f"digits-{peer}", meaning, [lead], "≥", 1, 3)
        cost, over = self.roots(2**18, digits=15) / self.roots(2**18), "15 digits: time over"
        yield Goal("digits-gaussian", f"Gaussian 2^18, {over} digits=None", [cost], "≤", 4, 1.5)
        whole = self.roots(2**20, digits=15)
        yield Goal("digits-main", "Gaussian 2^20, 15 digits: seconds", [whole])
        long, at = self.roots(2**17, "fir-filter", 15), f"Filter of 131,073 taps, {over}"
        growth = long / self.roots(2**14, "fir-filter", 15)
        yield Goal("digits-filter-growth", f"{at} 16,385 taps'", [growth], "≤", 20)
        cost = long / self.roots(2**17, "fir-filter")
        yield Goal("digits-filter", f"{at} digits=None", [cost], "≤", 10, 3)
        for family, degree in [("mandelbrot", 2047), ("partition", 6400)]:  # The suite's slowest.
            gain = self.roots(degree, family, 15) / self.roots(degree, family, 15, threads=2)
            meaning = f"{family} {degree:,}, 15 digits: gain from 2 threads"
            yield Goal(f"threads-{family}", meaning, [gain], "≥", 1.5, 1.9)

    def shapes(self) -> Iterator[Goal]:
        for family, degree in REAL_INPUTS.items():
            solved, at = self.roots(degree, family), f"{family} {degree:,}, digits=None"
            yield Goal(f"sweeps-{family}", f"{at}: sweeps", [solved.of("sweeps")])
            yield Goal(f"work-{family}", f"{at}: evaluations a root", [solved.of("evaluations")])
        for family in ("weyl", "elliptic", "chebyshev-series", *REAL_INPUTS):
            solved, at = self.roots(2**16, family), f"{family} 2^16, digits=None: time over"
            cost, growth = solved / self.roots(2**16), solved / self.roots(2**13, family)
            yield Goal(f"shape-{family}", f"{at} Gaussian's", [cost], "≤", 10, 3)
            yield Goal(f"growth-{family}", f"{at} 2^13's", [growth], "≤", 20)

    def evaluation(self) -> Iterator[Goal]:
        for power in (14, 20):
            race = self.read(probes.race_finufft, size=self.size(2**power))
            name, at = f"finufft-{power}", f"2^{power} points, equal error: time over FINUFFT's"
            yield Goal(name, f"{at}, with set-up", [race / race.of("peer_seconds")], "≤", 3, 1)
            prepared = [race.of("prepared_seconds") / race.of("peer_prepared_seconds")]
            yield Goal(f"{name}-prepared", f"{at}, both prepared", prepared, "≤", 1.5, 0.5)

        def values(method: str, size: int) -> Reading:
            return self.read(time_values, method=method, size=self.size(size))

        sizes = (11, 16, 32, 64, 128, 256, 1024, 4096)
        costs = [values("auto", size) / values("numpy.polyval", size) for size in sizes]
        yield Goal(
            "polyval-small", "Degrees 10 to 4,095: time over numpy.polyval's", costs, must=1.2
        )
        for name, method, peer, power, must in [
            ("polyval-large", "auto", "numpy.polyval", 16, 300),
            ("polyval-horner", "horner", "numpy.polyval", 16, 5),
            ("polyval-flint", "auto", "python-flint", 12, 100),
        ]:
            lead = values(peer, 2**power) / values(method, 2**power)
            yield Goal(
                name, f"2^{power} points: {method}, times faster than {peer}", [lead], "≥", must
            )
        errors, at = (
            self.read(probes.evaluator_error, degree=self.size(2**20)),
            "HSS at 2^20: error",
        )
        yield Goal("error-units", f"{at} in 2^−53·Σ|a_k||z|^k", [errors.of("units")], must=50)
        yield Goal("error-bound", f"{at} over the reported bound", [errors.of("share")], must=1)
        for layout in ("uniform", "clustered"):
            few, many = (
                self.read(probes.time_cauchy_sum, layout=layout, size=self.size(size))
                for size in (10**5, 10**6)
            )
            name, at = f"cauchy-{layout}", f"cauchy_sum, 10^6 {layout} points"
            yield Goal(f"{name}-error", f"{at}: error / (tol·Σ|terms|)", [many.of("error")], must=1)
            yield Goal(f"{name}-growth", f"{at}: time over 10^5's", [many / few], must=15)
        error = self.read(probes.round_trip, degree=self.size(10**5)).of("error")
        yield Goal("from-roots", "from_roots, Gaussian 100,000: relative error", [error], must=1e-8)

    def everyday(self) -> Iterator[Goal]:
        def lead(degree: int) -> Quotient:
            labels = {"family": "gaussian", "degree": degree}
            peer, ours = (
                self.read(time_call, method=m, **labels) for m in ("numpy.roots", "aberth")
            )
            return peer / ours

        leads, what = [lead(degree) for degree in range(2, 31)], "times faster than numpy.roots"
        yield Goal("small-calls", f"One call, degrees 2 to 30: {what}", leads, "≥", 1.5, 5)
        yield Goal("small-100", f"One call, degree 100: {what}", [lead(100)], "≥", 10, 30)
        for degree, count in [(4, 10**6), (20, 10**5)]:
            peer, ours, both = (
                self.read(time_batch, method=m, degree=degree, count=self.size(count), threads=t)
                for m, t in [("numpy.linalg.eigvals", 1), ("aberth", 1), ("aberth", 2)]
            )
            name, at = f"batch-{degree}", f"{count:,} of degree {degree}"
            yield Goal(name, f"{at}: times faster than eigvals", [peer / ours], "≥", 2, 8)
            yield Goal(
                f"threads-{name}", f"{at}: gain from 2 threads", [ours / both], "≥", 1.5, 1.9
            )

        def program(name: str, cold: bool = False) -> Reading:
            return Reading(
                [Case(probes.time_program, {"program": name, "cold": cold}, limit=600.0)]
            )

        cost = program("import aberth") / program("import numpy")
        yield Goal("start-import", "Importing aberth.roots: time over NumPy's", [cost], must=2)
        if not self.quick:
            cost, at = program("command") / program("numba script"), "aberth -p x^5-x-1"
            yield Goal(
                "start-command", f"{at}: time over one cached kernel's", [cost], "≤", 1.5, 0.5
            )
            yield Goal(
                "compile-command", f"{at}: first run, seconds", [program("command", True)], aim=10
            )
            first = [program("large solve", True)]
            yield Goal("compile-large", "Degree 10^4: first run, seconds", first, aim=10)

    def capacity(self) -> Iterator[Goal]:
        huge, at = self.roots(10**7, threads=None), "Gaussian 10^7, digits=None, all cores"
        yield Goal("huge-isolated", f"{at}: roots not isolated", [huge.of("not_isolated")], must=0)
        yield Goal("huge-memory", f"{at}: peak GB", [huge.of("gigabytes")], must=12)
        yield Goal("huge-seconds", f"{at}: seconds", [huge])

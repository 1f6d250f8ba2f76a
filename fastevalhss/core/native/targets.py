"""The kinds of processor for which code is compiled."""

import sys
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import llvmlite.binding as llvm

_AVX2 = "avx avx2 bmi bmi2 cx16 f16c fma lzcnt movbe popcnt sahf sse3 sse4.1 sse4.2 ssse3 xsave"
# LLVM's name for each level of x86-64, best first, with the features that its code may use.
X86_LEVELS = {
    "x86-64-v4": f"{_AVX2} avx512bw avx512cd avx512dq avx512f avx512vl",
    "x86-64-v3": _AVX2,
    "x86-64": "",
}
# LLVM would keep the loops that it vectorises to 256 bits, which takes up to 1.6 times as long.
_TUNING = {"x86-64-v4": "-prefer-256-bit"}


class Target(NamedTuple):
    triple: str
    processor: str
    features: str = ""

    @property
    def name(self) -> str:
        """The triple's vendor is left out: it differs between builds of LLVM."""
        return f"{sys.platform}-{self.triple.partition('-')[0]}-{self.processor}"

    def machine(self) -> llvm.TargetMachine:
        target = llvm.Target.from_triple(self.triple)
        features = _TUNING.get(self.processor, self.features)
        return target.create_target_machine(self.processor, features, opt=3, jit=True)


@cache
def runnable_targets() -> list[Target]:
    """Those whose code this processor can run, best first."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, features = llvm.get_process_triple(), llvm.FeatureMap()
    with suppress(RuntimeError):  # LLVM cannot list them on every system.
        features = llvm.get_host_cpu_features()
    if triple.startswith("x86_64"):
        return [
            Target(triple, level)
            for level, needed in X86_LEVELS.items()
            if all(map(features.get, needed.split()))
        ]
    if triple.startswith(("aarch64", "arm64")):  # All have NEON and FMA.
        return [Target(triple, "generic")]
    return [Target(triple, llvm.get_host_cpu_name(), features.flatten())]


def all_targets() -> list[Target]:
    """Those that a wheel for every processor of this architecture holds."""
    best = runnable_targets()[0]
    if best.processor not in X86_LEVELS:
        return [best]
    return [Target(best.triple, level) for level in X86_LEVELS]

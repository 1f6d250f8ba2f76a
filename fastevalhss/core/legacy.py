"""The modules and names that pickles of version 0.1.0 refer to, and what each one means today.

A pickle imports a module and looks a name up in it. The finder here makes up the modules that are
gone, and lets those that remain answer for the names that they have lost.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# For each old module: where its names are now. Those under INERT or TUPLE were private parts,
# which ``migrations`` only reads. While a module still defines such a name, pickles get that
# class instead; so a named tuple must be renamed if its fields change.
INERT, TUPLE = "Inert", "InertTuple"
_OLD_NAMES = {
    "aberth.discs": {INERT: "Discs"},
    "aberth.evaluators": {"fastevalhss.core": "NotFiniteError"},
    "aberth.forms.chebyshev": {"aberth.forms.series.chebyshev": "Chebyshev"},
    "aberth.forms.families": {"aberth.forms.series.families": "Variable"},
    "aberth.forms.gaussian": {INERT: "Gaussian"},
    "aberth.forms.joukowski": {INERT: "Laurent"},
    "aberth.forms.limits": {"fastevalhss.core": "TooLargeError"},
    "aberth.forms.numbers": {TUPLE: "Exact Rational"},
    "aberth.forms.secular": {"aberth": "Secular"},
    "aberth.forms.vector": {"fastevalhss.core": "Vector"},
    "aberth.history": {"aberth.sweeps.history": "Snapshot Sweep"},
    "fastevalhss.coefficients": {"fastevalhss.core": "Coefficients"},
    "fastevalhss.evaluation.horner": {INERT: "WindowedHorner"},
    "fastevalhss.evaluation.rings": {INERT: "Rings"},
    "fastevalhss.evaluation.strategy": {INERT: "Strategy"},
    "fastevalhss.evaluation.terms": {INERT: "Terms"},
    "fastevalhss.evaluators": {"fastevalhss": "HSS Horner OneLevel"},
    "fastevalhss.hss.columns": {INERT: "in_own_field"},
    "fastevalhss.hss.composite": {"fastevalhss.linalg.composite": "Product Scalar Sum"},
    "fastevalhss.hss.dense": {INERT: "_lu_solve"},
    "fastevalhss.hss.matrix": {INERT: "_permute"},
    "fastevalhss.hss.operator": {
        "fastevalhss.linalg.operator": "_apply_chain _apply_transpose dense_product reverse"
    },
    "fastevalhss.hss.reflected": {"fastevalhss.linalg.composite": "Reflected"},
    "fastevalhss.hss.skeletons": {INERT: "Knots", TUPLE: "Leaf Node"},
    "fastevalhss.hss.solvable": {"fastevalhss.linalg.solvers": "Factorization LeastSquares"},
    "fastevalhss.hss.ulv": {INERT: "ULV _Elimination _Merge _QR"},
    "fastevalhss.protocol": {"fastevalhss": "Evaluation"},
    "fastevalhss.structured.convolution": {INERT: "ToeplitzProduct Transform"},
    "fastevalhss.structured.matrix": {"fastevalhss.structured.like": "Generated Transposed"},
    "fastevalhss.structured.superfast": {INERT: "LevinsonInverse"},
    "fastevalhss.structured.toeplitz": {INERT: "_divide"},
    "fastevalhss.structured.vandermonde": {INERT: "_bjorck_pereyra"},
}


class Inert:
    """Stands in for a private class or function. It keeps its attributes, and does nothing."""

    def __init__(self, *arguments: object) -> None:
        pass


class InertTuple(tuple):
    """Stands in for a private named tuple."""

    def __new__(cls, *fields: object) -> InertTuple:
        return super().__new__(cls, fields)


def _old_name(module: str, name: str) -> object:
    for home, names in _OLD_NAMES[module].items():
        if name in names.split():
            return globals()[home] if home in (INERT, TUPLE) else getattr(import_module(home), name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


class _Loader:
    """Creates a module that knows its old names, and leaves the rest to its real loader, if any."""

    def __init__(self, real: object) -> None:
        self._real = real

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        name, module = spec.name, ModuleType(spec.name)
        vars(module)["__getattr__"] = lambda attribute: _old_name(name, attribute)
        spec.loader = self._real or self  # type: ignore[assignment]
        return module

    def exec_module(self, module: ModuleType) -> None:
        pass

    def __getattr__(self, name: str) -> object:
        return getattr(self._real, name)


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _OLD_NAMES or target is not None:  # A reload keeps its module.
            return None
        others = (finder for finder in sys.meta_path if not isinstance(finder, _Finder))
        found = (finder.find_spec(name, path) for finder in others if hasattr(finder, "find_spec"))
        spec = next(filter(None, found), None) or ModuleSpec(name, None)
        spec.loader = _Loader(spec.loader)  # type: ignore[assignment]
        return spec


def install_finder() -> None:
    sys.meta_path.insert(0, _Finder())

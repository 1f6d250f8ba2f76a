"""The transpose or the adjoint of a matrix, through that matrix's own algorithms."""

from functools import partial

from fastevalhss.core.arrays import Array
from fastevalhss.linalg.operator import LinearMap, transpose
from fastevalhss.linalg.solvable import Method, Solvable


class Reflected(Solvable):
    def __init__(self, base: Solvable, conjugate: bool) -> None:
        super().__init__(base.dtype, base.shape[::-1])
        self._base, self._conjugate = base, conjugate

    def toarray(self) -> Array:
        dense = self._base.toarray().T
        return dense.conj() if self._conjugate else dense

    def _reflected(self, conjugate: bool) -> Solvable:
        return self._base if conjugate == self._conjugate else type(self)(self, conjugate)

    def _multiply(self, x: Array, transposed: bool) -> Array:
        return transpose(self._base._multiply, self._conjugate)(x, transposed)

    def _methods(self) -> list[Method]:
        return [partial(self._inverse_from, method) for method in self._base._methods()]

    def _inverse_from(self, method: Method) -> LinearMap:
        return transpose(method(), self._conjugate)

    def _pseudo_inverse(self, damping: float) -> LinearMap:
        return transpose(self._base._pseudo_inverse(damping), self._conjugate)

    def _is_singular(self) -> bool | None:
        return self._base._is_singular()

"""Straight-line programs in one variable: their derivatives, their order, and their registers."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from fastevalhss.core import Exact, Rational, TooLargeError, pulsing

ADD, SUBTRACT, MULTIPLY, VARIABLE, INVERSE = range(5)  # The last two give z and 1/z.
ZERO, ONE = ~0, ~1  # An operand k ≥ 0 is the result of step k, and ~k is constant k.
MAX_STEPS = 2**21
_LINES_A_PULSE = 16

Step: TypeAlias = tuple[int, int, int]  # An operation and its two operands.
_ARITHMETIC = operator.add, operator.sub, operator.mul


class Program:
    """A list of steps that can grow. Step 0 is the variable."""

    def __init__(
        self,
        steps: Sequence[Step] = ((VARIABLE, ZERO, ZERO),),
        constants: Sequence[Exact] = (Exact(Rational(0)), Exact(Rational(1))),
    ) -> None:
        self.steps, self.constants = list(steps), list(constants)
        self._operands = {number: ~k for k, number in enumerate(constants)}

    def copy(self) -> Program:
        return Program(self.steps, self.constants)

    def constant(self, number: Exact) -> int:
        if number not in self._operands:
            self._operands[number] = ~len(self.constants)
            self.constants.append(number)
        return self._operands[number]

    def step(self, operation: int, a: int = ZERO, b: int = ZERO) -> int:
        """The operand that holds the result. A term 0, or a factor 0 or 1, takes no step."""
        if operation == MULTIPLY:
            if ZERO in (a, b):
                return ZERO
            if ONE in (a, b):
                return b if a == ONE else a
        elif operation < MULTIPLY and b == ZERO:
            return a
        elif operation == ADD and a == ZERO:
            return b
        self.steps.append((operation, a, b))
        return len(self.steps) - 1

    def check_length(self) -> None:
        if len(self.steps) > MAX_STEPS:
            raise TooLargeError(f"f takes more than the limit of {MAX_STEPS:,} operations")

    def power(self, base: int, exponent: int) -> int:
        result = ONE
        for digit in f"{exponent:b}":
            result = self.step(MULTIPLY, result, result)
            result = self.step(MULTIPLY, result, base) if digit == "1" else result
        return result

    def with_derivative(self, result: int) -> tuple[Program, int, int]:
        """A program in which each step is followed by its derivative, and its two results."""
        both = Program((), self.constants)
        pairs: list[tuple[int, int]] = []

        def pair(operand: int) -> tuple[int, int]:
            return pairs[operand] if operand >= 0 else (operand, ZERO)

        for operation, left, right in self.steps:
            (a, da), (b, db) = pair(left), pair(right)
            value = both.step(operation, a, b)
            if operation == VARIABLE:
                slope = ONE
            elif operation == INVERSE:
                slope = both.step(SUBTRACT, ZERO, both.step(MULTIPLY, value, value))
            elif operation == MULTIPLY:
                first = both.step(MULTIPLY, da, b)
                slope = both.step(ADD, first, first if a == b else both.step(MULTIPLY, a, db))
            else:
                slope = both.step(operation, da, db)
            pairs.append((value, slope))
        return both, *pair(result)

    def compiled(self, *results: int) -> Code:
        """The steps that the results need, in the order of two that takes fewer registers.

        One is the order of writing. The other does each step as late as it can, which suits a
        function that fills a list first.
        """
        heights = {result: 0 for result in results}  # The longest way from a step to a result.
        for k in range(len(self.steps) - 1, -1, -1):
            if k in heights:
                for operand in self.steps[k][1:]:
                    heights[operand] = max(heights.get(operand, 0), heights[k] + 1)
        written = sorted(k for k in heights if k >= 0)
        orders = written, sorted(written, key=heights.__getitem__, reverse=True)
        return min((self._allocated(order, results) for order in orders), key=lambda c: c.width)

    def _allocated(self, order: list[int], results: tuple[int, ...]) -> Code:
        last_uses = {operand: k for k in order for operand in self.steps[k][1:]}
        last_uses.update(dict.fromkeys(results, -1))
        registers: dict[int, int] = {}
        free: list[int] = []
        lines, width = [], 0
        for k in order:
            operation, a, b = self.steps[k]
            sources = registers.get(a, a), registers.get(b, b)
            free += [registers.pop(x) for x in {a, b} if x >= 0 and last_uses[x] == k]
            registers[k] = free.pop() if free else width
            width = max(width, registers[k] + 1)
            lines.append((operation, registers[k], *sources))
        return Code(lines, width, [registers.get(x, x) for x in results], self.constants)


@dataclass(frozen=True, eq=False)
class Code:
    """Lines of (operation, target, source, source) on ``width`` registers; ~k is constant k."""

    lines: list[tuple[int, int, int, int]]
    width: int
    results: list[int]
    constants: list[Exact]

    def run(self, z: Any, number: Callable[[Exact], Any]) -> list[Any]:
        """The results in the arithmetic of ``z``, into which ``number`` brings a constant."""
        cells = [None] * self.width + [number(constant) for constant in reversed(self.constants)]
        for first in pulsing(range(0, len(self.lines), _LINES_A_PULSE)):
            for operation, target, a, b in self.lines[first : first + _LINES_A_PULSE]:
                if operation <= MULTIPLY:
                    cells[target] = _ARITHMETIC[operation](cells[a], cells[b])
                else:
                    cells[target] = z if operation == VARIABLE else 1 / z
        return [cells[result] for result in self.results]

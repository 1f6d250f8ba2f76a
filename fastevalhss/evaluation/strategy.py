"""The choices that tell the near-linear evaluators apart."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Strategy:
    one_level: bool = False
    calls: int = 8  # A ring's set-up should pay over this many: about a root finder's number.
    insist: bool = True  # The ring around |z| = 1 is used whatever it costs.
    reuses: bool = False  # A ring that is still there costs nothing. Bits depend on earlier calls.
    first_widening: float = 4.0  # Of the bands next to the central one: their end over their start.
    amplification: float = 6.0  # How far Σ|a_k||z|^k may fall short of a ring's error scale.

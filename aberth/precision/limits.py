"""How far the ladder climbs before it gives up on a root."""

MAX_DIGITS = 1_000_000

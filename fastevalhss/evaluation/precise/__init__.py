"""Evaluation at any precision. docs/theory/any-precision.md derives the bounds."""

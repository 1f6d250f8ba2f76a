"""Polynomials given by a Python function, which is traced once into a straight-line program."""

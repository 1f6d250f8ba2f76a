"""Many polynomials at once."""

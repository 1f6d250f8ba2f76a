"""Roots for coefficients that are uncertain or irrational, from those of simpler polynomials."""

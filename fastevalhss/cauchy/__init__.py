"""Cauchy sums over points and poles anywhere in the plane."""

"""The Ehrlich–Aberth iteration in doubles."""

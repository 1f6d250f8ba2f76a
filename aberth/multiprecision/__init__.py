"""More precision than double-double, only for the roots that need it."""

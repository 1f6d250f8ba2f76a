"""The public functions: each checks its arguments, picks a path and presents the result."""

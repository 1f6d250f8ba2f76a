"""The ladder above double-double: more precision, only for the roots that need it."""

"""Everything that a polynomial can be: one file or folder for each basis."""

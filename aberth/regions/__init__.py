"""Only some of the roots: the regions, proved membership, and searches that skip the rest."""

"""``load``: a solution from its file."""

import os

from aberth.io.errors import reading
from aberth.solution import Solution, assembled
from aberth.storage.archive import Archive
from aberth.storage.layout import read_solution
from fastevalhss.core import public


@public
def load(path: str | os.PathLike[str]) -> Solution:
    """Read a solution that `Solution.save` has written. Nothing in the file is unpickled.

    Parameters
    ----------
    path : str or path-like
        The .npz file. It may also be a checkpoint.

    Returns
    -------
    Solution
        Equal in every member to the one that was saved.

    Raises
    ------
    ValueError
        If the file is cut short, altered, of another kind or of a newer format.

    Examples
    --------
    >>> import aberth, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "roots.npz")
    ...     aberth.solve([1, 0, -2], digits=40).save(path)
    ...     solution = aberth.load(path)
    >>> solution.balls()[1].real.str(35, radius=False)
    '1.4142135623730950488016887242096981'
    """
    name = os.fsdecode(path)
    with reading(name):
        return assembled(*read_solution(Archive(name)))

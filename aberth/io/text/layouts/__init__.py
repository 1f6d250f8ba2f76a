"""The layouts that are known by name.

Each is a function from a `Page` to the polynomials in it, and gives [] for a page of another kind.
One that knows the page hands every row that it does not use to `titles.skip`.
"""

from collections.abc import Callable, Sequence

from aberth.io.text.layouts.coe import xilinx_coe
from aberth.io.text.layouts.formulas import Formula, formulas
from aberth.io.text.layouts.frames import data_frame, r_print
from aberth.io.text.layouts.json_files import json_object, json_records
from aberth.io.text.layouts.lists import bracketed_lists
from aberth.io.text.layouts.matlab import filter_sections, matlab_display
from aberth.io.text.layouts.matrix_market import matrix_market
from aberth.io.text.layouts.plain import plain_table
from aberth.io.text.page import Page
from aberth.io.text.table import Block

__all__ = ["Formula", "find_polynomials"]

_LAYOUTS: tuple[Callable[[Page], Sequence[Block | Formula]], ...] = (
    matrix_market,
    xilinx_coe,
    r_print,
    json_object,
    json_records,
    bracketed_lists,
    formulas,
    filter_sections,
    matlab_display,
    data_frame,
    plain_table,  # It knows every page.
)


def find_polynomials(page: Page) -> Sequence[Block | Formula]:
    return next(filter(None, (layout(page) for layout in _LAYOUTS)))

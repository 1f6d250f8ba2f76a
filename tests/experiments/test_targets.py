from experiments.harness import Case
from experiments.subjects.headlines import Headline, Reading
from experiments.targets import worst_figure


def test_a_stored_row_that_lacks_a_newer_column_gives_no_figure():
    case = Case(print, {"degree": 8})
    headline = Headline("name", "meaning", [Reading([case], "cost")])
    row = {"status": "ok", "seconds": 1.0}
    assert worst_figure(headline, {case.name(): [row]}) == {"status": "missing"}
    assert worst_figure(headline, {case.name(): [row | {"cost": 1.4}]})["figure"] == 1.4

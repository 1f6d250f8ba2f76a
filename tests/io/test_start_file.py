"""Starting points as spreadsheets save them, and files that have lost a number."""

import pytest

from aberth.io.start_file import read_points


@pytest.fixture
def points(tmp_path):
    def read(text):
        (tmp_path / "start").write_text(text)
        return read_points(str(tmp_path / "start"), 2).tolist()

    return read


@pytest.mark.parametrize(
    "text", ["1.5;-2\n3;0", '"1.5","-2"\n"3","0"', ",1.5,-2,,\n,,\n3,", "(1.5,\n-2) (3,\n0) # 4"]
)
def test_other_separators(points, text):
    assert points(text) == [1.5 - 2j, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",-2\n3,0", "line 1: expected two"),
        ("1,5;-2\n3;0", "line 1: expected two"),
        ('"1,500",2\n3,0', "line 1: expected two"),
        ("1,2\n3,#N/A", "line 2: expected two"),
        ("(1, 2)\n(3,", "cut short"),
        ("2),(1\n4),(3", "no partner"),
        ("1,2\n(3.25),4", "line 2: expected two"),
        ("1,(2)\n3,4", "line 1: expected two"),
    ],
)
def test_a_lost_or_split_number_is_refused(points, text, message):
    with pytest.raises(ValueError, match=message):
        points(text)

import io
from contextlib import redirect_stdout
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.figure import Figure

from aberth.discs import Discs
from aberth.solution import solution_of


def solution(roots, clusters=None, converged=True):
    roots = np.array(roots, complex)
    n = roots.size
    clusters = np.arange(n) if clusters is None else np.array(clusters)
    discs = Discs(roots, np.zeros(n, complex), np.full(n, 1.04e-16), clusters, roots.imag == 0)
    return solution_of(discs, np.broadcast_to(converged, n), [], "horner")


def drawn(result):
    ax = Figure().subplots()
    assert result.plot(ax) is ax
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
    marked = [line.get_xydata() @ [1, 1j] for line in ax.lines if line.get_linestyle() == "None"]
    return ax, marked


def test_the_summary_tells_what_is_proved():
    lines = repr(solution([-1 - 2j, 3, 3], [0, 1, 1], [False, True, True])).splitlines()
    assert "3 roots, 2 proved real, 2 multiple or clustered, 1 NOT CONVERGED" in lines[0]
    assert lines[1].split() == ["-1.0", "-", "2.0j", "±", "1.1e-16", "not", "converged"]
    assert lines[2].split() == ["3.0", "±", "1.1e-16", "×2"]
    assert repr(solution([])) == "Solution: no roots"


def test_a_printed_radius_counts_the_rounding_to_decimal():
    root = 1e5 / 3
    printed, _, radius = repr(solution([root])).splitlines()[1].split()
    assert 1e-13 < abs(Fraction(printed) - Fraction(root)) < Fraction(radius)


def test_long_solutions_are_cut_short():
    result = solution(np.arange(1, 5001))
    assert len(repr(result).splitlines()) == 12
    assert "4,990 more" in repr(result)
    assert result._repr_html_().count("<tr>") == 22


def test_an_evaluators_name_stays_text():
    table = replace(solution([1]), evaluator="<script>&")._repr_html_()
    assert "&lt;script&gt;&amp;" in table
    assert "<script>" not in table


def test_the_plot_shows_each_root_its_multiplicity_and_its_state():
    ax, marked = drawn(solution([1j, 3, 3, np.inf], [0, 1, 1, 2], [False, True, True, True]))
    assert [list(points) for points in marked] == [[3, 3], [1j]]
    assert [text.get_text() for text in ax.texts] == ["×2"]
    assert ax.get_title() == "4 roots (1 outside the picture)"


@pytest.mark.parametrize("roots", [[0, 1e-200, 1j, -1.5e308 + 1.5e308j], [1e-300, 2e-300j]])
def test_a_wide_range_keeps_angles_and_the_order_of_moduli(roots):
    ax, (points,) = drawn(solution(roots))
    assert "logarithmic" in ax.get_xlabel()
    assert np.angle(points) == pytest.approx(np.angle(roots))
    assert np.all(np.diff(abs(points)) > 0)


def test_a_cluster_that_did_not_converge_is_not_labelled_as_one_root():
    assert not drawn(solution([1j, 3], [0, 0], False))[0].texts


def test_a_far_root_does_not_shrink_the_rest():
    ax, (points,) = drawn(solution([*np.exp(1j * np.arange(99)), 1e15]))
    assert points.size == 100
    assert 1 < ax.get_xlim()[1] < 2
    assert ax.get_title() == "100 roots (1 outside the picture)"


@pytest.mark.parametrize("roots", [[], [0, 0]])
def test_plots_of_nothing_much(roots):
    assert list(drawn(solution(roots))[1][0]) == roots


@pytest.mark.parametrize("encoding", ["ascii", "cp1251", "cp437"])
def test_a_solution_prints_in_any_encoding(encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    with redirect_stdout(stream):
        print(replace(solution([3, 3], [0, 0]), evaluator="Hörner"), flush=True)
    assert stream.buffer.getvalue().splitlines()[1].split() == [b"3.0", b"+/-", b"1.1e-16", b"x2"]


def test_two_solutions_on_one_axes_can_be_told_apart():
    ax, _ = drawn(solution([5, 6, 7]))
    zeros, poles = solution([8j, -8j]).plot(ax).lines
    assert zeros.get_color() != poles.get_color() and zeros.get_marker() != poles.get_marker()
    assert ax.get_title() == "5 roots (3 + 2)"
    ax.clear()
    assert solution([9]).plot(ax).get_title() == "1 root"
    ax.set_title("mine")
    assert solution([9]).plot(ax).get_title() == "mine"


def test_a_style_reaches_the_markers_and_the_legend():
    ax = solution([5]).plot(Figure().subplots(), c="k", marker="x", ms=11, label="poles")
    (line,) = ax.lines
    assert (line.get_color(), line.get_marker(), line.get_markersize()) == ("k", "x", 11)
    assert line.get_markeredgewidth() > 0
    assert [text.get_text() for text in ax.get_legend().texts] == ["poles"]


def test_a_second_solution_shares_a_logarithmic_scale():
    ax, (points,) = drawn(solution([1e-9, 1e9j]))
    assert solution([1e9j]).plot(ax).lines[-1].get_xydata() @ [1, 1j] == points[1]

"""Products, gaps, perturbations and clusters of nodes, pair by pair and through a tree."""

import math

import numpy as np
import pytest
from flint import acb, arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st

from aberth.multiprecision import gerschgorin, nodes
from aberth.multiprecision.nodes import survey
from fastevalhss.core.balls import exact_points
from fastevalhss.core.extended import Extended

seeds = st.integers(0, 2**32)
both_ways = pytest.mark.parametrize("by_tree", [False, True])


def random_points(seed, count, span):
    random = np.random.default_rng(seed)
    return Extended.polar(random.uniform(-span, span, count), random.random(count))


def surveyed(points, log_radii, targets, by_tree):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(nodes, "_tree_pays", lambda *_: by_tree)
        return survey(points, log_radii, targets, 1)


def assert_bounds(around, points, log_radii, targets, places):
    centres, products = exact_points(points, acb(0)), exact_points(around.products)
    with ctx.workprec(200 + len(points)):
        radii = [arb(2) ** log_radius for log_radius in log_radii.tolist()]
        for place in places:
            i = targets[place]
            others = [j for j in range(len(points)) if j != i]
            product = math.prod((centres[i] - centres[j] for j in others), start=acb(1))
            assert abs(products[place] / product - 1) <= around.product_errors[place] < 1e-7
            rooms = [abs(centres[i] - centres[j]) - radii[j] for j in others]
            if all(room > radii[j] for j, room in zip(others, rooms, strict=True)):
                gap = arb(2) ** around.log_gaps[place]
                assert all(gap <= room for room in rooms)
                true = sum(radii[j] / room for j, room in zip(others, rooms, strict=True))
                assert true <= around.perturbation[place] + 1e-200 <= 8 * true + 1e-199


@both_ways
@given(seed=seeds, count=st.integers(1, 40), span=st.sampled_from([1, 40, 5000]))
def test_survey_bounds_products_gaps_and_perturbation(by_tree, seed, count, span):
    points, targets = random_points(seed, count, span), np.arange(0, count, 3)
    log_radii = points.log_moduli() - np.random.default_rng(seed).uniform(8, 60, count)
    around = surveyed(points, log_radii, targets, by_tree)
    assert_bounds(around, points, log_radii, targets, range(targets.size))


@pytest.mark.parametrize(("span", "depth"), [(1, 9), (1, 40), (400, 20)])
def test_the_far_field_keeps_the_bounds(span, depth):
    points, targets = random_points(span, 1500, span), np.arange(1500)
    log_radii = points.log_moduli() - depth
    around = surveyed(points, log_radii, targets, True)
    assert_bounds(around, points, log_radii, targets, range(0, 1500, 250))


@both_ways
def test_survey_sees_a_point_inside_a_disc_and_one_beside_it(by_tree):
    points = Extended.banded(np.array([1, 1.5, 2.51 + 0j]))
    around = surveyed(points, np.array([-9.0, 0.0, -9.0]), np.array([0, 2]), by_tree)
    assert (around.log_gaps[0], around.perturbation[0]) == (-np.inf, np.inf)
    assert around.perturbation[1] >= 100


@both_ways
def test_nodes_that_coincide_have_the_product_zero(by_tree):
    points = Extended.banded(np.array([1, 2j, 3, 2j]))
    around = surveyed(points, np.full(4, -np.inf), np.arange(4), by_tree)
    assert (around.products.mantissas == 0).tolist() == [False, True, False, True]


@settings(max_examples=10)
@given(seed=seeds, span=st.sampled_from([1, 2000]))
def test_many_small_clusters_are_found_from_their_neighbourhoods(seed, span):
    random, families = np.random.default_rng(seed), np.repeat(np.arange(60), [2, 3, 5] * 20)
    points, everyone = random_points(seed, 60, span)[families], np.arange(families.size)
    log_widths = random.uniform(-45, -35, 60)[families]
    points.mantissas[:] *= 1 + 2**log_widths * np.exp(2j * np.pi * random.random(families.size))
    log_radii = points.log_moduli() + log_widths + random.uniform(1, 4, families.size)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(nodes, "_SEED_COST", 0)
        labels, log_covers = gerschgorin._grouped(
            everyone, points, log_radii, everyone, -np.inf, 2.0**-10, 1
        )
    same = families[:, None] == families
    assert np.array_equal(labels[:, None] == labels, same)
    z, radii = points.mantissas, 2 ** (log_radii - points.exponents)
    reaches = np.where(same, np.abs(z[:, None] - z) + radii, 0).max(axis=1)
    assert (reaches <= 2 ** (log_covers - points.exponents)).all()

"""Repartitioning step after step, on all levels and by local flows."""

from dataclasses import replace
from unittest.mock import patch

import builders
import numpy as np
import pytest
from builders import count_pieces, recount_cut
from scipy.optimize import linear_sum_assignment

import gpupart as gp
from gpupart._schemes.local_repartition import LocalRepartition
from gpupart._schemes.presets import PRESETS

SIDE = 120
MESH = builders.triangulated_grid(SIDE)
X, Y = np.array(np.divmod(np.arange(SIDE**2), SIDE)) / SIDE


def bump(distances, peak):
    return np.rint(1 + (peak - 1) * np.exp(-((distances / 0.12) ** 2))).astype(int)


def assert_balanced(labels, weights, k):
    sums = np.bincount(labels, weights, k)
    assert sums.size == k and sums.min() > 0 and sums.max() <= 1.03 * np.ceil(weights.sum() / k)


def least_moved(before, after, weights, k):
    overlaps = np.bincount(before * k + after, weights, k * k).reshape(k, k)
    return weights.sum() - overlaps[linear_sum_assignment(overlaps, maximize=True)].sum()


@pytest.fixture
def attempts():
    """Even small graphs try local flows. Lists whether each attempt was taken."""
    taken = []

    class Watched(LocalRepartition):
        def attempt(self, *arguments):
            found = super().attempt(*arguments)
            taken.append(found is not None)
            return found

    with patch.dict(PRESETS, default=replace(PRESETS["default"], local=Watched(min_size=0))):
        yield taken


@pytest.mark.parametrize(
    "load",
    [
        lambda s: (
            bump(np.hypot(X - 0.5 - np.cos(s / 10) / 4, Y - 0.5 - np.sin(s / 10) / 4), 9),
            16,
        ),
        lambda s: (bump(X - s / 60, 6), 12),
        lambda s: (np.ones(X.size, int), 8 + s),
    ],
    ids=["hot spot", "front", "growing k"],
)
def test_the_cut_does_not_drift(load):
    labels, steps = gp.partition(MESH, load(0)[1], vertex_weights=load(0)[0]).labels, []
    for weights, k in map(load, range(1, 31)):
        before, fresh = labels, gp.partition(MESH, k, vertex_weights=weights, seed=1)
        result = gp.repartition(MESH, before, k, vertex_weights=weights)
        labels = result.labels
        assert_balanced(labels, weights, k)
        assert count_pieces(MESH, labels) <= 1.15 * k
        moved = weights[labels != before].sum()
        steps.append((result.cut, fresh.cut, moved, least_moved(before, fresh.labels, weights, k)))
    cut, fresh_cut, moved, fresh_moved = np.sum(steps[-10:], axis=0)
    assert result.cut == recount_cut(MESH, labels)
    assert cut < 1.1 * fresh_cut and moved < 0.5 * fresh_moved


def test_good_labels_come_back_unchanged(device):
    good = gp.partition(MESH, 16, seed=5).labels
    result = gp.repartition(device.put(MESH), device.put(good), device=device.name)
    assert np.array_equal(device.get(result.labels), good) and result.moved_weight == 0


def test_good_labels_pass_the_sample(attempts):
    good = gp.partition(MESH, 16, seed=5).labels
    assert gp.repartition(MESH, good).moved.size == 0 and attempts == [True]


def test_balanced_but_ragged_labels_are_mended(attempts):
    strips = np.arange(X.size) * 16 // X.size
    assert gp.repartition(MESH, strips).cut < 1.15 * gp.partition(MESH, 16).cut
    assert attempts == [False]


@pytest.mark.parametrize("change", ["heavier", "lighter", "new vertices", "one more part"])
def test_a_small_change_takes_local_flows(device, attempts, change):
    k = 48
    before, weights = gp.partition(MESH, k).labels, np.full(X.size, 2)
    spot = np.hypot(X - 0.3, Y - 0.4) < 0.07
    if change == "new vertices":
        before[spot] = -1
    elif change == "one more part":
        k += 1
    else:
        weights[spot] = 3 if change == "heavier" else 1
    given = device.put(before.copy())
    result = gp.repartition(
        device.put(MESH), given, k, vertex_weights=device.put(weights), device=device.name
    )
    labels = device.get(result.labels)
    assert attempts == [True] and np.array_equal(device.get(given), before)
    assert_balanced(labels, weights, k)
    assert result.cut == recount_cut(MESH, labels) < 1.1 * gp.partition(MESH, k).cut
    assert count_pieces(MESH, labels) == k and result.moved_weight < 0.15 * weights.sum()
    alone = gp.repartition(MESH, before, k, vertex_weights=weights, threads=1, device="cpu")
    assert np.array_equal(labels, alone.labels)


def test_a_large_change_takes_all_levels(attempts):
    weights = bump(X - 0.2, 9)
    result = gp.repartition(MESH, gp.partition(MESH, 16), vertex_weights=weights)
    assert_balanced(result.labels, weights, 16)
    assert attempts == [False]

"""Threshold dynamics against a slow reference, and on shapes whose optimum is known."""

from dataclasses import replace
from unittest.mock import patch

import builders
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from strategies import graphs

import gpupart as gp
from gpupart._backend.arguments import Csr
from gpupart._backend.cpu import CpuBackend
from gpupart._schemes.presets import PRESETS


def run(matrix, labels, targets, iterations=1, steps=4, passes=1, price_step=0):
    labels = np.array(labels, np.int32)
    indptr, indices = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
    with CpuBackend() as host:
        host.routines.run_threshold_dynamics(
            graph=Csr(indptr, indices, matrix.data.astype(np.int64), None),
            k=len(targets),
            targets=np.array(targets, np.int64),
            iterations=iterations,
            steps=steps,
            passes=passes,
            price_step=price_step,
            labels=labels,
        )
    return labels


@pytest.mark.parametrize("largest", [2, 1000, 2**50])
def test_a_vertex_joins_the_hottest_part_that_it_touches(largest):
    matrix = builders.with_weights(builders.mesh(900), lambda r, m: r.integers(1, largest, m))
    labels = np.random.default_rng(0).integers(6, size=900)
    heat = own = np.eye(6)[labels]
    walk = sp.diags_array(1 / matrix.astype(float).sum(axis=1)) @ matrix.astype(float)
    for _ in range(4):
        heat = 0.25 * heat + 0.75 * (walk @ heat)
    heat[own + walk @ own == 0] = 0
    found = run(matrix, labels, [150] * 6)
    assert (found != labels).sum() > 100
    assert (heat[np.arange(900), found] > heat.max(axis=1) - 0.002).all()


def test_a_strip_becomes_a_disc_of_the_same_size():
    matrix, (x, y) = builders.grid(60, 60), np.indices((60, 60)).reshape(2, -1) - 29.5
    strip = (abs(x) < 20) & (abs(y) < 5)
    inside = run(matrix, strip, [3200, 400], 60, 24, 3, 8000) == 1
    assert inside.sum() == pytest.approx(400, rel=0.05)
    assert np.hypot(x, y)[inside].max() < 1.15 * (400 / np.pi) ** 0.5


@given(graphs(), st.integers(1, 20))
def test_any_graph_keeps_valid_labels(matrix, k):
    pattern = sp.csr_array(matrix != 0).astype(np.int64)
    labels = run(pattern, np.arange(pattern.shape[0]) % k, [1] * k, 7, 2, 3, 8000)
    assert ((labels >= 0) & (labels < k)).all()


@pytest.mark.parametrize("shares", [None, 1 + np.arange(48) % 3])
def test_it_lowers_a_mesh_s_cut_and_keeps_the_shares(shares):
    matrix, default = builders.mesh(120_000), PRESETS["default"]

    def cuts():
        results = [gp.partition(matrix, 48, target_weights=shares, seed=s) for s in range(2)]
        fair = np.ceil(120_000 * (np.full(48, 1 / 48) if shares is None else shares / shares.sum()))
        assert all((np.bincount(result.labels) <= 1.03 * fair).all() for result in results)
        return sum(builders.recount_cut(matrix, result.labels) for result in results)

    usual = cuts()
    with patch.dict(PRESETS, default=replace(default, dynamics=None)):
        assert usual < 0.992 * cuts()


def test_prices_that_do_not_settle_change_nothing():
    matrix, default = builders.mesh(60_000), PRESETS["default"]
    found = []
    for dynamics in (None, replace(default.dynamics, price_step=20, work=5)):
        with patch.dict(PRESETS, default=replace(default, dynamics=dynamics)):
            found.append(gp.partition(matrix, 48))
    assert "threshold dynamics" in found[1].report.steps
    assert np.array_equal(found[0].labels, found[1].labels)

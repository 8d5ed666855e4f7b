"""Hendrickson and Leland's cuts (1995), whose figures the benchmark holds."""

import sys
from pathlib import Path
from statistics import geometric_mean, mean

import numpy as np
import pytest

import gpupart as gp

sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))
from classical import KS, PAPER, mean_cut


def load(shared_data, name):
    coords = shared_data / f"graphs/{name}.coords"
    graph = gp.read_graph(coords.with_suffix(".graph"))
    return graph.to_scipy(), np.loadtxt(coords) if coords.exists() else None


@pytest.mark.parametrize(("name", "row"), [(name, row) for name in PAPER for row in PAPER[name]])
def test_the_table(shared_data, name, row):
    """The benchmark takes five seeds everywhere; here the largest graph gets one."""
    matrix, coords = load(shared_data, name)
    seeds = 1 if name == "fe_ocean" or row.startswith("spectral") else 5
    ratios = np.divide([mean_cut(matrix, k, row, coords, seeds) for k in KS], PAPER[name][row])
    if row == "inertial":
        np.testing.assert_allclose(ratios, 1, atol=0.01)
    assert geometric_mean(ratios) <= (1.00 if row == "multilevel" else 1.04)


@pytest.mark.parametrize(
    ("name", "value", "cut"), [("3elt", 2.28293e-3, 117), ("4elt", 7.70432e-4, 194)]
)
def test_the_fiedler_vector(shared_data, name, value, cut):
    matrix, coords = load(shared_data, name)
    assert mean_cut(matrix, 2, "spectral", None, 5) == pytest.approx(cut, rel=0.02)
    for solver in ("lanczos", "lobpcg", "rqi"):
        values, vectors = gp.fiedler(matrix, solver=solver)
        assert values[0] == pytest.approx(value, rel=1e-4)
        assert gp.evaluate(matrix, vectors[:, 0] > np.median(vectors)).cut == pytest.approx(
            cut, rel=0.02
        )
    spheres = mean(
        gp.partition(matrix, 2, method="sphere", coords=coords, seed=s).cut for s in range(5)
    )
    assert spheres <= 0.7 * gp.partition(matrix, 2, method="inertial", coords=coords).cut

"""A result carries its options, and no option is misjudged in silence."""

import pickle

import builders
import numpy as np
import pytest
import scipy.sparse as sp

import gpupart as gp
from gpupart._core.partition import Partition
from gpupart.compat import pymetis

GRID = builders.grid(30, 30)
WEIGHTS = np.where(np.arange(900) < 200, 9, 1)
FIXED = np.where(np.arange(900) % 97 == 0, np.arange(900) % 4, -1)
GROUPS = np.where(np.arange(900) % 101 == 5, 0, -1)


@pytest.mark.parametrize("call", [gp.improve, gp.repartition])
def test_weights_targets_and_constraints_are_kept(device, call):
    weights, graph = WEIGHTS.copy(), device.put(GRID)
    options = {"target_weights": [1, 1, 2, 4], "fixed": FIXED, "groups": GROUPS, "imbalance": 0.01}
    first = gp.partition(graph, 4, vertex_weights=weights, **options)
    weights[:] = 1
    for result in (call(graph, first), call(graph, call(graph, first))):
        labels = device.get(result.labels)
        limits = 1.01 * np.ceil(WEIGHTS.sum() * np.array([1, 1, 2, 4]) / 8)
        assert result.balanced and (np.bincount(labels, WEIGHTS) <= limits).all()
        assert np.array_equal(labels[FIXED >= 0], FIXED[FIXED >= 0])
        assert len(set(labels[GROUPS == 0])) == 1


@pytest.mark.parametrize("method", ["auto", "lp", "fm", "flow"])
def test_improve_holds_fixed_vertices(method):
    labels = np.random.default_rng(0).permutation(900) % 4
    fixed = np.where(FIXED >= 0, labels, -1)
    result = gp.improve(GRID, labels, method, fixed=fixed)
    assert np.array_equal(result.labels[fixed >= 0], labels[fixed >= 0])
    assert result.cut < builders.recount_cut(GRID, labels)


def test_improve_refuses_what_it_cannot_honour():
    result = gp.partition(GRID, 4, fixed=FIXED)
    with pytest.raises(gp.InputError, match="'kl' cannot honour fixed"):
        gp.improve(GRID, result, "kl")
    with pytest.raises(gp.InputError, match="vertex 0 is not in the part"):
        gp.improve(GRID, result, fixed=np.where(FIXED >= 0, 3 - FIXED, -1))


def test_connected_parts_stay_connected():
    mesh = builders.mesh(3000)
    result = gp.improve(mesh, gp.partition(mesh, 30, contiguous=True, method="bfs"))
    assert (gp.evaluate(mesh, result).pieces == 1).all()


def test_evaluate_measures_what_was_asked_for():
    options = {"vertex_weights": WEIGHTS, "target_weights": [1, 3], "costs": [[0, 5], [5, 0]]}
    result = pickle.loads(pickle.dumps(gp.partition(GRID, 2, **options)))
    report = gp.evaluate(GRID, result)
    assert (report.imbalance, report.cost) == (result.imbalance, 5 * result.cut)
    assert report.part_weights.sum() == WEIGHTS.sum()


def test_given_options_override():
    result = gp.partition(GRID, 2, vertex_weights=WEIGHTS, target_weights=[1, 3])
    assert gp.evaluate(GRID, result, vertex_weights=None).part_weights.sum() == 900
    with pytest.raises(gp.InputError, match="target_weights for 2 parts"):
        gp.repartition(GRID, result, 3)
    assert gp.repartition(GRID, result, 3, target_weights=None).part_weights.sum() == WEIGHTS.sum()


def test_a_repartition_is_never_less_balanced_than_its_input(monkeypatch):
    first, lopsided = gp.partition(GRID, 2), (np.arange(900) > 99).astype(np.int32)
    solve = "gpupart._api.searching.solve"
    monkeypatch.setattr(solve, lambda problem, *_: Partition.of(problem, lopsided))
    result = gp.repartition(GRID, first)
    assert result.balanced and result.moved.size == 0 and result.cut == first.cut


@pytest.mark.parametrize("imbalance", [3, 1.03, 1, [0.03, 30]])
def test_an_imbalance_as_metis_s_users_type_it(imbalance):
    with pytest.raises(gp.InputError, match=r"write 3% as 0\.03, or say '[0-9]+%'"):
        gp.partition(GRID, 4, imbalance=imbalance)


def test_a_percentage_is_meant():
    assert np.array_equal(*(gp.partition(GRID, 4, imbalance=i).labels for i in ("5%", 0.05)))
    apart = sp.block_diag([builders.complete(30), builders.complete(10)], "csr")
    assert gp.partition(apart, 2, imbalance="300%").cut == 0


def test_a_floor_that_was_asked_for_and_missed():
    with pytest.warns(gp.PartitionWarning, match="lighter than underload allows"):
        gp.partition(builders.path(3), 2, vertex_weights=[4, 4, 4], imbalance=0.5, underload=0.1)


def test_several_cuts_keep_the_warnings_of_the_best():
    path = [[1], [0, 2], [1]]
    with pytest.warns(gp.PartitionWarning, match="only 3 vertices"):
        pymetis.part_graph(5, path, options=pymetis.Options(ncuts=3))

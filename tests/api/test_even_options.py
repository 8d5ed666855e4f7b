"""`evaluate` and `improve` take the options of `partition` that mean something to them."""

import inspect

import builders
import numpy as np
import pytest

import gpupart as gp

MESH, PATH = builders.mesh(3000), builders.path(10)
SLICES = np.random.default_rng(0).permutation(3000) % 6
UNEVEN = np.repeat([0, 1], [6, 4])


def test_only_the_choice_of_algorithm_is_missing():
    def options(call):
        return set(inspect.signature(call).parameters)

    assert options(gp.partition) - options(gp.improve) == {"refine", "section"}
    searching = {"method", "refine", "section", "preset", "seed", "time_limit", "progress"}
    always_measured = {"objective", "contiguous", "minconn"}
    assert options(gp.partition) - options(gp.evaluate) == searching | always_measured


def test_evaluate_judges_the_balance():
    assert not gp.evaluate(PATH, UNEVEN).balanced
    assert gp.evaluate(PATH, UNEVEN, imbalance=0.2).balanced
    assert not gp.evaluate(PATH, UNEVEN, imbalance=0.2, underload=0).balanced
    loads = np.c_[np.ones(10), np.repeat([2, 3], [6, 4])]
    assert gp.evaluate(PATH, UNEVEN, vertex_weights=loads).imbalances == pytest.approx([0.2, 0])


def test_evaluate_finds_misplaced_vertices():
    fixed, groups = np.full((2, 10), -1)
    fixed[[0, 9]], groups[[4, 5, 6]] = 0, 7
    assert gp.evaluate(PATH, UNEVEN).misplaced is None
    assert gp.evaluate(PATH, UNEVEN, fixed=fixed).misplaced.tolist() == [9]
    assert gp.evaluate(PATH, UNEVEN, groups=groups).misplaced.tolist() == [6]


def test_improve_works_harder_with_each_preset():
    labels = gp.partition(MESH, 6, method="bfs", refine=None).labels
    results = [gp.improve(MESH, labels, preset=name) for name in ("fast", "default", "strong")]
    cuts = [builders.recount_cut(MESH, result.labels) for result in results]
    assert cuts == [result.cut for result in results]
    assert cuts[2] < cuts[1] < cuts[0] < builders.recount_cut(MESH, labels)
    with pytest.raises(gp.InputError, match="cannot honour a preset"):
        gp.improve(MESH, labels, "kl", preset="strong")


def test_any_method_improves_the_result_of_any_preset():
    first = gp.partition(MESH, 6, preset="fast")
    assert gp.improve(MESH, first, "kl").cut <= first.cut


def test_improve_lowers_the_volume():
    graph = builders.with_weights(MESH, lambda random, count: random.integers(1, 30, count))
    labels = gp.partition(graph, 6).labels
    result = gp.improve(graph, labels, objective="volume")
    assert gp.evaluate(graph, result.labels).volume < 0.97 * gp.evaluate(graph, labels).volume
    with pytest.raises(gp.InputError, match="'kl' cannot honour"):
        gp.improve(graph, result, "kl")
    assert gp.improve(graph, result, "kl", objective="cut").cut <= result.cut


def test_improve_balances_several_weights():
    loads = np.c_[np.ones(3000), 1 + 4 * (SLICES == 0)]
    result = gp.improve(MESH, SLICES, vertex_weights=loads, imbalance=[0.03, 0.1])
    for column, slack in zip(loads.T, (0.03, 0.1), strict=True):
        assert np.bincount(result.labels, column).max() <= (1 + slack) * np.ceil(column.sum() / 6)
    assert result.cut < builders.recount_cut(MESH, SLICES) / 2


def test_improve_gives_parts_fewer_neighbours():
    mesh = builders.mesh(4000, 3)
    starts = [gp.partition(mesh, 32, seed=seed).labels for seed in range(3)]

    def borders(**options):
        found = (gp.improve(mesh, labels, **options).labels for labels in starts)
        ones, others = mesh.nonzero()
        return sum(np.unique(32 * own[ones] + own[others]).size for own in found)

    assert borders(minconn=True) < borders()


def test_improve_stops_at_its_time_limit():
    hurried = gp.improve(MESH, SLICES, time_limit=1e-9)
    assert hurried.balanced and hurried.cut > 2 * gp.improve(MESH, SLICES).cut

"""No option may spoil what another achieves, and one that asks for nothing changes nothing."""

import itertools
import warnings
from math import inf

import builders
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from strategies import WEIGHTS, graphs, seeds, weight_kinds

import gpupart as gp

METHODS = ["multilevel", "recursive", "spectral", "bfs", "inertial"]


def idle_options(n, k):
    return {
        "fixed": np.full(n, -1),
        "groups": np.full(n, -1),
        "target_weights": np.full(k, 7),
        "costs": 3 - 3 * np.eye(k, dtype=int),
        "contiguous": False,
        "minconn": False,
    }


@given(
    graphs(),
    st.integers(1, 12) | st.integers(1, 80),
    st.sampled_from(METHODS),
    st.none() | st.just("overweight") | weight_kinds,
    st.sets(st.sampled_from(list(idle_options(1, 1))), min_size=1),
    st.booleans(),
    seeds,
)
def test_an_option_that_asks_for_nothing_changes_nothing(
    matrix, k, method, kind, names, groups_of_one, seed
):
    n, random = matrix.shape[0], np.random.default_rng(seed)
    options = {"method": method, "seed": seed, "coords": random.random((n, 2))}
    idle = {name: value for name, value in idle_options(n, k).items() if name in names}
    if kind is None:
        idle["vertex_weights"] = np.ones(n)
    elif kind == "overweight":
        options["vertex_weights"] = np.where(random.random(n) < 0.05, 10 * n, 1)
    else:
        options["vertex_weights"] = WEIGHTS[kind](random, n)
    if groups_of_one:
        idle["groups"] = np.arange(n)
    if method == "multilevel":
        idle["time_limit"] = inf
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gp.PartitionWarning)
        plain, other = (gp.partition(matrix, k, **options, **more) for more in ({}, idle))
    assert np.array_equal(plain.labels, other.labels)


@pytest.mark.parametrize("option", [{}, {"contiguous": True}, {"minconn": True}])
def test_a_ring_is_mapped_onto_a_ring_with_any_constraint(option):
    order = 5 * np.arange(16) % 16
    ring = builders.from_pairs(16, order, np.roll(order, 1))
    costs = gp.topology.torus([16])
    labels = gp.partition(ring, 16, costs=costs, **option).labels
    assert costs[labels[order], labels[np.roll(order, 1)]].sum() == 16


def test_vertices_that_are_each_alone_keep_their_fixed_parts_and_follow_the_costs():
    fixed = np.array([5, -1, -1, -1])
    with pytest.warns(gp.PartitionWarning, match="empty"):
        result = gp.partition(builders.path(4), 12, costs=gp.topology.mesh([12]), fixed=fixed)
    assert result.labels[0] == 5 and np.abs(np.diff(result.labels)).sum() <= 4


HEAVY_MIDDLE = np.where(np.arange(100) == 50, 1000, 1)
ONE_GROUP = np.where(np.arange(100) < 2, 0, -1)


def part_weights_around_an_overweight_vertex(call, **options):
    with pytest.warns(gp.PartitionWarning, match="no balanced partition"):
        result = call(builders.path(100), k=4, vertex_weights=HEAVY_MIDDLE, **options)
    return sorted(np.bincount(result.labels, HEAVY_MIDDLE).tolist())


@pytest.mark.parametrize("groups", [None, [-1] * 100, ONE_GROUP])
@pytest.mark.parametrize("method", METHODS)
def test_the_other_parts_stay_even_around_an_overweight_vertex(method, groups):
    options = {"method": method, "groups": groups, "coords": np.arange(100.0)[:, None]}
    assert part_weights_around_an_overweight_vertex(gp.partition, **options) == [33, 33, 33, 1000]


@pytest.mark.parametrize(
    ("call", "options"),
    [
        (gp.partition, {"objective": "volume"}),
        (gp.partition, {"objective": "volume", "groups": ONE_GROUP}),
        (gp.partition, {"minconn": True}),
        (gp.partition, {"fixed": np.where(np.arange(100) == 50, 2, -1)}),
        (gp.partition, {"fixed": np.where(np.arange(100) == 0, 0, -1)}),
        (gp.repartition, {"labels": np.arange(100) // 25}),
    ],
)
def test_they_stay_even_under_constraints_too(call, options):
    assert part_weights_around_an_overweight_vertex(call, **options) == [33, 33, 33, 1000]


def test_an_overweight_vertex_joins_a_fixed_one_if_every_part_has_one():
    fixed = np.full(100, -1)
    fixed[[0, 30, 60, 99]] = range(4)
    assert part_weights_around_an_overweight_vertex(gp.partition, fixed=fixed) == [32, 33, 33, 1001]


@pytest.mark.parametrize("method", METHODS)
def test_connected_parts_are_as_even_as_an_overweight_end_allows(method):
    weights = np.roll(HEAVY_MIDDLE, -50)
    options = {"method": method, "vertex_weights": weights, "coords": np.arange(100.0)[:, None]}
    with pytest.warns(gp.PartitionWarning, match="no balanced partition"):
        result = gp.partition(builders.path(100), 4, contiguous=True, **options)
    assert sorted(result.part_weights) == [33, 33, 33, 1000] and result.cut == 3


@pytest.fixture
def ticking_clock(monkeypatch):
    """Each look at the clock takes a second, so a time limit counts steps on any machine."""
    ticks = itertools.count()
    for module in ("gpupart._core.context", "gpupart._api.options"):
        monkeypatch.setattr(f"{module}.monotonic", lambda: float(next(ticks)))


def test_a_time_limit_does_not_raise_the_volume(ticking_clock):
    grid, options = builders.grid(16, 16, 16), {"objective": "volume", "preset": "strong"}
    unlimited, limited = (gp.partition(grid, 12, **options, time_limit=t) for t in (None, 600))
    assert gp.evaluate(grid, limited).volume <= gp.evaluate(grid, unlimited).volume


def test_each_k_gets_its_share_of_the_time(ticking_clock):
    mesh, ks = builders.mesh(3000), [4, 6, 8]
    quick = gp.partition_many(mesh, ks)
    strong = gp.partition_many(mesh, ks, preset="strong", time_limit=900)
    assert all(builders.recount_cut(mesh, strong[k].labels) <= quick[k].cut for k in ks)


def test_each_component_gets_its_share_of_the_time(ticking_clock):
    mesh = builders.mesh(3000)
    twice = sp.csr_array(sp.block_diag([mesh, mesh]))
    result = gp.partition(twice, 12, contiguous=True, preset="strong", time_limit=600)
    quick = gp.partition(mesh, 6, contiguous=True).cut
    assert all(builders.recount_cut(mesh, half) <= quick for half in result.labels.reshape(2, -1))

"""A part's floor: floor(W * t / (1 + underload))."""

import math
from fractions import Fraction

import builders
import numpy as np
import pytest
import thread_ranks
import workloads
from hypothesis import given
from hypothesis import strategies as st
from strategies import graphs, seeds

import gpupart as gp
from gpupart import distributed
from gpupart._cli.main import main

GRID, SHARES = builders.grid(40, 40), [2, 18, 30, 50]
POINTS = np.indices((40, 40)).reshape(2, -1).T


def floors(total, shares, underload):
    return [int(total * Fraction(s, sum(shares)) / (1 + Fraction(str(underload)))) for s in shares]


def sizes(labels, k):
    return np.bincount(labels, minlength=k)


def test_no_part_of_a_mesh_starves():
    mesh = gp.Mesh(*builders.tetrahedra(17_500))
    graph = gp.dual_graph(mesh)
    result = gp.partition(graph, 512, imbalance=0.1)
    assert sizes(result.labels, 512).min() >= int(graph.n_vertices / 512 / 1.3)
    assert result.balanced and 0 < result.underload <= 0.3


@pytest.mark.parametrize("way", workloads.WAYS)
def test_a_small_share_is_served(way):
    result = gp.partition(GRID, 4, target_weights=SHARES, coords=POINTS, **workloads.WAYS[way])
    assert (sizes(result.labels, 4) >= floors(1600, SHARES, 0.09)).all() and result.balanced


@given(
    graphs(),
    st.lists(st.integers(1, 9), min_size=2, max_size=12),
    st.sampled_from([0, 0.01, 0.3]),
    st.sampled_from([0, 0.03, 0.9]),
    st.sampled_from(["fast", "default", "strong", "recursive", "bfs"]),
    st.sampled_from(["auto", "lp", "fm", "kl", None]),
    seeds,
)
def test_unit_weights_always_meet_it(deep, matrix, shares, underload, imbalance, way, refine, seed):
    k, lowest = len(shares), floors(matrix.shape[0], shares, underload)
    if np.maximum(lowest, 1).sum() > matrix.shape[0]:
        return  # an empty part would be worse
    options = {"underload": underload, "imbalance": imbalance, "refine": refine, "seed": seed}
    result = gp.partition(matrix, k, target_weights=shares, **options, **workloads.WAYS[way])
    found = sizes(result.labels, k)
    assert (found >= lowest).all() and result.balanced and result.underload <= underload
    assert (found >= floors(matrix.shape[0], shares, result.underload)).all()
    if result.underload > 1e-6:
        assert (found < floors(matrix.shape[0], shares, result.underload - 1e-6)).any()


def test_infinity_turns_it_off():
    lollipop = builders.from_pairs(41, *np.append(np.triu_indices(40, 1), [[0], [40]], axis=1))
    free, held = (gp.partition(lollipop, 2, imbalance=0.95, underload=u) for u in (math.inf, 0.1))
    assert (free.cut, sorted(free.part_weights)) == (1, [1, 40])
    assert sorted(held.part_weights) == [18, 23]


@pytest.mark.parametrize("imbalance", [1.03, 3])
def test_a_loose_limit_still_has_a_floor(imbalance):
    result = gp.partition(GRID, 8, imbalance=f"{100 * imbalance}%")
    assert sizes(result.labels, 8).min() >= int(200 / (1 + 3 * imbalance))


@pytest.mark.parametrize("options", [{}, {"contiguous": True}, {"objective": "volume"}])
def test_weights_that_are_fine_enough_meet_it_too(options):
    weights = np.random.default_rng(0).random((1600, 2))
    for columns in (weights[:, 0], weights):
        result = gp.partition(
            GRID, 6, vertex_weights=columns, imbalance=0.5, underload=0.05, **options
        )
        assert result.balanced
        assert (result.part_weights >= columns.sum(axis=0) / 6 / 1.05).all()


def test_it_yields_to_fixed_vertices():
    fixed = np.where(np.arange(1600) < 1000, 0, -1)
    with pytest.warns(gp.PartitionWarning, match="the underload is 0.331, not 0"):
        result = gp.partition(GRID, 2, fixed=fixed, imbalance=0.3, underload=0)
    assert result.part_weights.tolist() == [1000, 600] and result.balanced
    assert result.underload == pytest.approx(800 / 601 - 1)


def test_improve_lifts_a_part_only_when_asked():
    labels = (np.arange(1600) >= 1200).astype(int)
    assert gp.improve(GRID, labels, imbalance=0.5, underload=0.1).part_weights.min() >= 727
    assert gp.improve(GRID, labels, imbalance=0.5).cut <= 40


@pytest.mark.parametrize("underload", [0, 0.05])
def test_over_ranks(deep, underload):
    def job(comm):
        own = GRID[800 * comm.rank : 800 * comm.rank + 800]
        options = {"target_weights": SHARES, "imbalance": 0.5, "underload": underload}
        return distributed.partition(comm, own.indptr, own.indices, 4, **options).labels

    labels = np.concatenate(thread_ranks.run(job, 2))
    assert (sizes(labels, 4) >= floors(1600, SHARES, underload)).all()


def test_on_the_command_line(tmp_path):
    gp.write_graph(path := str(tmp_path / "grid.graph"), GRID)
    assert main(["partition", path, "5", "--imbalance", "50%", "--underload", "0"]) == 0
    assert sizes(np.loadtxt(f"{path}.part.5", int), 5).tolist() == [320] * 5
    (tmp_path / "shares").write_text("0=0.02\n1=0.18\n2=0.3\n3=0.5\n")
    assert main(["gpmetis", f"-tpwgts={tmp_path}/shares", path, "4"]) == 0
    assert (sizes(np.loadtxt(f"{path}.part.4", int), 4) >= floors(1600, SHARES, 0.03)).all()


@pytest.mark.parametrize("value", [-0.1, math.nan, "0.03", True, [0.1, 0.2]])
def test_bad_values(value):
    with pytest.raises(gp.InputError, match="underload is"):
        gp.partition(GRID, 2, underload=value)


def test_kernighan_lin_says_that_it_cannot_lift_a_part():
    labels = np.repeat([0, 1, 2], [2, 14, 14])
    with pytest.warns(gp.PartitionWarning, match="lighter than underload"):
        gp.improve(builders.path(30), labels, method="kl", imbalance=0.5, underload=0.1)

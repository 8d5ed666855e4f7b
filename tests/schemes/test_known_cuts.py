"""Graphs whose structure a partitioner must not blur, with their best or METIS's cuts."""

from functools import reduce

import builders
import numpy as np
import pytest
import scipy.sparse as sp
import thread_ranks

import gpupart as gp
from gpupart import distributed
from gpupart._backend.cpu import CpuBackend


def product(*factors):
    return sp.csr_array(reduce(sp.kronsum, factors))


@pytest.mark.parametrize("strong_axis", range(3))
def test_an_anisotropic_grid_is_cut_along_its_strong_axis(strong_axis):
    """A plane cuts 2,116, and gpmetis 2,714."""
    grid = product(*(builders.path(46) * (1000 if a == strong_axis else 1) for a in range(3)))

    def job(comm):
        own = grid[46**3 // 2 * comm.rank :][: 46**3 // 2]
        return distributed.partition(comm, own.indptr, own.indices, 2, edge_weights=own.data).cut

    assert gp.partition(grid, 2).cut <= 1.15 * 2116
    assert thread_ranks.run(job, 2)[0] <= 1.15 * 2116


def test_a_hypercube_falls_into_subcubes():
    ids = np.arange(2**16)
    cube = builders.from_pairs(
        2**16, np.tile(ids, 16), np.concatenate([ids ^ 1 << b for b in range(16)])
    )
    assert gp.partition(cube, 16).cut == 131_072


def test_the_volume_of_a_torus():
    """gpmetis reaches 20,012, and a partition with flat borders 24,839."""
    torus = product(*[builders.cycle(37)] * 3)
    assert gp.partition(torus, 32, objective="volume").volume <= 1.02 * 20_012


@pytest.mark.parametrize("imbalance", [0, 0.03])
def test_the_unknowns_of_a_node_stay_together_unless_balance_forbids(imbalance):
    nodes = builders.mesh(5003)
    matrix = sp.csr_array(sp.kron(nodes + sp.eye_array(5003), np.ones((3, 3))))
    result = gp.partition(matrix, 7, imbalance=imbalance)
    builders.assert_valid(matrix, 7, result.labels, result.cut, imbalance)
    split = np.count_nonzero(np.ptp(result.labels.reshape(-1, 3), axis=1))
    assert split <= (14 if imbalance == 0 else 0)
    assert result.cut <= 9 * 1.1 * gp.partition(nodes, 7, imbalance=imbalance).cut


def test_each_bit_of_a_recursive_label_is_a_good_bisection():
    mesh = builders.triangulated_grid(250)
    result = gp.partition(mesh, 16, method="recursive", imbalance=0.001)
    builders.assert_valid(mesh, 16, result.labels, result.cut, 0.001)
    for bits in (1, 2, 3):
        direct = gp.partition(mesh, 16 >> bits).cut
        assert gp.evaluate(mesh, result.labels >> bits).cut <= 1.2 * direct


@pytest.mark.parametrize(("hubs", "imbalance"), [(1, 14.95), (5, 2.25)])
def test_the_balancer_gives_up_where_connected_parts_cannot_balance(monkeypatch, hubs, imbalance):
    """All but one vertex of most parts must lie with a hub. benchmarks/hard_cases.py has times."""
    rows, columns = np.divmod(np.arange(hubs * (4000 - hubs)), 4000 - hubs)
    matrix, calls, call = builders.from_pairs(4000, rows, hubs + columns), [], CpuBackend.call
    monkeypatch.setattr(CpuBackend, "call", lambda *a: calls.append(a[1]) or call(*a))
    with pytest.warns(gp.PartitionWarning, match="no balanced partition"):
        result = gp.partition(matrix, 16, contiguous=True)
    assert builders.count_pieces(matrix, result.labels) == 16 and result.imbalance <= imbalance
    assert 0 < calls.count("balance_by_multipliers") <= 6


def test_nodes_with_unequal_numbers_of_unknowns_and_two_weights(device):
    node_of = np.repeat(np.arange(5000), np.random.default_rng(0).integers(2, 6, 5000))
    matrix = sp.csr_array(builders.mesh(5000) + sp.eye_array(5000))[node_of][:, node_of]
    weights = np.random.default_rng(1).integers(1, 9, (node_of.size, 2))
    result = device.partition(matrix, 6, vertex_weights=weights)
    report = gp.evaluate(matrix, result.labels, vertex_weights=weights)
    assert report.imbalance <= 0.03 and report.cut == result.cut
    assert len(set(zip(node_of, result.labels, strict=True))) == 5000
    assert result.cut <= 3.5**2 * 1.1 * gp.partition(builders.mesh(5000), 6).cut


def test_tight_balance_keeps_the_communities_of_a_graph_with_hubs():
    n, random = 100_000, np.random.default_rng(0)
    ones, inside = random.integers(n, size=600_000), (200 * random.random(600_000) ** 4).astype(int)
    others = np.where(random.random(ones.size) < 0.8, ones // 200 * 200 + inside, np.roll(ones, 1))
    number = random.permutation(n)
    matrix = builders.from_pairs(n, number[ones], number[others])
    planted = builders.recount_cut(matrix, np.argsort(number) // 5000)
    result = gp.partition(matrix, 20, imbalance=0.001)
    assert result.balanced and result.underload <= 0.003 and result.cut <= 1.05 * planted

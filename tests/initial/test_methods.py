"""The classical methods, `improve`, and mapping to a machine."""

from itertools import product

import builders
import numpy as np
import pytest
import scipy.sparse as sp
from builders import assert_valid

import gpupart as gp
from gpupart._backend.arguments import Csr
from gpupart._graph.balance import Balance
from gpupart._initial.geometric import around_centerpoint, on_centred_sphere
from gpupart._initial.recursion import whole_graph

METHODS = [{"method": name} for name in ("recursive", "inertial", "sphere", "plane", "bfs")]
METHODS += [{"method": "spectral", "section": section} for section in (2, 4, 8)]
every_method = pytest.mark.parametrize(
    "how", METHODS, ids=lambda how: "".join(map(str, how.values()))
)

N = 1200
MESH, COORDS = builders.mesh(N), np.random.default_rng(0).random((N, 2))


def lattice(*shape):
    return builders.grid(*shape), np.indices(shape).reshape(len(shape), -1).T


AWKWARD = {
    "disconnected": (builders.disconnected(N), COORDS),
    "no edges": (builders.no_edges(200), COORDS[:200]),
    "square": lattice(20, 20),
    "cube": lattice(7, 7, 7),
    "coincident": (MESH, np.ones((N, 3))),
    "collinear": (MESH, COORDS[:, :1] * [1, 2, 3]),
    "tiny": (builders.complete(11), COORDS[:11]),
    "star": (builders.star(399), COORDS[:400]),
}


@every_method
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_input_is_balanced(device, how, name):
    matrix, coords = AWKWARD[name]
    result = device.partition(matrix, 9, coords=device.put(coords), imbalance=0, **how)
    assert_valid(matrix, 9, result.labels, result.cut, imbalance=0)


@every_method
def test_weights_and_targets(device, how):
    weights, shares = 1 + 9 * (COORDS[:, 0] < 0.3), np.array([1, 2, 3, 4, 5])
    result = device.partition(
        MESH, 5, coords=COORDS, vertex_weights=weights, target_weights=shares, **how
    )
    assert (
        np.bincount(result.labels, weights) <= 1.03 * np.ceil(weights.sum() * shares / 15)
    ).all()
    assert result.cut == builders.recount_cut(MESH, result.labels) < 0.2 * MESH.nnz / 2


@every_method
def test_threads_do_not_change_the_labels(how):
    matrix, coords = builders.mesh(20_000), np.random.default_rng(0).random((20_000, 2))
    labels = [gp.partition(matrix, 6, coords=coords, threads=t, **how).labels for t in (1, 7)]
    assert np.array_equal(*labels)


@pytest.mark.parametrize("method", ["inertial", "spectral", "bfs"])
@pytest.mark.parametrize("refine", ["fm", "kl", "lp"])
def test_refinement_lowers_the_cut(device, method, refine):
    plain, refined = (
        device.partition(MESH, 7, method=method, coords=COORDS, refine=r) for r in ("auto", refine)
    )
    assert_valid(MESH, 7, refined.labels, refined.cut)
    assert refined.cut < 0.97 * plain.cut


@pytest.mark.parametrize(
    ("shape", "k", "how", "optimum"),
    [
        ((40, 10), 4, {"method": "inertial"}, 30),
        ((4, 4, 4, 12), 2, {"method": "inertial"}, 64),
        ((40, 10), 2, {"method": "spectral"}, 10),
        ((16, 16), 4, {"method": "spectral", "section": 4}, 32),
        ((8, 8, 8), 8, {"method": "spectral", "section": 8}, 192),
        ((500,), 7, {"method": "bfs"}, 6),
    ],
)
def test_known_optima(device, shape, k, how, optimum):
    matrix, coords = lattice(*shape)
    assert device.partition(matrix, k, coords=coords + 1e9, **how).cut == optimum


def test_inertial_follows_the_mass():
    """The strip is longest in x, but its weight lies in two columns, which are longest in y."""
    matrix, coords = lattice(40, 10)
    weights = np.where(np.isin(coords[:, 0], (19, 20)), 10_000, 1)
    labels = gp.partition(
        matrix, 2, method="inertial", coords=coords, vertex_weights=weights
    ).labels
    assert np.array_equal(labels, coords[:, 1] >= 5)


def test_spectral_keeps_whole_components_whole():
    matrix = sp.block_diag([builders.grid(6, 5), builders.grid(30, 4), builders.grid(5, 10)], "csr")
    assert gp.partition(matrix, 2, method="spectral").cut == 4


@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize(("centred", "extra"), [(around_centerpoint, 0), (on_centred_sphere, 1)])
def test_the_centerpoint_bounds_both_sides_before_any_shift(device, d, centred, extra):
    """Clusters at the corners of a simplex nearly reach the bound, and a far tail moves a mean."""
    random, n = np.random.default_rng(d), 6000
    coords = np.eye(d + 1, d)[random.integers(d + 1, size=n)] + 0.05 * random.normal(size=(n, d))
    coords[:60] *= 1000
    empty = builders.no_edges(n)
    with device.backend() as backend:
        graph, halves = backend.adopt(Csr(empty.indptr, empty.indices)), np.array([n // 2] * 2)
        pieces = whole_graph(backend, graph, Balance(halves, halves, halves))
        points = device.get(centred(pieces, device.put(coords), random))
    if extra:
        np.testing.assert_allclose(np.linalg.norm(points, axis=1), 1, rtol=1e-6)
    shares = (points @ random.normal(size=(d + extra, 2000)) > 0).mean(axis=0)
    assert max(shares.max(), 1 - shares.min()) <= (d + extra) / (d + extra + 1) + 0.02


@pytest.mark.parametrize(("d", "method"), list(product([2, 3], ["sphere", "plane"])))
def test_random_cuts_grow_like_a_surface(d, method):
    sizes, cuts = [], []
    for n in (1000, 10_000, 100_000):
        matrix, coords = lattice(*[round(n ** (1 / d))] * d)
        sizes.append(len(coords))
        cuts.append(
            np.mean(
                [gp.partition(matrix, 2, method=method, coords=coords, seed=s).cut for s in (0, 1)]
            )
        )
    assert np.polyfit(np.log(sizes), np.log(cuts), 1)[0] == pytest.approx((d - 1) / d, abs=0.1)


def test_well_shapedness(device):
    matrix, coords = lattice(6, 6)
    graph = gp.Graph.from_sparse(device.put(matrix), coords=coords * [1, 3])
    assert (
        device.partition(graph, 2).well_shapedness
        == gp.evaluate(graph, [0] * 36).well_shapedness
        == 3
    )
    assert device.partition(graph, 2, coords=coords * [0, 1]).well_shapedness == np.inf
    assert device.partition(matrix, 2).well_shapedness is None


@pytest.mark.parametrize("method", ["auto", "lp", "fm", "kl"])
def test_improve_repairs_noise(device, method):
    good = gp.partition(MESH, 4)
    noisy, chosen = good.labels.copy(), np.random.default_rng(0).choice(N, 100, replace=False)
    noisy[chosen] = noisy[chosen[::-1]]
    result = gp.improve(device.put(MESH), noisy, method)
    assert_valid(MESH, 4, device.get(result.labels), result.cut)
    assert result.cut <= 1.15 * good.cut < builders.recount_cut(MESH, noisy) / 2


def test_improve_balances_unless_it_may_only_swap():
    labels = (COORDS[:, 0] > 0.8).astype(int)
    result = gp.improve(MESH, labels, k=3)
    assert_valid(MESH, 3, result.labels, result.cut)
    with pytest.warns(gp.PartitionWarning, match="use method='fm'"):
        assert gp.improve(MESH, labels, "kl").part_weights.tolist() == np.bincount(labels).tolist()


def test_topologies():
    assert gp.topology.hypercube(3).tolist() == [
        [(p ^ q).bit_count() for q in range(8)] for p in range(8)
    ]
    assert gp.topology.mesh((2, 3))[0].tolist() == [0, 1, 2, 1, 2, 3]
    assert gp.topology.torus([5])[0].tolist() == [0, 1, 2, 2, 1]
    assert gp.topology.hierarchy([2, 3], [10, 1])[4].tolist() == [10, 10, 10, 1, 0, 1]
    assert gp.topology.hypercube(0).tolist() == [[0]]
    for call in (
        lambda: gp.topology.hypercube(40),
        lambda: gp.topology.mesh([0, 3]),
        lambda: gp.topology.torus([1000, 1000]),
        lambda: gp.topology.hierarchy([2, 2], [1]),
    ):
        with pytest.raises(gp.InputError):
            call()


@pytest.mark.parametrize("machine_costs", [gp.topology.mesh((4, 4)), gp.topology.hypercube(4)])
@pytest.mark.parametrize(
    ("side", "method"), [(32, "multilevel"), (32, "recursive"), (4, "multilevel")]
)
def test_a_grid_maps_with_its_edges_one_hop_long(device, machine_costs, side, method):
    order = np.random.default_rng(0).permutation(16)
    costs = machine_costs[np.ix_(order, order)]
    result = device.partition(
        builders.grid(side, side), 16, costs=costs, method=method, imbalance=0
    )
    assert 6 * side <= result.cut <= result.cost <= 1.03 * 6 * side


@pytest.mark.parametrize("method", ["multilevel", "inertial", "spectral"])
def test_costs_lower_the_cost(device, method):
    order = np.random.default_rng(0).permutation(12)
    costs = gp.topology.hierarchy([3, 4], [10, 0.5])[np.ix_(order, order)]
    blind, mapped = (
        device.partition(MESH, 12, method=method, coords=COORDS, costs=c) for c in (None, costs)
    )
    assert mapped.cost == gp.evaluate(MESH, mapped.labels, costs).cost
    assert (
        mapped.cost < 0.6 * gp.evaluate(MESH, blind.labels, costs).cost and blind.cost == blind.cut
    )


@pytest.mark.parametrize("method", ["lp", "fm", "kl"])
def test_refiners_heed_the_costs(device, method):
    """Three parts meet, but two lie far apart on the machine: their border should go."""
    costs = np.array([[0, 1, 50], [1, 0, 1], [50, 1, 0]])
    labels = gp.partition(MESH, 3, method="inertial", coords=COORDS).labels
    blind, mapped = (gp.improve(device.put(MESH), labels, method, costs=c) for c in (None, costs))
    assert mapped.cost < 0.9 * gp.evaluate(MESH, device.get(blind.labels), costs).cost

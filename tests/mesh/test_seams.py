"""Cells that are joined though they share no facet: hanging nodes, zones and periodic sides."""

import builders
import lattices
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from other_readers import edges_of

import gpupart as gp

SHAPES = st.sampled_from([(5, 4), (7, 1), (3, 2, 2), (3, 3, 1)])
SEEDS = st.integers(0, 10**6)


def distorted(mesh, random, **attributes):
    """Stretched, turned in space and moved, in either precision."""
    points = np.pad(mesh.points, ((0, 0), (0, 3 - mesh.points.shape[1])))
    points = points * 10 ** random.uniform(-1, 1, 3) @ np.linalg.qr(random.normal(size=(3, 3)))[0]
    points = (points + random.normal(size=3)).astype(random.choice([np.float32, np.float64]))
    return gp.Mesh(points, mesh.cells, **{"zones": mesh.zones} | attributes)


@given(SHAPES, st.integers(1, 2), st.booleans(), SEEDS)
def test_hanging_nodes_join_the_true_neighbours(shape, levels, simplices, seed):
    random = np.random.default_rng(seed)
    levels = 1 if simplices and len(shape) == 3 else levels
    mesh = lattices.boxes(*lattices.refined(shape, levels, random), simplices=simplices)
    truth = (lattices.touching_simplices if simplices else lattices.touching_boxes)(mesh)
    assert edges_of(gp.dual_graph(mesh)) == truth
    assert edges_of(gp.dual_graph(distorted(mesh, random))) == truth


@given(SHAPES, st.integers(0, 1), st.booleans(), SEEDS)
def test_zones_are_joined_where_they_touch(shape, levels, simplices, seed):
    random = np.random.default_rng(seed)
    lows, sizes = lattices.refined(shape, levels, random)
    zone_of = random.integers(0, 4, shape)[tuple(lows.T // 2**levels)]
    mesh = lattices.boxes(lows, sizes, zone_of, simplices)
    truth = (lattices.touching_simplices if simplices else lattices.touching_boxes)(mesh)
    ids = np.unique(mesh.points, axis=0, return_inverse=True)[1].ravel()
    noise = 1e-7 * random.normal(size=mesh.points.shape)
    for own in (
        distorted(mesh, random),
        gp.Mesh(mesh.points + noise, mesh.cells, zones=mesh.zones),
        distorted(mesh, random, zones=None, global_ids=ids * 10**9),
    ):
        assert edges_of(gp.dual_graph(own)) == truth


def two_blocks(left, right, gap=0.0):
    """Unit squares or cubes side by side, each with its own number of cells along an axis."""
    blocks = [lattices.boxes(*lattices.refined(shape, 0, None)) for shape in (left, right)]
    shift = np.eye(len(left))[0] * (1 + gap)
    points = np.concatenate([blocks[0].points / left, blocks[1].points / right + shift])
    (kind, one), (_, other) = (block.cells[0] for block in blocks)
    zones = np.repeat([0, 1], [block.n_nodes for block in blocks])
    return gp.Mesh(points, [(kind, one), (kind, other + blocks[0].n_nodes)], zones=zones)


@pytest.mark.parametrize("shapes", [((3, 7), (2, 5)), ((2, 5, 3), (2, 7, 4))])
def test_zones_that_do_not_match_are_joined_where_they_overlap(shapes):
    mesh = two_blocks(*shapes)
    assert edges_of(gp.dual_graph(mesh)) == lattices.touching_boxes(mesh)
    apart = gp.dual_graph(gp.Mesh(mesh.points, mesh.cells))
    assert gp.dual_graph(two_blocks(*shapes, gap=0.02)).n_edges == apart.n_edges


def test_a_sliding_circle_is_joined():
    def ring(n, radii, turn):
        angles = 2 * np.pi * (np.arange(n) + turn) / n
        points = np.concatenate([r * np.stack([np.cos(angles), np.sin(angles)], 1) for r in radii])
        after = np.roll(np.arange(n), -1)
        return points, np.stack([np.arange(n), after, after + n, np.arange(n) + n], axis=1)

    (inner, one), (outer, other) = ring(60, (0.9, 1), 0), ring(71, (1, 1.1), 0.37)
    cells, zones = {"quad": [*one, *other + 120]}, np.repeat([0, 1], [120, 142])
    graph = gp.dual_graph(gp.Mesh(np.concatenate([inner, outer]), cells, zones=zones))
    assert graph.n_edges == 2 * (60 + 71)


@pytest.mark.parametrize("shape", [(6, 4), (4, 2, 3)])
def test_a_crack_stays_open(shape):
    """It runs from one side to a tip, whose nodes both flanks have."""
    whole = lattices.boxes(*lattices.refined(shape, 0, None))
    (kind, cells), (x, y) = whole.cells[0], whole.points.T[:2]
    is_above = y[cells].mean(axis=1, keepdims=True) > 1
    cells = np.where(is_above & (y[cells] == 1) & (x[cells] < 3), cells + whole.n_nodes, cells)
    cracked = gp.Mesh(np.tile(whole.points, (2, 1)), {kind: cells})
    assert gp.dual_graph(cracked).n_edges == gp.dual_graph(whole).n_edges - 3 * np.prod(shape[2:])


def test_conforming_meshes_gain_nothing_from_their_points():
    """Thin layers beside thick ones, a plate of one layer, holes, and slivers on the hull."""
    points, blocks = builders.tetrahedra(300)
    meshes = [gp.Mesh(points, [block for block in blocks if block[0] == "tetra"])]
    for shape in ((3, 3), (3, 3, 3), (3, 3, 1), (1, 1, 3)):
        mesh = lattices.boxes(*lattices.refined(shape, 0, None))
        for steps in ([0, 1e-3, 1, 1.001], [0, 1e-3, 2e-3, 1]):
            meshes.append(gp.Mesh(np.array(steps)[mesh.points.astype(int)], mesh.cells))
    for points, [(kind, cells)] in [(mesh.points, mesh.cells) for mesh in meshes]:
        for own in (cells, cells[np.random.default_rng(0).random(len(cells)) < 0.7]):
            bare = gp.dual_graph(gp.Mesh(None, {kind: own}))
            assert edges_of(gp.dual_graph(gp.Mesh(points, {kind: own}))) == edges_of(bare)


def test_zones_that_lie_on_each_other_stay_apart():
    mesh = two_blocks((3, 3), (3, 3), gap=-1)
    assert gp.dual_graph(mesh).n_edges == 2 * 12


@pytest.mark.parametrize("shape", [(2, 3), (2, 2, 3)])
def test_cells_that_meet_twice_have_an_edge_of_weight_two(device, shape):
    mesh = lattices.boxes(*lattices.refined(shape, 0, None))
    cells = [(kind, device.put(data)) for kind, data in mesh.cells]
    ring = gp.Mesh(mesh.points, cells, periodic=lattices.periodic_pairs(mesh, 0))
    half = mesh.n_cells // 2
    assert gp.evaluate(ring, np.repeat([0, 1], half)).cut == 2 * half
    assert gp.dual_graph(ring).n_edges == gp.dual_graph(mesh).n_edges
    assert gp.dual_graph(ring, periodic=False).edge_weights is None


@pytest.mark.parametrize("adjacency", ["node", "facet"])
@pytest.mark.parametrize("layers", [1, 2])
def test_ghosts_follow_the_joins(adjacency, layers):
    fine = lattices.boxes(*lattices.refined((2, 2, 2), 2, np.random.default_rng(1)))
    for mesh in (fine, two_blocks((3, 7), (2, 5))):
        labels, reach = np.arange(mesh.n_cells) % 7 % 3, np.eye(mesh.n_cells, dtype=int)
        ends = np.array(sorted(lattices.touching_boxes(mesh))).T
        reach[ends[0], ends[1]] = reach[ends[1], ends[0]] = 1
        reach = np.linalg.matrix_power(reach, layers)
        for part in gp.decompose(mesh, labels, layers, adjacency=adjacency):
            wanted = set(np.flatnonzero(reach[part.owned].any(axis=0)))
            assert wanted <= set(part.ids) if adjacency == "node" else wanted == set(part.ids)


def test_zones_have_the_ghosts_and_owners_of_the_whole_mesh():
    lows, sizes = lattices.refined((6, 6), 0, None)
    whole, zones = lattices.boxes(lows, sizes), lattices.boxes(lows, sizes, lows // 2 @ [1, 3])
    result = gp.partition_mesh(zones, 4)
    for ours, theirs in zip(*(gp.decompose(m, result.labels) for m in (zones, whole)), strict=True):
        assert ours.ghosts.tolist() == theirs.ghosts.tolist()
    owners = {
        (*point, owner) for point, owner in zip(zones.points, result.node_labels, strict=True)
    }
    assert len(owners) == whole.n_nodes
    assert gp.evaluate(gp.nodal_graph(zones), np.zeros(zones.n_nodes, int)).pieces.tolist() == [1]


def test_coupled_cells_are_joined_in_every_graph():
    mesh = gp.Mesh(None, {"triangle": [[0, 1, 2], [3, 4, 5]], "line": [[3, 4]]}, coupled=[(0, 2)])
    assert edges_of(gp.dual_graph(mesh)) == edges_of(gp.dual_graph(mesh, 1)) == {(0, 1)}
    assert gp.nodal_graph(mesh).n_edges == 7
    assert gp.decompose(mesh, [0, 1])[0].ghosts.tolist() == [1]


@pytest.mark.parametrize(
    ("joins", "message"),
    [
        ({"zones": [0, 1]}, "zones has 2 entries"),
        ({"zones": [0, -1, 0]}, "zones count from 0"),
        ({"global_ids": [0.5, 1, 2]}, "global_ids"),
        ({"coupled": [(0, 1)]}, "coupled"),
    ],
)
def test_bad_joins(joins, message):
    with pytest.raises(gp.InputError, match=message):
        gp.Mesh(np.eye(3), {"triangle": [[0, 1, 2]]}, **joins)

"""The dual graph by faces: any shapes, polyhedra, and periodic boundaries."""

import pickle
from dataclasses import replace
from itertools import combinations

import builders
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from other_readers import View, edges_of
from scipy.spatial import Delaunay

import gpupart as gp

CUBE = [(0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)]


def grid(*shape):
    """Quadrilaterals or hexahedra, and the pairs of nodes on opposite sides."""
    nodes = np.arange(np.prod(np.add(shape, 1))).reshape(np.add(shape, 1))
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    steps = square if len(shape) == 2 else [(*step, z) for z in (0, 1) for step in square]
    cells = np.stack(
        [
            nodes[tuple(slice(s, s + n) for s, n in zip(step, shape, strict=True))].ravel()
            for step in steps
        ],
        1,
    )
    pairs = [
        np.stack([nodes.take(0, axis).ravel(), nodes.take(-1, axis).ravel()], 1)
        for axis in range(len(shape))
    ]
    return np.argwhere(nodes >= 0).astype(float), cells, pairs


@given(st.integers(2, 3), st.data())
def test_any_simplices_follow_the_definition(device, dimension, data):
    """Also where many share a face, or are the same."""
    cell = st.lists(st.integers(0, 7), min_size=dimension + 1, max_size=dimension + 1, unique=True)
    cells = data.draw(st.lists(cell, min_size=1, max_size=25))
    mesh = gp.Mesh(None, [("triangle" if dimension == 2 else "tetra", device.put(np.array(cells)))])
    assert edges_of(gp.dual_graph(mesh)) == View(None, cells, dimension).neighbours()


@pytest.mark.parametrize("order", [range(8), [0, 1, 3, 2, 4, 5, 7, 6]], ids=["usual", "by axes"])
def test_hexahedra_among_other_shapes(device, order):
    """Some are split into wedges or collapsed, and then share only part of a face."""
    random, (_, cells, _) = np.random.default_rng(0), grid(5, 4, 4)
    blocks = []
    for cell in random.permutation(cells.max() + 1)[cells]:
        halves = cell[[[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]]]
        choices = [
            ("hexahedron", cell[None, order]),
            ("wedge", halves),
            ("hexahedron", halves[:, [0, 1, 2, 2, 3, 4, 5, 5]]),
        ]
        blocks.append(choices[random.choice(3, p=[0.8, 0.1, 0.1])])
    mesh = gp.Mesh(None, [(kind, device.put(np.ascontiguousarray(data))) for kind, data in blocks])
    rows = [row for _, data in blocks for row in data.tolist()]
    assert edges_of(gp.dual_graph(mesh)) == View(None, rows, 3).neighbours()


@pytest.mark.parametrize("shape", [(5, 4), (4, 1), (3, 4, 5), (4, 3, 1), (3, 3, 2)])
def test_a_periodic_grid_is_a_torus(device, shape):
    points, cells, pairs = grid(*shape)
    kind = "quad" if len(shape) == 2 else "hexahedron"
    mesh = gp.Mesh(points, [(kind, device.put(cells))], periodic=np.concatenate(pairs))
    places = list(enumerate(np.argwhere(np.ones(shape))))
    steps = {(i, j): np.abs(a - b) for (i, a), (j, b) in combinations(places, 2)}
    assert edges_of(gp.dual_graph(mesh)) == {
        p for p, d in steps.items() if np.minimum(d, shape - d).sum() == 1
    }
    assert edges_of(gp.dual_graph(mesh, periodic=False)) == {
        p for p, d in steps.items() if d.sum() == 1
    }
    across = edges_of(gp.nodal_graph(mesh)) - edges_of(gp.nodal_graph(mesh, periodic=False))
    assert across <= {*map(tuple, mesh.periodic.tolist())} <= edges_of(gp.nodal_graph(mesh))


@pytest.mark.parametrize("layers", [1, 2])
@pytest.mark.parametrize("adjacency", ["node", "facet"])
def test_ghosts_cross_a_periodic_boundary(adjacency, layers):
    points, cells, (pairs, _) = grid(12, 3)
    mesh, columns = gp.Mesh(points, [("quad", cells)], periodic=pairs), np.arange(36) // 3
    first = gp.decompose(mesh, columns // 4, layers, adjacency=adjacency)[0]
    assert set(columns[first.ghosts]) == {*range(4, 4 + layers), *range(12 - layers, 12)}
    assert np.array_equal(first.nodes.ids[first.mesh.periodic], pairs)
    alone = gp.decompose(mesh, columns // 4, layers, adjacency=adjacency, periodic=False)[0]
    assert set(columns[alone.ghosts]) == {*range(4, 4 + layers)}


def test_a_result_remembers_whether_pairs_counted():
    points, cells, (pairs, _) = grid(12, 3)
    mesh = gp.Mesh(points, [("quad", cells)], periodic=pairs)
    ring, strip = (gp.partition_mesh(mesh, 2, periodic=periodic) for periodic in (True, False))
    assert (
        [gp.evaluate(mesh, result).cut for result in (ring, strip)]
        == [ring.cut, strip.cut]
        == [6, 3]
    )
    assert np.array_equal(*ring.node_labels[pairs.T])
    assert gp.decompose(mesh, strip)[0].ghosts.size == 3


def test_polyhedra_among_other_cells():
    points, cells, (pairs, _, _) = grid(4, 2, 2)
    plain = gp.Mesh(points, [("hexahedron", cells)], periodic=pairs)
    blocks = [
        ("polyhedron8", [cell[CUBE,]]) if c % 3 else ("hexahedron", [cell])
        for c, cell in enumerate(cells)
    ]
    mesh = pickle.loads(pickle.dumps(gp.Mesh(points, blocks, periodic=pairs)))
    for graph in (gp.dual_graph, gp.nodal_graph, lambda own: gp.dual_graph(own, 2)):
        assert edges_of(graph(mesh)) == edges_of(graph(plain))
    np.testing.assert_allclose(gp.dual_graph(mesh).coords, gp.dual_graph(plain).coords)
    result = gp.partition_mesh(mesh, 2)
    for part in gp.decompose(mesh, result):
        np.testing.assert_allclose(
            gp.dual_graph(part.mesh).coords, gp.dual_graph(plain).coords[part.ids]
        )
    assert np.array_equal(mesh.cells[1].data[0], cells[1][CUBE,])


def test_polyhedra_to_meshio_and_to_a_picture():
    points, cells, _ = grid(2, 2, 2)
    mesh = gp.Mesh(points, [("polyhedron", cells[:, CUBE])])
    assert gp.dual_graph(gp.Mesh.from_meshio(mesh.to_meshio())).n_edges == 12
    from matplotlib.figure import Figure

    axes = gp.plot(mesh, np.arange(8) % 2, ax=Figure().subplots())
    assert len(axes.collections[0].get_paths()) == 24


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"periodic": [(0, 28)]}, r"periodic\[0, 1\] is 28"),
        ({"periodic": [0, 1]}, "two columns"),
        ({"side_sets": {"a": [(9, 0)]}}, "is 9"),
        ({"cell_ids": [1, 2]}, "needs 9"),
    ],
)
def test_bad_attributes(options, message):
    with pytest.raises(gp.InputError, match=message):
        gp.Mesh(*builders.interleaved(), **options)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"owner": [0, 0, 0, 1]}, "do not fit"),
        ({"indptr": [0, 3, 6, 9, 13]}, "do not fit"),
        ({"n_cells": 2}, "no faces"),
    ],
)
def test_bad_polyhedra(changes, message):
    cells = gp.Mesh(None, [("polyhedron", [[*combinations(range(4), 3)]])]).cells[0].data
    with pytest.raises(gp.InputError, match=message):
        gp.Mesh(None, [("polyhedron", replace(cells, **changes))])


def test_a_mesh_of_several_batches_of_nodes(device):
    mesher = Delaunay(np.random.default_rng(0).random((8000, 3)))
    mesh = gp.Mesh(None, [("tetra", device.put(mesher.simplices))])
    expected = np.sort(mesher.neighbors)
    assert np.array_equal(device.get(gp.dual_graph(mesh).indices), expected[expected >= 0])

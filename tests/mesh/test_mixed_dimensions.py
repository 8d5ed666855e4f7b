"""Shells, beams and lone points beside solids."""

import lattices
import numpy as np
import pytest
from other_readers import edges_of

import gpupart as gp

CELLS = [
    ("hexahedron", [range(8)]),
    (
        "quad",
        [[3, 2, 1, 0], [0, 1, 8, 9], [0, 1, 6, 7], [8, 9, 10, 11]],
    ),  # the first is a face
    ("line", [[0, 4], [0, 2], [8, 9], [11, 12], [12, 13]]),  # an edge, a brace, a shell's edge
    ("vertex", [[5], [13], [14]]),
]


def test_only_faces_edges_and_nodes_are_boundary_cells(device):
    mesh = gp.Mesh(None, [(kind, device.put(np.array(data))) for kind, data in CELLS])
    assert mesh.volume_cells.tolist() == [0, 2, 3, 4, 6, 8, 9, 12]
    shells = {(0, 1), (0, 2), (1, 2), (1, 3)}
    assert edges_of(gp.dual_graph(mesh)) == shells | {(0, 4), (1, 4), (2, 4), (3, 5), (5, 6)}


def test_the_cpu_takes_a_mesh_from_any_device(device):
    blocks = [*CELLS, ("hexahedron", [[4, 5, 6, 7, 15, 16, 17, 18]]), ("line", [[13, 15]])]
    mesh = gp.Mesh(None, [(kind, device.put(np.array(data))) for kind, data in blocks])
    plain = gp.Mesh(None, blocks)
    labels = gp.partition_mesh(mesh, 3, device="cpu").cell_labels
    assert np.array_equal(device.get(labels), gp.partition_mesh(plain, 3, device="cpu").cell_labels)
    for build in (gp.dual_graph, gp.nodal_graph):
        assert edges_of(build(mesh, device="cpu")) == edges_of(build(plain, device="cpu"))


def test_boundary_cells_follow_cells_of_any_dimension():
    labels = gp.partition_mesh(gp.Mesh(None, CELLS), 8).cell_labels
    assert labels[[1, 5, 10, 7, 11]].tolist() == labels[[0, 0, 0, 2, 9]].tolist()


def test_higher_orders_and_collapsed_cells_have_sides():
    cells = {"hexahedron": [[0, 1, 2, 3, 4, 4, 5, 5]], "tetra10": [range(6, 16)]}
    cells |= {"triangle": [[0, 1, 4], [6, 10, 12]], "line3": [[6, 7, 10]], "line": [[3, 5]]}
    assert gp.Mesh(None, cells).volume_cells.tolist() == [0, 1]


def test_labels_of_the_highest_dimension_alone_are_completed():
    """As they were stored while all other cells were boundary cells."""
    strip = lattices.boxes(*lattices.refined((4, 1), 0, None))
    mesh = gp.Mesh(None, [*strip.cells, ("line", [[9, 10], [10, 11]])])
    assert gp.evaluate(mesh, [0, 0, 1, 1]).part_weights.tolist() == [2, 4]
    assert gp.decompose(mesh, [0, 0, 1, 1])[1].owned.tolist() == [2, 3, 4, 5]
    with pytest.raises(gp.InputError, match="6 of them volume cells"):
        gp.evaluate(mesh, [0, 0, 1])


def test_a_surface_in_a_zone_of_its_own_is_a_boundary():
    block = lattices.boxes(*lattices.refined((2, 1, 1), 0, None))
    face = block.points[block.cells[0].data[0, :4]]
    cells, zones = [*block.cells, ("quad", [range(12, 16)])], np.repeat([0, 1], [12, 4])
    mesh = gp.Mesh(np.concatenate([block.points, face]), cells, zones=zones)
    assert mesh.volume_cells.tolist() == [0, 1]


def test_a_picture_shows_every_dimension():
    pytest.importorskip("matplotlib")
    mesh = gp.Mesh(np.random.default_rng(0).random((15, 3)), CELLS)
    axes = gp.plot(mesh, gp.partition_mesh(mesh, 2))
    assert len(axes.collections[0].get_paths()) == 6 + 7

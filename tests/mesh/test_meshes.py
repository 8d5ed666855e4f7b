"""Meshes, their graphs and their partitions."""

import pickle
import subprocess
from itertools import combinations

import builders
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from needs import require_program
from other_readers import edges_of

import gpupart as gp

TETS = gp.Mesh(*builders.tetrahedra(400))


def rows_of(mesh):
    return [set(row) - {-1} for block in mesh.cells for row in block.data.tolist()]


@given(
    st.lists(st.lists(st.integers(0, 12), min_size=1, max_size=6), min_size=1, max_size=30),
    st.integers(1, 5),
)
def test_graphs_follow_their_definitions(device, cells, ncommon):
    mesh = gp.Mesh(None, [("cell", device.put(gp.Mesh(None, [("cell", cells)]).cells[0].data))])
    sets = list(map(set, cells))
    assert edges_of(gp.dual_graph(mesh, ncommon)) == {
        (i, j)
        for (i, a), (j, b) in combinations(enumerate(sets), 2)
        if len(a & b) >= max(min(ncommon, len(a) - 1, len(b) - 1), 1)
    }
    assert edges_of(gp.nodal_graph(mesh)) == {e for s in sets for e in combinations(sorted(s), 2)}


@pytest.mark.parametrize(
    "flag", ["-ncommon=1", "-ncommon=2", "-ncommon=3", "-ncommon=4", "-gtype=nodal"]
)
@pytest.mark.parametrize(
    "name",
    [
        "metis/metis.mesh",
        "exodus/simple-cube-multi-element-order1.e",
        "gmsh/quadratic_sphere_tet.msh",
    ],
)
def test_graphs_equal_those_of_m2gmetis(shared_data, tmp_path, name, flag):
    require_program("m2gmetis")
    given = gp.read_mesh(shared_data / "formats" / name)
    mesh = gp.Mesh(None, given.cells[-1:] if "gmsh" in name else given.cells)
    gp.write_mesh(tmp_path / "a.mesh", mesh)
    subprocess.run(
        ["m2gmetis", flag, "a.mesh", "a.graph"], cwd=tmp_path, check=True, capture_output=True
    )
    ours = gp.nodal_graph(mesh) if "nodal" in flag else gp.dual_graph(mesh, int(flag[-1]))
    builders.assert_same_edges(ours, gp.read_graph(tmp_path / "a.graph").to_scipy())


def test_facets_join_mixed_and_higher_order_cells():
    """Quadratic tetrahedra that share an edge have three nodes in common, but no facet."""
    quadratic = [range(10), [0, 1, 10, 11, 4, *range(12, 17)], [0, 1, 2, 17, 4, 5, 6, 18, 19, 20]]
    assert edges_of(gp.dual_graph(gp.Mesh(None, [("tetra10", np.array(quadratic))]))) == {(0, 2)}
    solids = {"hexahedron": [range(8)], "pyramid": [[4, 5, 6, 7, 8]], "tetra": [[4, 5, 8, 9]]}
    assert edges_of(gp.dual_graph(gp.Mesh(None, solids))) == {(0, 1), (1, 2)}
    flat = {"polygon": [[0, 1, 2, 3, 4], [0, 1, 5]], "quad": [[2, 6, 7, 8]]}
    assert edges_of(gp.dual_graph(gp.Mesh(None, flat))) == {(0, 1)}


def test_a_fan_around_one_node_takes_linear_time():
    mesh = gp.Mesh(*builders.fan(400_000))
    assert (gp.dual_graph(mesh).n_edges, gp.nodal_graph(mesh).n_edges) == (400_000, 800_000)


def test_dual_vertices_lie_at_the_centres():
    np.testing.assert_allclose(
        gp.dual_graph(TETS).coords, TETS.points[TETS.cells[1].data].mean(axis=1)
    )


@pytest.mark.parametrize(
    "options", [{}, {"method": "inertial"}, {"ncommon": 1, "contiguous": True}]
)
def test_boundary_cells_and_nodes_follow_the_volume_cells(device, options):
    mesh = gp.Mesh(TETS.points, [(kind, device.put(data)) for kind, data in TETS.cells])
    result, rows = gp.partition_mesh(mesh, 5, **options), rows_of(TETS)
    cells, nodes, volume = (
        device.get(result.cell_labels),
        device.get(result.node_labels),
        TETS.volume_cells,
    )
    builders.assert_valid(
        gp.dual_graph(TETS, options.get("ncommon")).to_scipy(), 5, cells[volume], result.cut
    )
    for b in range(volume[0]):
        assert [cells[c] for c in volume if rows[b] <= rows[c]] == [cells[b]]
    assert {*enumerate(nodes)} <= {(node, cells[c]) for c in volume for node in rows[c]}


def test_an_unused_node_and_a_loose_cell_get_labels():
    cells = {"triangle": [[1, 2, 3], [2, 3, 4]], "line": [[4, 5], [5, 6], [7, 8]]}
    for nodal in (False, True):
        result = gp.partition_mesh(gp.Mesh(np.zeros((10, 2)), cells), 2, nodal=nodal)
        assert result.node_labels.size == 10 and {*result.node_labels, *result.cell_labels} == {
            0,
            1,
        }


def test_weights_of_boundary_cells_count():
    weights = np.where(np.arange(TETS.n_cells) < TETS.volume_cells[0], 20, 1)
    result = gp.partition_mesh(TETS, 4, vertex_weights=weights)
    assert result.balanced and np.array_equal(
        np.bincount(result.cell_labels, weights), result.part_weights
    )


def test_meshio_and_pickle_round_trips():
    data = {"cell_data": {"tag": [[7, 8], [9]]}, "cell_sets": {"wall": [[1], [0]]}}
    mesh = gp.Mesh(
        np.eye(6, 2), {"polygon": [[0, 1, 2, 3, 4], [0, 1, 5]], "line": [[0, 5]]}, **data
    )
    for copy in (gp.Mesh.from_meshio(mesh.to_meshio()), pickle.loads(pickle.dumps(mesh))):
        assert rows_of(copy) == rows_of(mesh)
        assert (copy.cell_data["tag"].tolist(), copy.cell_sets["wall"].tolist()) == (
            [7, 8, 9],
            [1, 2],
        )
    assert gp.partition_mesh(mesh.to_meshio(), 2).cut == 1


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        ([("triangle", [[0, 1, 3]])], {}, r"cells\[0\]\[0, 2\] is 3, but the mesh has 3 nodes"),
        ([("triangle", [[0, 1, -1]])], {}, "is -1"),
        ([("triangle", [[0, 1, 1.5]])], {}, "must be an integer"),
        ([("tetra", [[0, 1, 2]])], {}, "a tetra has 4 nodes"),
        ([("tri", [[0, 1, 2]])], {}, "'tri' is unknown"),
        ([("polygon", [[-1, 1, 2]])], {}, "padding goes last"),
        ([("polyhedron4", [[[0, 1, 2]]])], {}, "polyhedra"),
        (np.array([[0, 1, 2]]), {}, r"list of \(type, array\)"),
        ([("triangle", [[0, 1, 2]])], {"point_data": {"u": [1]}}, "needs 3 rows"),
        ([("triangle", [[0, 1, 2]])], {"cell_sets": {"s": [4]}}, "from 0 to 0"),
    ],
)
def test_bad_meshes(cells, options, message):
    with pytest.raises(gp.InputError, match=message):
        gp.Mesh(np.eye(3), cells, **options)


def test_a_mesh_without_cells():
    mesh = gp.Mesh(np.eye(3), [])
    result = gp.partition_mesh(mesh, 2)
    assert (result.cell_labels.size, result.node_labels.tolist()) == (0, [0, 1, 0])
    assert [part.nodes.owned.tolist() for part in gp.decompose(mesh, result)] == [[0, 2], [1]]

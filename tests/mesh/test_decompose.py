"""Subdomains: their ghosts, their exchange, and their files."""

import os
import runpy
from pathlib import Path

import builders
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import dijkstra
from strategies import graphs, seeds

import gpupart as gp

NAME = 'a <b> & "c" é'


def tagged_mesh():
    points, cells = builders.tetrahedra(300)
    n = sum(len(data) for _, data in cells)
    data = {"point_data": {"twice": 2 * points}, "cell_data": {NAME: np.arange(n)}}
    return gp.Mesh(
        points, cells, cell_sets={"odd": np.arange(1, n, 2)}, point_sets={"first": [0]}, **data
    )


def exchanged(parts, x):
    """Each part's local vector, with its ghosts filled through the lists alone."""
    local = [np.append(x[part.owned], np.full(part.ghosts.size, np.nan)) for part in parts]
    for part in parts:
        for other, places in part.send.items():
            local[other][parts[other].recv[part.part]] = local[part.part][places]
    return local


def assert_layers(parts, adjacency, labels, layers):
    for part in parts:
        assert part.owned.tolist() == np.flatnonzero(labels == part.part).tolist()
        steps = dijkstra(adjacency, indices=part.owned, min_only=True, unweighted=True)
        assert sorted(part.ghosts) == np.flatnonzero((steps > 0) & (steps <= layers)).tolist()
        assert np.array_equal(part.ghost_layers, steps[part.ghosts])
        assert np.array_equal(part.ghost_owners, labels[part.ghosts])


@given(graphs(), st.integers(1, 9), st.integers(1, 3), seeds)
def test_a_product_by_parts_equals_the_whole(pattern, k, layers, seed):
    n, random = pattern.shape[0], np.random.default_rng(seed)
    pattern = builders.from_pairs(n, pattern.tocoo().row, pattern.tocoo().col)
    matrix = (sp.triu(pattern) * (1 - 2j) + sp.eye_array(n)).asformat(
        ["csr", "csc", "coo"][seed % 3]
    )
    labels, x = random.integers(k, size=n), random.random(n)
    parts = gp.decompose(matrix, labels, layers, k=k)
    local = exchanged(parts, x)
    product = np.concatenate([part.matrix @ own for part, own in zip(parts, local, strict=True)])
    np.testing.assert_allclose(product[parts.iperm], matrix @ x)
    assert all(np.array_equal(own, x[part.ids]) for part, own in zip(parts, local, strict=True))
    assert np.array_equal(labels[parts.perm], np.repeat(np.arange(k), np.diff(parts.offsets)))
    assert_layers(parts, pattern, labels, layers)


@pytest.mark.parametrize("layers", [0, 1, 2])
@pytest.mark.parametrize("nodal", [False, True])
@pytest.mark.parametrize("adjacency", ["node", "facet"])
def test_each_part_gets_a_mesh_with_its_data(layers, nodal, adjacency):
    mesh = tagged_mesh()
    result = gp.partition_mesh(mesh, 6, nodal=nodal)
    parts, rows = (
        gp.decompose(mesh, result, layers, adjacency=adjacency),
        [r for b in mesh.cells for r in b.data.tolist()],
    )
    for own, x in ((parts, np.arange(mesh.n_cells)), (parts.nodes, np.arange(mesh.n_nodes))):
        assert all(
            np.array_equal(v, part.ids) for part, v in zip(own, exchanged(own, x), strict=True)
        )
    for part in parts:
        nodes, local = part.nodes.ids, part.mesh
        assert [r for b in local.cells for r in nodes[b.data].tolist()] == [
            rows[c] for c in part.ids
        ]
        assert np.array_equal(local.points * 2, local.point_data["twice"])
        assert np.array_equal(local.cell_data[NAME], part.ids)
        assert np.array_equal(local.cell_sets["odd"], np.flatnonzero(part.ids % 2))
        assert np.array_equal(part.nodes.owned, np.flatnonzero(result.node_labels == part.part))
    if adjacency == "node":
        touching = gp.dual_graph(gp.Mesh(None, {"cell": rows}), 1).to_scipy()
        assert_layers(parts, touching, result.cell_labels, layers)
    else:
        volume = mesh.volume_cells
        inner = gp.decompose(gp.dual_graph(mesh), result.cell_labels[volume], layers)
        for part, other in zip(parts, inner, strict=True):
            assert part.ghosts[part.ghosts >= volume[0]].tolist() == volume[other.ghosts].tolist()


def test_vtk_finds_each_cell_and_node_owned_once(tmp_path):
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
    from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader

    mesh, path = tagged_mesh(), tmp_path / "R&D é.pvtu"
    result = gp.partition_mesh(mesh, 5)
    gp.write_subdomains(path, gp.decompose(mesh, result, k=6))
    assert len(os.listdir(tmp_path)) == 7
    reader, sizes = vtkXMLPUnstructuredGridReader(), vtkCellSizeFilter()
    reader.SetFileName(str(path))
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    grid = sizes.GetOutput()
    for data, labels in (
        (grid.GetPointData(), result.node_labels),
        (grid.GetCellData(), result.cell_labels),
    ):
        ids, parts, ghosts = (
            vtk_to_numpy(data.GetArray(n)) for n in ("global_id", "part", "vtkGhostType")
        )
        assert sorted(ids[ghosts == 0]) == list(range(labels.size)) and ghosts.any()
        assert np.array_equal(parts, labels[ids])
    assert np.array_equal(vtk_to_numpy(data.GetArray(NAME)), ids)
    corners = mesh.points[mesh.cells[1].data]
    volume = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 6
    assert np.abs(vtk_to_numpy(data.GetArray("Volume"))[ghosts == 0]).sum() == pytest.approx(volume)


@pytest.mark.parametrize("name", ["poisson_subdomains", "device_arrays", "from_pymetis"])
def test_examples(name):
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / f"{name}.py"), run_name="__main__")


def test_the_device_example_on_a_device(machine, capsys):
    test_examples("device_arrays")
    assert "cuda:0" in capsys.readouterr().out

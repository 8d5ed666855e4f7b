"""Gmsh's files, in both directions, against Gmsh itself."""

import json
import os

import builders
import numpy as np
import pytest
from gmsh_models import mixed_solids, periodic_box, save
from needs import require_module
from other_readers import assert_same, gmsh_groups, gmsh_session, gmsh_view

import gpupart as gp
from gpupart._cli.main import main

OPENED = ["gmsh", "gmsh22", "gmsh22-ascii", "gmsh40-ascii", "gmsh41", "gmsh41-ascii"]
SAVED = [(2.2, 0), (2.2, 1), (4.0, 0), (4.1, 0), (4.1, 1)]


def sizes(mesh):
    return {name: members.size for name, members in mesh.cell_sets.items()}


@pytest.mark.parametrize(("version", "binary"), SAVED)
@pytest.mark.parametrize(
    "options",
    [{}, {"order": 2}, {"order": 2, "complete": False}, {"SaveParametric": 1}, {"parts": 3}],
    ids=str,
)
def test_what_gmsh_saves(tmp_path, version, binary, options):
    with gmsh_session() as gmsh:
        mixed_solids(gmsh, options.get("order", 1), options.get("complete", True))
        view, groups = gmsh_view(gmsh), gmsh_groups(gmsh)
        if "parts" in options:
            gmsh.option.setNumber("Mesh.PartitionCreateGhostCells", 1)
            gmsh.model.mesh.partition(3)
        path = save(
            gmsh,
            tmp_path / "a.msh",
            MshFileVersion=version,
            Binary=binary,
            SaveParametric="SaveParametric" in options,
        )
    mesh = gp.read_mesh(path)
    assert sizes(mesh) == groups and view.volume == pytest.approx(3)
    assert ("gmsh:partition" in mesh.cell_data) == ("parts" in options)
    for_vtk = gp.Mesh(
        mesh.points,
        [("pyramid13", d[:, :13]) if k == "pyramid14" else (k, d) for k, d in mesh.cells],
    )
    assert_same(for_vtk, view, tmp_path, in_order=version > 4 and "parts" not in options)


@pytest.mark.parametrize("format", OPENED)
@pytest.mark.parametrize("order", [1, 2, 3])
def test_gmsh_opens_what_we_write(tmp_path, format, order):
    with gmsh_session() as gmsh:
        mixed_solids(gmsh, order) if order < 3 else periodic_box(gmsh, 3, twice=False)
        gmsh.model.mesh.setOrder(order)
        view, groups = gmsh_view(gmsh), gmsh_groups(gmsh)
        mesh = gp.read_mesh(save(gmsh, tmp_path / "a.msh"))
    gp.write_mesh(tmp_path / "b.msh", mesh, format)
    with gmsh_session(tmp_path / "b.msh") as gmsh:
        found = gmsh_view(gmsh)
        assert gmsh_groups(gmsh) == groups
    np.testing.assert_allclose(found.centres(), view.centres(), atol=1e-12)
    assert found.volume == pytest.approx(view.volume) and found.neighbours() == view.neighbours()


@pytest.mark.parametrize("format", [*OPENED[1:], "gmsh40"])
def test_a_mesh_from_elsewhere_keeps_its_numbers_groups_data_and_pairs(tmp_path, format):
    points, blocks = builders.interleaved()
    mesh = gp.Mesh(
        points,
        blocks,
        node_ids=10**6 * np.arange(len(points), 0, -1),
        cell_ids=3 * np.arange(1, 10),
        cell_sets={"left": [0, 1, 2, 3], "odd ones": [1, 3, 5]},
        cell_data={"heat": np.arange(9.0)},
        point_data={"speed": points},
        periodic=[(0, 12), (1, 13), (14, 26), (15, 27)],
    )
    gp.write_mesh(path := tmp_path / "a.msh", mesh, format)
    back = gp.read_mesh(path)
    assert np.array_equal(back.cell_ids, 3 + 3 * back.cell_data["heat"])
    assert sorted(back.cell_ids[back.cell_sets["odd ones"]]) == [6, 12, 18] and sizes(
        back
    ) == sizes(mesh)
    assert np.array_equal(back.point_data["speed"], back.points)
    assert sorted(back.node_ids[back.periodic].tolist()) == sorted(
        mesh.node_ids[mesh.periodic].tolist()
    )
    if format in OPENED:  # Gmsh reads version 4.0 only as text
        with gmsh_session(path) as gmsh:
            assert set(gmsh_groups(gmsh)) == {"left", "odd ones"} and len(gmsh.view.getTags()) == 2
            assert np.array_equal(gmsh.model.mesh.getNode(mesh.node_ids[5])[0], points[5])


@pytest.mark.parametrize("version", ["2.2", "4.0", "4.1"])
def test_binary_files_from_meshio(tmp_path, version):
    meshio, (points, cells) = require_module("meshio"), builders.tetrahedra(30)
    meshio.gmsh.write(tmp_path / "a.msh", meshio.Mesh(points, cells[1:]), version, binary=True)
    mesh = gp.read_mesh(tmp_path / "a.msh")
    assert np.array_equal(mesh.points, points) and np.array_equal(mesh.cells[0].data, cells[1][1])


@pytest.mark.parametrize(("version", "binary"), SAVED)
@pytest.mark.parametrize("dimension", [2, 3])
def test_a_periodic_box_has_no_boundary(tmp_path, version, binary, dimension):
    with gmsh_session() as gmsh:
        periodic_box(gmsh, dimension)
        n = len(gmsh_view(gmsh).cells)
        mesh = gp.read_mesh(save(gmsh, tmp_path / "a.msh", MshFileVersion=version, Binary=binary))
    assert np.diff(gp.dual_graph(mesh).indptr).tolist() == [dimension + 1] * n
    assert sizes(mesh) == {"fluid": n, "all": n, "sides": mesh.n_cells - n}


@pytest.mark.parametrize("format", ["gmsh41", "gmsh41-ascii"])
@pytest.mark.parametrize("model", ["mixed", "periodic"])
def test_gmsh_sees_our_partitions_ghosts_groups_and_periodicity(
    tmp_path, monkeypatch, format, model
):
    monkeypatch.chdir(tmp_path)
    with gmsh_session() as gmsh:
        mixed_solids(gmsh) if model == "mixed" else periodic_box(gmsh, 3, 0.15)
        view, groups = gmsh_view(gmsh), gmsh_groups(gmsh)
        links = {key: gmsh.model.mesh.getPeriodicNodes(*key) for key in gmsh.model.getEntities()}
        mesh = gp.read_mesh(save(gmsh, "a.msh"))
    assert main(["partition", "a.msh", "5", "--to", format]) == 0
    result, volume = gp.partition_mesh(mesh, 5), set(mesh.volume_cells.tolist())
    with gmsh_session("a.msh.part.5.msh") as gmsh:
        assert gmsh.model.getNumberOfPartitions() == 5
        owned, ghosts = {}, {}
        for entity in gmsh.model.getEntities():
            parts = gmsh.model.getPartitions(*entity) - 1
            if gmsh.model.getType(*entity).startswith("Ghost"):
                tags, owners = gmsh.model.mesh.getGhostElements(*entity)
                assert np.array_equal(owners - 1, result.cell_labels[tags.astype(int) - 1])
                ghosts[parts[0]] = set((tags - 1).tolist())
            elif len(parts):
                owned |= {
                    tag - 1: parts[0]
                    for own in gmsh.model.mesh.getElements(*entity)[1]
                    for tag in own.tolist()
                }
        assert [owned[cell] for cell in range(mesh.n_cells)] == result.cell_labels.tolist()
        assert ghosts == {
            p.part: set(p.ghosts.tolist()) & volume for p in gp.decompose(mesh, result)
        }
        assert gmsh_groups(gmsh) == groups
        np.testing.assert_allclose(gmsh_view(gmsh).centres(), view.centres(), atol=1e-12)
        for entity, (master, nodes, masters, affine) in links.items():
            found = gmsh.model.mesh.getPeriodicNodes(*entity)
            assert found[0] == master and np.array_equal(found[3], affine)
            assert {*zip(*found[1:3], strict=True)} == {*zip(nodes, masters, strict=True)}


def test_version_2_takes_the_parts_as_tags_and_a_bare_name_as_a_field(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    with gmsh_session() as gmsh:
        mixed_solids(gmsh)
        labels = gp.partition_mesh(gp.read_mesh(save(gmsh, "a.msh")), 3).cell_labels
    assert main(["partition", "a.msh", "3", "-o", "b.msh", "--to", "gmsh22-ascii"]) == 0
    with gmsh_session("b.msh") as gmsh:
        assert gmsh.model.getNumberOfPartitions() == 3
    assert np.array_equal(gp.read_mesh("b.msh").cell_data["gmsh:partition"], labels + 1)
    capsys.readouterr()
    assert main(["partition", "a.msh", "3", "-o", "c.msh", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["output"] in os.listdir()
    with gmsh_session("c.msh") as gmsh:
        assert (tmp_path / "c.msh").read_bytes().startswith(b"$MeshFormat\n4.1 0 8")
        _, tags, values, _, _ = gmsh.view.getHomogeneousModelData(gmsh.view.getTags()[-1], 0)
        assert np.array_equal(values[np.argsort(tags)], labels)


@pytest.mark.parametrize("is_renumbered", [False, True])
def test_meshio_s_periodic_pairs_are_taken_only_if_they_are_right(tmp_path, is_renumbered):
    with gmsh_session() as gmsh:
        periodic_box(gmsh, 2, twice=False)
        if is_renumbered:
            tags = gmsh.model.mesh.getNodes()[0]
            gmsh.model.mesh.renumberNodes(tags, tags[::-1])
        given = require_module("meshio").read(save(gmsh, tmp_path / "a.msh"), "gmsh")
    if is_renumbered:
        with pytest.warns(gp.PartitionWarning, match="periodic pairs"):
            assert gp.Mesh.from_meshio(given).periodic is None
    else:
        assert set(np.diff(gp.dual_graph(given).indptr)) == {3}

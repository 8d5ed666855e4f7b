"""Files that other readers get wrong, and outputs that other writers do; see shared/FAULTS.md."""

import shutil
import warnings

import builders
import numpy as np
import pytest
from needs import require_module
from other_readers import (
    edges_of,
    gmsh_groups,
    gmsh_session,
    gmsh_view,
    vtk_array,
    vtk_read,
    vtk_view,
)

import gpupart as gp
from gpupart._cli.main import main

VOLUME_CELLS = {
    4: "vtu_version_a.vtu vtu_version_b.vtu",
    12: "fluent_faces_a.msh abaqus_extra_node_a.inp vtu_voxel_a.vtu",
    16: "nastran_dropped_a.bdf nastran_dropped_b.bdf nastran_refused_a.bdf su2_refused_a.su2 "
    "exodus_results_a.e exodus_results_b.e abaqus_types_a.inp abaqus_system_a.inp off_quads_a.off "
    "obj_continued_a.obj public/read_exodus_PRISM20.e",
    24: "vtu_pieces_a.vtu tecplot_zones_a.tec su2_refused_b.su2",
    28: "gmsh_twice_a.msh gmsh_saveall_a.msh gmsh_partitioned_a.msh gmsh_v40_a.msh "
    "gmsh_parametric_a.msh",
    32: "xdmf_grids_a.xdmf xdmf_grids_b.xdmf medit_corners_a.meshb ply_texcoord_a.ply",
    48: "nastran_refused_c.bdf",
    96: "vtk_polydata_a.vtk",
}


@pytest.fixture
def faults(shared_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return shared_data / "faults"


@pytest.mark.parametrize(
    ("name", "count"), [(name, n) for n, names in VOLUME_CELLS.items() for name in names.split()]
)
def test_the_count_of_volume_cells(faults, name, count):
    graph = gp.dual_graph(gp.read_mesh(faults / name))
    assert graph.n_vertices == count and np.diff(graph.indptr).all()


def test_the_public_files(faults):
    rows = [line.split("\t") for line in (faults.parent / "SOURCES.tsv").read_text().splitlines()]
    counts = {row[0].removeprefix("faults/"): int(row[6]) for row in rows if "/public/" in row[0]}
    with pytest.raises(gp.InputError, match=r"blockcylinder-50\.h5, which is missing"):
        gp.read_mesh(faults / "public/blockcylinder-50.xmf")
    shutil.copytree(faults / "public", "public")
    with require_module("h5py").File("public/blockcylinder-50.h5", "w") as file:
        file["viz/topology/cells"] = np.arange(56.0)[:, None] + np.arange(8)
        file["geometry/vertices"] = np.random.default_rng(0).random((125, 3))
    with pytest.warns(gp.PartitionWarning, match="LagrangeHexWedge.* was left out|time steps"):
        assert {name: gp.read_mesh(name).volume_cells.size for name in counts} == counts


def test_labels_follow_an_su2_file(faults):
    assert main(["partition", str(faults / "su2_order_a.su2"), "4", "-o", "labels"]) == 0
    rows = [
        set(line.split()[1:-1])
        for line in (faults / "su2_order_a.su2").read_text().splitlines()[2:50]
    ]
    labels = np.loadtxt("labels")
    cut = sum(
        len(rows[i] & rows[j]) == 2 and labels[i] != labels[j] for i in range(48) for j in range(i)
    )
    assert cut == gp.partition_mesh(gp.read_mesh(faults / "su2_order_a.su2"), 4).cut <= 12


def test_abaqus(faults):
    def read(name):
        return gp.read_mesh(faults / f"{name}.inp")

    assert [
        gp.dual_graph(read(name)).n_edges
        for name in ("abaqus_line3_a", "public/boxprofile", "abaqus_extra_node_a")
    ] == [15, 4, 11]
    sets = zip("abc", ("Sides", "Rows", "Picked"), strict=True)
    assert [read(f"abaqus_sets_{file}").cell_sets[name].size for file, name in sets] == [8, 8, 3]
    np.testing.assert_allclose(read("abaqus_cylindrical_a").points[6], (1.879, 0.684, 0), atol=1e-3)
    assert main(["convert", str(faults / "abaqus_sets_a.inp"), "a.inp"]) == 0
    assert gp.read_mesh("a.inp").element_types.keys() == {"abaqus:CPS4"}


def test_cells_that_do_not_touch_get_a_warning(faults):
    with pytest.warns(gp.PartitionWarning, match="no two cells touch"):
        assert gp.partition_mesh(gp.read_mesh(faults / "unwelded_a.obj"), 2).cut == 0


@pytest.mark.parametrize("name", ["exodus_order_a.e", "wedge_sign_a.e"])
def test_exodus_cells_keep_their_volume(faults, name):
    for output in ("a.vtu", "a.vtk", "a.msh"):
        assert main(["convert", str(faults / name), output]) == 0
    with gmsh_session("a.msh") as gmsh:
        volumes = [
            gmsh_view(gmsh).volume,
            *(vtk_view(vtk_read(path)).volume for path in ("a.vtu", "a.vtk")),
        ]
    assert volumes == pytest.approx([4] * 3)


@pytest.mark.parametrize(
    ("kind", "code"), [("hexahedron20", 25), ("hexahedron27", 29), ("wedge15", 26), ("wedge18", 32)]
)
def test_exodus_s_order_of_nodes_is_vtk_s_reader_s(tmp_path, kind, code):
    cell = require_module("vtk").vtkGenericCell()
    cell.SetCellType(code)
    points = np.reshape(cell.GetRepresentativeCell().GetParametricCoords(), (-1, 3))
    gp.write_mesh(tmp_path / "a.e", gp.Mesh(points, [(kind, [range(len(points))])]))
    found = vtk_read(tmp_path / "a.e", "vtkExodusIIReader").GetCell(0).GetPoints()
    np.testing.assert_allclose([found.GetPoint(i) for i in range(len(points))], points)
    assert gp.read_mesh(tmp_path / "a.e").cells[0].data.tolist() == [list(range(len(points)))]


@pytest.mark.parametrize("suffix", ["vtu", "vtk"])
def test_lagrange_cells_keep_their_nodes(faults, suffix):
    with pytest.warns(gp.PartitionWarning):
        mesh = gp.read_mesh(faults / "public/LagrangeHexWedge.vtk")
    gp.write_mesh(f"a.{suffix}", mesh)
    cell = vtk_read(f"a.{suffix}").GetCell(0)
    assert [cell.GetPointId(i) for i in range(27)] == mesh.cells[0].data[0].tolist()
    assert vtk_view(vtk_read(f"a.{suffix}")).volume == pytest.approx(193 / 3)


def test_wedges_of_either_convention_come_out_positive(tmp_path):
    meshio, mesh = require_module("meshio"), gp.Mesh(*builders.interleaved())
    meshio.write(path := tmp_path / "a.vtu", mesh.to_meshio())
    for text in (path.read_text(), path.read_text().replace("by meshio", "elsewhere")):
        path.write_text(text)
        assert np.array_equal(gp.read_mesh(path).cells[1].data, mesh.cells[1].data)


def test_gmsh_s_groups_are_kept(faults):
    twice = gp.read_mesh(faults / "gmsh_twice_a.msh").cell_sets
    assert twice["steel"].size == 14 and np.array_equal(twice["steel"], twice["heated"])
    assert main(["partition", str(faults / "gmsh_names_b.msh"), "2", "-o", "b.vtu"]) == 0
    data = vtk_read("b.vtu").GetCellData()
    assert [vtk_array(data, name).sum() for name in ("inlet", "steel", "air gap")] == [4, 24, 24]
    assert main(["partition", str(faults / "gmsh_names_c.msh"), "2", "-o", "c.msh"]) == 0
    with gmsh_session("c.msh") as gmsh:
        assert gmsh_groups(gmsh).keys() == {"inlet", "steel", "air gap", "heated"}
    assert gp.read_mesh("c.msh").cell_sets["heated"].size == 14


@pytest.mark.parametrize("suffix", ["msh", "xdmf", "pvtu", "vtu", "e", "inp", "med", "su2"])
@pytest.mark.parametrize("width", [13, 14])
def test_quadratic_pyramids_are_written(tmp_path, monkeypatch, capsys, width, suffix):
    monkeypatch.chdir(tmp_path)
    cells = [(f"pyramid{width}", [range(width)]), ("tetra10", [[0, 1, 4, *range(14, 21)]])]
    gp.write_mesh("a.msh", gp.Mesh(np.random.default_rng(0).random((21, 3)), cells), "gmsh41")
    assert main(["partition", "a.msh", "2", "-o", f"b.{suffix}"]) == 0
    back = gp.read_mesh(f"b.{suffix}")
    kept = next(data.shape[1] for kind, data in back.cells if kind.startswith("pyramid"))
    assert back.n_cells == 2 and ("all nodes of a pyramid" in capsys.readouterr().err) == (
        kept < width
    )
    assert kept == {"msh": width, "e": width, "inp": 5, "med": 5, "su2": 5}.get(suffix, 13)


@pytest.mark.parametrize("suffix", ["vtu", "msh", "pvtu"])
def test_a_mesh_s_own_field_is_not_overwritten(tmp_path, monkeypatch, capsys, suffix):
    monkeypatch.chdir(tmp_path)
    own = {"part": np.arange(9) + 50, "global_id": np.arange(9) + 70}
    gp.write_mesh("a.vtu", gp.Mesh(*builders.interleaved(), cell_data=own))
    assert main(["partition", "a.vtu", "2", "-o", f"b.{suffix}"]) == 0
    assert "'part' was kept as 'part_input'" in capsys.readouterr().err
    data = gp.read_mesh(f"b.{suffix}").cell_data
    assert sorted(data["part_input"]) == list(own["part"]) and set(data["part"]) == {0, 1}
    assert sorted(data["global_id_input" if suffix == "pvtu" else "global_id"]) == list(
        own["global_id"]
    )


FULL = {
    "point_data": {"heat": np.arange(28.0)},
    "cell_data": {"pair": np.arange(18.0).reshape(9, 2)},
    "point_sets": {"held": [0, 1]},
    "cell_sets": {"a <b> & c": [0, 3, 6]},
    "side_sets": {"end": [(8, 1), (0, 3)]},
    "element_types": {"abaqus:C3D8R": [0, 3, 6]},
    "periodic": [(0, 12)],
    "node_ids": np.arange(28) + 5,
    "cell_ids": np.arange(9) + 7,
}


@pytest.mark.parametrize(
    ("suffix", "lost"),
    [
        ("vtu", []),
        ("vtk", []),
        ("msh", ["'pair'", "'held'", "'end'", "C3D8R"]),
        ("inp", ["'heat'", "'pair'", "periodic"]),
        ("e", ["C3D8R", "periodic"]),
        ("xdmf", ["'end'", "C3D8R", "periodic", "nodes' numbers", "cells' numbers"]),
    ],
)
def test_a_warning_names_exactly_what_is_lost(tmp_path, suffix, lost):
    mesh = gp.Mesh(*builders.interleaved(), **FULL)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        gp.write_mesh(tmp_path / f"a.{suffix}", mesh)
    text, back = " ".join(str(w.message) for w in caught), gp.read_mesh(tmp_path / f"a.{suffix}")
    words = [
        "'heat'",
        "'pair'",
        "'held'",
        "a <b>",
        "'end'",
        "C3D8R",
        "periodic",
        "nodes' numbers",
        "cells' numbers",
    ]
    assert [word for word in words if word in text] == lost
    if "'end'" not in lost:
        assert sorted(
            map(
                tuple,
                np.c_[back.cell_ids[back.side_sets["end"][:, 0]], back.side_sets["end"][:, 1]],
            )
        ) == [(7, 3), (15, 1)]
    if not lost:
        assert back.element_types["abaqus:C3D8R"].tolist() == [0, 3, 6]
        assert back.periodic.tolist() == [[0, 12]] and np.array_equal(back.node_ids, mesh.node_ids)


def read(folder, name, text):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return gp.read_mesh(folder / name)


def test_nastran_s_fields_and_coordinate_systems(tmp_path):
    mesh = read(
        tmp_path,
        "a.bdf",
        "TITLE = GRID, of a plate\nCEND\nbegin bulk $ now\n"
        "CORD2C,5,,0.,0.,1.,0.,0.,2.,+A\n+A,1.,0.,1.\n"
        "CORD2S  6       5       0.      0.      0.      0.      0.      1.\n"
        "        1.      90.     0.\n"
        "grid,1,5,2.,90.,0.\nGRID\t2\t\t1.5-1\t.1+2\t1.D0\n"
        "GRID*   3               6               1.              90.\n*       0.\n"
        "CONM2,9,1,,1.\nCTRIA3,7,1,3,2,1,45.\nCTRIA6,8,1,1,2,3,,1\nENDDATA\nGRID,1,,9.,9.,9.\n",
    )
    np.testing.assert_allclose(mesh.points, [(0, 2, 1), (0.15, 10, 1), (0, 1, 1)], atol=1e-12)
    assert mesh.cells[0].data.tolist() == [[2, 1, 0], [0, 1, 2]] and mesh.cell_ids.tolist() == [
        7,
        8,
    ]


def test_abaqus_s_systems_and_surfaces(tmp_path):
    mesh = read(
        tmp_path,
        "a.inp",
        "*System\n1, 0, 0, 1, 1, 0\n*Node\n1, 1, 0\n2, 0, 1\n*System\n"
        "*Node, system=S\n3, 2, 0, 90\n"
        "*Node\n4, , 3\n*Element, type=C3D4, elset=E\n9, 1, 2,\n3, 4\n*Surface, name=Base\ne, S1\n",
    )
    np.testing.assert_allclose(
        mesh.points, [(1, 1, 0), (0, 0, 0), (0, 0, 2), (0, 3, 0)], atol=1e-12
    )
    assert mesh.side_sets["Base"].tolist() == [[0, 3]] and mesh.cell_ids.tolist() == [9]


@pytest.mark.parametrize("is_binary", [False, True])
def test_a_periodic_fluent_ring_of_mixed_faces(tmp_path, is_binary):
    """Three sectors of 30 degrees, in two layers. Each cell lies to the left of its edge."""
    angles = np.radians([0, 30, 60, 90])
    points = np.array([(r * np.cos(a), r * np.sin(a)) for a in angles for r in (1, 2, 3)])
    cell = {(i, j): 2 * i + j + 1 for i in range(3) for j in range(2)}
    faces = [
        (2, 3 * i + j + 1, 3 * i + j + 2, cell.get((i, j), 0), cell.get((i - 1, j), 0))
        for i in range(4)
        for j in range(2)
    ]
    faces += [
        (2, 3 * i + j + 4, 3 * i + j + 1, cell.get((i, j), 0), cell.get((i, j - 1), 0))
        for i in range(3)
        for j in range(3)
    ]

    def section(index, header, values, dtype):
        if is_binary:
            body = np.array(values, dtype).tobytes()
            return (
                f"(30{index} ({header})(".encode()
                + body
                + f")\nEnd of Binary Section 30{index})\n".encode()
            )
        words = (repr(float(v)) if dtype == "<f8" else f"{v:x}" for v in np.ravel(values))
        return f"({index} ({header})({' '.join(words)}))\n".encode()

    data = b'(0 "a (ring")\n(2 2)\n(12 (2 1 6 1 3))\n' + section(10, "1 1 c 1 2", points, "<f8")
    data += section(13, "3 1 11 3 0", faces, "<i4") + section(
        18, "1 2 4 5", [(1, 7), (2, 8)], "<i4"
    )
    mesh = read(tmp_path, "a.msh", data + b"(45 (2 fluid air)())\n")
    assert mesh.periodic.tolist() == [[0, 9], [1, 10], [2, 11]] and mesh.cell_sets["air"].size == 6
    inner = edges_of(gp.dual_graph(mesh, periodic=False))
    assert len(inner) == 7 and edges_of(gp.dual_graph(mesh)) - inner == {(0, 4), (1, 5)}
    first = points[mesh.cells[0].data[0]]
    assert np.linalg.det(first[[1, 3]] - first[0]) > 0

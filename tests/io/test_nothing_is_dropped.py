"""What a file says is kept, or else named."""

import unicodedata
from pathlib import Path

import builders
import numpy as np
import pytest
from needs import require_module

import gpupart as gp
from gpupart._cli.main import main

SQUARE = [(0.0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], [("triangle", [(0, 1, 2), (0, 2, 3)])]
GMSH = b"""$MeshFormat\n2.2 0 8\n$EndMeshFormat\n%s$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes
$Elements\n2\n1 2 2 1 1 1 2 3\n2 1 2 2 1 1 2\n$EndElements\n%s"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def put(name, data):
    Path(name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return name


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_names_in_a_mesh_stay_apart(encoding):
    names = '$PhysicalNames\n2\n2 1 "Wände"\n1 2 "Wönde"\n$EndPhysicalNames\n'.encode(encoding)
    assert list(gp.read_mesh(put("a.msh", GMSH % (names, b""))).cell_sets) == ["Wände", "Wönde"]


def test_an_encoding_can_be_named(capsys):
    put("a.csv", "\n".join(["Москва,Тверь", "Тверь,Псков"]).encode("cp1251"))
    assert gp.read_graph("a.csv", encoding="cp1251").ids.tolist() == ["Москва", "Псков", "Тверь"]
    assert main(["partition", "a.csv", "2", "--encoding", "cp1251"]) == 0
    assert "Псков" in Path("a.csv.part.2").read_text("utf-8") and not capsys.readouterr().err
    with pytest.raises(gp.InputError, match="not in the encoding utf-8"):
        gp.read_graph("a.csv", encoding="utf-8")
    with pytest.raises(gp.InputError, match="encoding is 'klingon'"):
        gp.read_graph("a.csv", encoding="klingon")


def test_ids_as_people_type_them():
    cafe = unicodedata.normalize("NFD", "café")
    graph = gp.read_graph(put("a.csv", f"New York,café\nNew\xa0York,{cafe}\xa0\n"))
    assert graph.ids.tolist() == ["New York", "New\xa0York", "café"]


def test_a_unicode_minus():
    from gpupart._io.columns import read_coords

    text = "-2.25 1e-1\n3 -4\n".replace("-", "\N{MINUS SIGN}")
    assert read_coords(put("a.xy", text), 2).tolist() == [[-2.25, 0.1], [3, -4]]


@pytest.mark.parametrize("flag", ["--coords", "--fixed"])
def test_a_table_with_only_a_header(capsys, flag):
    gp.write_graph("a.graph", builders.path(4))
    header = "x,y,z\n" if flag == "--coords" else "part\n"
    assert main(["partition", "a.graph", "2", flag, put("t.csv", header)]) == 2
    assert "has only a header" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.vtm", b'<VTKFile type="vtkMultiBlockDataSet">', "Merge Blocks"),
        ("a.cas.h5", b"\x89HDF\r\n\x1a\n\0\0", "Fluent's HDF5 form"),
    ],
)
def test_the_true_cause_is_named(name, data, cause):
    with pytest.raises(gp.InputError, match=cause):
        gp.read_mesh(put(name, data))


def test_blanked_cells_are_left_out():
    vtk = require_module("vtk")
    grid, points = vtk.vtkStructuredGrid(), vtk.vtkPoints()
    for z, y, x in np.ndindex(2, 2, 4):
        points.InsertNextPoint(x, y, z)
    grid.SetDimensions(4, 2, 2), grid.SetPoints(points), grid.BlankCell(0)
    writer = vtk.vtkXMLStructuredGridWriter()
    writer.SetFileName("a.vts"), writer.SetInputData(grid), writer.Write()
    mesh = gp.read_mesh("a.vts")
    assert mesh.n_cells == 2 and mesh.points[mesh.cells[0].data, 0].min() == 1


@pytest.mark.parametrize("variant", ["gmsh22-ascii", "gmsh22", "gmsh41", "gmsh41-ascii", None])
def test_a_bare_msh_keeps_the_version_and_the_numbers(capsys, variant):
    require_module("vtk")
    mesh = gp.Mesh(*SQUARE, node_ids=[7, 5, 9, 20], cell_ids=[3, 8])
    gp.write_mesh(given := "a.msh" if variant else "a.vtu", mesh, variant)
    assert main(["convert", given, "b.msh"]) == 0 and not capsys.readouterr().err
    expected = Path(given).read_bytes()[12:19] if variant else b"4.1 1 8"
    assert Path("b.msh").read_bytes()[12:19] == expected
    back = gp.read_mesh("b.msh")
    assert (back.node_ids.tolist(), back.cell_ids.tolist()) == ([7, 5, 9, 20], [3, 8])


@pytest.mark.parametrize("kind", ["wedge18", "pyramid14"])
@pytest.mark.parametrize("writer", ["meshio", "gpupart"])
def test_quadratic_cells_keep_their_geometry_whoever_wrote_them(kind, writer):
    """The first release wrote through meshio, which leaves these two in VTK's order."""
    meshio = require_module("meshio")
    corners, means = {
        "wedge18": (
            [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (0, 1, 1)],
            "01 12 20 34 45 53 03 14 25 0143 1254 2035",
        ),
        "pyramid14": (
            [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0.5, 0.5, 1)],
            "01 12 23 30 04 14 24 34 0123",
        ),
    }[kind]
    middles = [np.mean([corners[int(c)] for c in own], axis=0) for own in means.split()]
    points = np.vstack([corners, middles])
    mesh = gp.Mesh(points, [(kind, [np.arange(len(points))])])
    if writer == "meshio":
        meshio.write("a.msh", mesh.to_meshio(), "gmsh22")
    else:
        gp.write_mesh("a.msh", mesh)
    back = gp.read_mesh("a.msh")
    assert np.array_equal(back.points[back.cells[0].data[0]], points)


def test_su2_keeps_its_zones(capsys):
    zone = "NDIME= 2\nNELEM= 1\n5 0 1 2\nNPOIN= 3\n0 {0}\n1 {0}\n0 9\nNMARK= 1\nMARKER_TAG= wall\n"
    zone += "MARKER_ELEMS= 1\n3 0 1\n"
    put("a.su2", f"NZONE= 2\nIZONE= 1\n{zone.format(0)}IZONE= 2\n{zone.format(1)}")
    assert main(["convert", "a.su2", "b.su2"]) == 0 and not capsys.readouterr().err
    before, after = gp.read_mesh("a.su2"), gp.read_mesh("b.su2")
    assert after.cell_data["su2:zone"].tolist() == [1, 1, 2, 2]
    assert np.array_equal(before.points, after.points)
    assert all(
        np.array_equal(a.data, b.data) for a, b in zip(before.cells, after.cells, strict=True)
    )


def test_field_data_is_kept_or_named():
    require_module("vtk")
    mesh = gp.Mesh(*SQUARE, field_data={"time": 2.5, "notes": ["a < b", "Wände"], "odd": {}})
    with pytest.warns(gp.PartitionWarning, match="cannot hold the field data 'odd'. A pickle"):
        gp.write_mesh("a.vtu", mesh)
    back = gp.read_mesh("a.vtu")
    assert {name: value.tolist() for name, value in back.field_data.items()} == {
        "time": [2.5],
        "notes": ["a < b", "Wände"],
    }
    for name in ("b.msh", "b.inp", "b.su2", "b.e", "b.xdmf", "b.vtk", "b.med", "b.mesh"):
        with pytest.warns(gp.PartitionWarning, match="the field data .*'notes'"):
            gp.write_mesh(name, back)


def test_every_format_gives_the_first_time_step():
    meshio, netcdf = require_module("meshio"), require_module("netCDF4")
    step = b'$NodeData\n1\n"T"\n1\n0\n3\n%d\n1\n3\n1 %d\n2 %d\n3 %d\n$EndNodeData\n'
    put("a.msh", GMSH % (b"", step % (0, 5, 5, 5) + step % (1, 6, 6, 6)))
    mesh = gp.Mesh(*SQUARE, point_data={"T": np.full(4, 5.0)})
    gp.write_mesh("a.e", mesh)
    with netcdf.Dataset("a.e", "a") as file:
        file["vals_nod_var1"][1] = 6
    with meshio.xdmf.TimeSeriesWriter("a.xdmf") as series:
        series.write_points_cells(mesh.points, mesh.to_meshio().cells)
        for time in (5.0, 6.0):
            series.write_data(time, point_data={"T": np.full(4, time)})
    for name in ("a.msh", "a.e", "a.xdmf"):
        with pytest.warns(gp.PartitionWarning, match="of its 2 time steps, only the first"):
            assert set(gp.read_mesh(name).point_data["T"]) == {5}


DECK = "BEGIN BULK\nGRID,1,,0.,0.,0.\nGRID,2,,1.,0.,0.\nGRID,3,,0.,1.,0.\nGRID,31,,0.,2.,0.\n"


@pytest.mark.parametrize(
    "end", ["CTRIA3,1,1,1,2,31\n", "CTRIA3  1       1       1       2             31"]
)
def test_a_nastran_deck_without_enddata(end):
    with pytest.warns(gp.PartitionWarning, match="no ENDDATA"):
        assert gp.read_mesh(put("a.bdf", DECK + end)).cells[0].data.tolist() == [[0, 1, 3]]


@pytest.mark.parametrize("end", ["CTRIA3,1,1,1,2,3", "CTRIA6,1,1,1,2,3,,,,+\n"])
def test_unless_its_last_card_is_cut_short(end):
    with pytest.raises(gp.InputError, match="ends inside this CTRIA"):
        gp.read_mesh(put("a.bdf", DECK + end))


def test_vertex_sizes_weigh_the_volume(capsys):
    grid, sizes = builders.grid(40, 40), np.ones((40, 40), int)
    sizes[17:23] = sizes[:30, 17:23] = 50
    rows = np.split(grid.indices + 1, grid.indptr[1:-1])
    lines = [" ".join(map(str, [size, *row])) for size, row in zip(sizes.flat, rows, strict=True)]
    put("a.graph", "\n".join([f"1600 {grid.nnz // 2} 100", *lines, ""]))
    for between in ("b.npz", "b.graph"):
        assert main(["convert", "a.graph", between]) == 0
        assert np.array_equal(gp.read_graph(between).vertex_sizes, sizes.ravel())
    for command in ("gpmetis -objtype=vol b.graph 4", "partition b.graph 4 --objective volume"):
        assert main(command.split()) == 0
        labels = np.loadtxt("b.graph.part.4", int)
        others = [len({*labels[row - 1]} - {labels[v]}) for v, row in enumerate(rows)]
        volume = int(sizes.ravel() @ others)
        assert str(volume) in capsys.readouterr().out and volume < 1.1 * 1361  # gpmetis's
    with pytest.warns(gp.PartitionWarning, match="cannot hold the vertex sizes"):
        gp.write_graph("c.mtx", gp.read_graph("a.graph"))


def test_a_metis_mesh_s_weights_count_in_python_too():
    lines = [f"{9 if i == 0 else 1} {i + 1} {i + 2} {i + 3}" for i in range(10)]
    mesh = gp.read_mesh(put("a.mesh", "\n".join(["10 1", *lines, ""])))
    result = gp.partition_mesh(mesh, 2, ncommon=2)
    assert result.part_weights.tolist() == gp.evaluate(mesh, result).part_weights.tolist() == [9, 9]


def test_a_bare_msh_keeps_the_order_of_nodes_and_cells():
    points, cells = builders.interleaved()
    mesh = gp.Mesh(points, cells, cell_sets={"some": [0, 2, 3, 7]})
    gp.write_mesh("a.msh", mesh)
    back = gp.read_mesh("a.msh")
    assert np.array_equal(back.points, points) and back.node_ids is back.cell_ids is None
    assert back.cell_sets["some"].tolist() == [0, 2, 3, 7]
    builders.assert_same_edges(gp.dual_graph(back), gp.dual_graph(mesh).to_scipy())

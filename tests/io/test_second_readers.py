"""The other mesh formats against a second reader: cells, their order, neighbours and volume."""

import shutil
import subprocess

import builders
import numpy as np
import pytest
from gmsh_models import mixed_solids, periodic_box, save
from needs import require_module, require_program
from other_readers import (
    View,
    assert_same,
    gmsh_session,
    gmsh_view,
    meshio_view,
    vtk_array,
    vtk_read,
    vtk_view,
)

import gpupart as gp
from gpupart._cli.main import main

SOLIDS, SHEETS = gp.Mesh(*builders.interleaved()), gp.Mesh(*builders.interleaved(dimension=2))
TRIANGLES = gp.Mesh(SHEETS.points, [(k, d) for k, d in SHEETS.cells if k == "triangle"])


def by_gmsh(path):
    with gmsh_session(path) as gmsh:
        return gmsh_view(gmsh)


def by_vtk(reader):
    return lambda path: vtk_view(vtk_read(path, reader))


@pytest.mark.parametrize(
    ("suffix", "mesh", "second"),
    [
        ("vtu", SOLIDS, by_vtk(None)),
        ("vtk", SOLIDS, by_vtk(None)),
        ("vtk", SOLIDS, meshio_view),
        ("vtu", SOLIDS, meshio_view),
        ("e", SOLIDS, by_vtk("vtkExodusIIReader")),
        ("e", SHEETS, by_vtk("vtkExodusIIReader")),
        ("xdmf", SOLIDS, by_vtk("vtkXdmfReader")),
        ("inp", SOLIDS, meshio_view),
        ("bdf", SOLIDS, meshio_view),
        ("bdf", SHEETS, by_gmsh),
        ("mesh", SOLIDS, meshio_view),
        ("mesh", SHEETS, by_gmsh),
        ("meshb", SOLIDS, meshio_view),
        ("med", SOLIDS, meshio_view),
        ("avs", SHEETS, by_vtk("vtkAVSucdReader")),
        ("obj", SHEETS, by_vtk("vtkOBJReader")),
        ("ply", SHEETS, by_vtk("vtkPLYReader")),
        ("off", TRIANGLES, by_vtk("vtkOFFReader")),
        ("stl", TRIANGLES, by_vtk("vtkSTLReader")),
        ("tec", TRIANGLES, by_vtk("vtkTecplotReader")),
    ],
)
def test_we_and_another_reader_agree_on_our_file(tmp_path, suffix, mesh, second):
    gp.write_mesh(path := tmp_path / f"a.{suffix}", mesh)
    view = second(path)
    assert len(view.cells) == mesh.n_cells
    assert_same(gp.read_mesh(path), view._replace(volume=3 if mesh is TRIANGLES else 6), tmp_path)
    assert view.volume in (None, pytest.approx(3 if mesh is TRIANGLES else 6))


@pytest.mark.parametrize(
    ("suffix", "order", "options"),
    [
        *((suffix, 1, {}) for suffix in ("su2", "mesh", "vtk", "med", "cgns", "inp", "bdf")),
        *((suffix, 2, {}) for suffix in ("vtk", "med", "cgns", "bdf")),
        ("vtk", 1, {"Binary": 1}),
        ("bdf", 1, {"BdfFieldFormat": 0}),
        ("bdf", 1, {"BdfFieldFormat": 2}),
    ],
)
def test_what_gmsh_exports(tmp_path, suffix, order, options):
    with gmsh_session() as gmsh:
        if suffix == "mesh":  # Gmsh cannot write prisms there
            periodic_box(gmsh, 3)
        else:
            mixed_solids(
                gmsh, order, complete=False, pyramids=order == 1 or suffix in ("vtk", "med")
            )
        view, path = gmsh_view(gmsh), save(gmsh, tmp_path / f"a.{suffix}", **options)
    assert_same(gp.read_mesh(path), view, tmp_path, in_order=False, tolerance=1e-5)


def lines(rows, form):
    return "".join(
        form.format(*row, n=n, i=n - 1, all=" ".join(map(str, row))) + "\n"
        for n, row in enumerate(rows, 1)
    )


def by_the_manual(suffix, points, cells):
    """Tetrahedra in formats for which no second reader is at hand. Nodes count from 1 here."""
    n, m, points, cells = len(points), len(cells), points.tolist(), cells + 1
    if suffix == "xml":
        vertices = lines(points, '<vertex index="{i}" x="{}" y="{}" z="{}"/>')
        solids = lines(cells - 1, '<tetrahedron index="{i}" v0="{}" v1="{}" v2="{}" v3="{}"/>')
        return (
            f'<dolfin><mesh celltype="tetrahedron" dim="3"><vertices size="{n}">{vertices}'
            f'</vertices><cells size="{m}">{solids}</cells></mesh></dolfin>'
        )
    return {
        "f3grid": f"* GRIDPOINTS\n{lines(points, 'G {n} {all}')}"
        f"* ZONES\n{lines(cells, 'Z T4 {n} {all}')}",
        "mdpa": f"Begin Nodes\n{lines(points, '{n} {all}')}End Nodes\n"
        "Begin Elements Tetrahedra3D4\n"
        f"{lines(cells, '{n} 0 {all}')}End Elements\n",
        "vol": f"mesh3d\ndimension\n3\nvolumeelements\n{m}\n{lines(cells, '1 4 {0} {2} {1} {3}')}"
        f"points\n{n}\n{lines(points, '{all}')}endmesh\n",
        "post": f"$ENTER COMPONENT NAME=A\n$STRUCTURE\n$COOR\n{lines(points, '{n} {all}')}"
        f"$ELEMENT TYPE=TET4\n{lines(cells, '{n} {all}')}$END STRUCTURE\n$EXIT COMPONENT\n$FIN\n",
        "ugrid": f"{n} 0 0 {m} 0 0 0\n{lines(points, '{all}')}{lines(cells, '{all}')}",
        "ele": f"{m} 4 0\n{lines(cells, '{n} {all}')}",
        "node": f"{n} 3 0 0\n{lines(points, '{n} {all}')}",
    }[suffix]


@pytest.mark.parametrize("suffix", ["xml", "f3grid", "mdpa", "vol", "post", "ugrid", "ele", "h5m"])
def test_files_written_by_the_manual(tmp_path, suffix):
    points, (_, (_, cells)) = builders.tetrahedra(30)
    volumes = np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]]) / 6
    cells = np.where(volumes[:, None] < 0, cells[:, [0, 2, 1, 3]], cells)
    if suffix == "h5m":
        with require_module("h5py").File(tmp_path / "a.h5m", "w") as file:
            file["tstt/nodes/coordinates"], file["tstt/elements/Tet4/connectivity"] = (
                points,
                cells + 1,
            )
            file["tstt/nodes/coordinates"].attrs["start_id"] = 1
    for own in {"ele": ["ele", "node"], "h5m": []}.get(suffix, [suffix]):
        (tmp_path / f"a.{own}").write_text(by_the_manual(own, points, cells))
    view = View(points, cells.tolist(), 3, np.abs(volumes).sum())
    assert_same(gp.read_mesh(tmp_path / f"a.{suffix}"), view, tmp_path)


@pytest.mark.parametrize("format", ["ansys", "cgns"])
def test_what_meshio_passes_off_as_fluent_or_cgns_still_opens(tmp_path, format):
    points, cells = builders.tetrahedra(30)
    path = tmp_path / ("a.msh" if format == "ansys" else "a.cgns")
    require_module("meshio").write_points_cells(path, points, cells[1:], file_format=format)
    assert np.array_equal(gp.read_mesh(path).cells[0].data, cells[1][1])


@pytest.mark.parametrize("suffix", ["vtu", "vtk", "e", "xdmf"])
def test_vtk_finds_the_parts(tmp_path, monkeypatch, suffix):
    monkeypatch.chdir(tmp_path)
    gp.write_mesh(
        "a.vtu", mesh := gp.Mesh(*builders.interleaved(40), cell_data={"number": np.arange(60)})
    )
    assert main(["partition", "a.vtu", "4", "-o", f"b.{suffix}"]) == 0
    data = vtk_read(
        f"b.{suffix}", {"e": "vtkExodusIIReader", "xdmf": "vtkXdmfReader"}.get(suffix)
    ).GetCellData()
    assert np.array_equal(
        vtk_array(data, "part"),
        gp.partition_mesh(mesh, 4).cell_labels[vtk_array(data, "number").astype(int)],
    )


@pytest.mark.parametrize("suffix", ["su2", "mesh", "lb8.ugrid"])
def test_labels_beside_a_file_follow_its_order(tmp_path, monkeypatch, capsys, suffix):
    monkeypatch.chdir(tmp_path)
    points, blocks = builders.interleaved(40)
    gp.write_mesh("a.vtu", mesh := gp.Mesh(points, [("quad", [[0, 1, 83, 82]]), *blocks]))
    assert main(["partition", "a.vtu", "4", "-o", f"b.{suffix}"]) == 0
    assert f"b.{suffix}.part.4" in capsys.readouterr().err
    report = gp.evaluate(gp.read_mesh(f"b.{suffix}"), np.loadtxt(f"b.{suffix}.part.4"))
    assert report.cut == gp.partition_mesh(mesh, 4).cut == 3


def test_su2_keeps_any_mix_of_types_in_order(tmp_path):
    mesh = gp.Mesh(*builders.interleaved(9000, 2))
    gp.write_mesh(tmp_path / "a.su2", mesh)
    rows = [
        line.split() for line in (tmp_path / "a.su2").read_text().splitlines()[2 : 2 + mesh.n_cells]
    ]
    view = View(mesh.points, [list(map(int, row[1:-1])) for row in rows], 2, 9000)
    assert_same(gp.read_mesh(tmp_path / "a.su2"), view, tmp_path)
    assert_same(mesh, meshio_view(tmp_path / "a.su2"), tmp_path, in_order=False)


def test_calculix_solves_on_our_abaqus_file(tmp_path, monkeypatch):
    """It prints the volume of each part's element set."""
    require_program("ccx")
    monkeypatch.chdir(tmp_path)
    points, blocks = builders.interleaved(8)
    sets = {
        "cell_sets": {"Body": range(12)},
        "point_sets": {"Held": np.flatnonzero(points[:, 0] == 0)},
    }
    gp.write_mesh("a.vtu", mesh := gp.Mesh(points / 300, blocks))
    gp.write_mesh("a.inp", gp.Mesh(mesh.points, blocks, side_sets={"End": [(10, 1)]}, **sets))
    assert main(["partition", "a.inp", "2", "-o", "mesh.inp"]) == 0
    prints = "".join(f"*El print, elset=PART_{part}, totals=only\nEVOL\n" for part in (0, 1))
    (tmp_path / "job.inp").write_text(
        "*Include, input=mesh.inp\n*Material, name=M\n*Elastic\n1e9, 0.3\n"
        "*Solid section, elset=Body, material=M\n*Boundary\nHeld, 1, 3\n*Step\n*Static\n"
        f"*Dsload\nEnd, P, 9e4\n{prints}*Node print, nset=Held, totals=only\nRF\n*End step\n"
    )
    subprocess.run([shutil.which("ccx"), "job"], check=True, capture_output=True)
    figures = [line.split() for line in (tmp_path / "job.dat").read_text().splitlines()]
    figures = [list(map(float, words)) for words in figures if words and words[0] != "total"]
    expected = np.bincount(gp.partition_mesh(mesh, 2).cell_labels, [1, 0.5, 0.5] * 4) / 300**3
    np.testing.assert_allclose([own[0] for own in figures if len(own) == 1], expected, rtol=1e-4)
    np.testing.assert_allclose(next(own for own in figures if len(own) == 3), [1, 0, 0], atol=1e-5)


@pytest.mark.parametrize("suffix", ["vtk", "vtu"])
def test_meshio_s_vtk_files_keep_their_fields(tmp_path, suffix):
    """As the first release wrote them. VTK itself loads no int32 field from such a .vtk file."""
    data = {"part": np.arange(9, dtype=np.int32), "column": np.ones((9, 1))}
    gp.Mesh(SOLIDS.points, SOLIDS.cells, cell_data=data).to_meshio().write(tmp_path / f"a.{suffix}")
    mesh = gp.read_mesh(tmp_path / f"a.{suffix}")
    assert np.array_equal(mesh.cell_data["part"], data["part"])
    assert mesh.cell_data["column"].shape == ((9, 1) if suffix == "vtu" else (9,))


@pytest.mark.parametrize("suffix", ["bdf", "e", "med", "inp", "xdmf", "msh"])
def test_quadratic_cells_as_meshio_writes_them(tmp_path, suffix):
    """The first release wrote these formats through it."""
    points, cells = np.random.default_rng(0).random((20, 3)), np.arange(20)[None]
    mesh = require_module("meshio").Mesh(
        points, [("hexahedron20", cells)], point_data={"v": points}
    )
    mesh.write(tmp_path / f"a.{suffix}", **({"file_format": "gmsh22"} if suffix == "msh" else {}))
    back = gp.read_mesh(tmp_path / f"a.{suffix}")
    assert np.array_equal(back.cells[0].data, cells)
    assert suffix in ("bdf", "inp") or np.array_equal(back.point_data["v"], points)

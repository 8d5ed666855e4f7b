"""OpenFOAM's cases, against its own programs."""

import gzip
import json
import re
import shutil
from contextlib import nullcontext

import builders
import numpy as np
import pytest
from foam_cases import SYSTEM, foam, make_case, put, two_blocks
from gmsh_models import mixed_solids, save
from needs import require_module
from other_readers import assert_same, edges_of, gmsh_session, volume_of, vtk_read, vtk_view

import gpupart as gp
from gpupart._cli.main import main


def figure(text, name):
    return float(re.search(rf"{name}[ :=]+([-+.e0-9]*[0-9])", text)[1])


def solids(case):
    with gmsh_session() as gmsh:
        mixed_solids(gmsh)
        return gp.read_mesh(save(gmsh, case / "a.msh"))


def polyhedra(case):
    """The dual of Gmsh's tetrahedra."""
    with gmsh_session() as gmsh:
        gmsh.model.occ.addBox(0, 0, 0, 2, 1, 1)
        gmsh.model.occ.synchronize()
        gmsh.model.mesh.generate(3)
        save(gmsh, case / "a.msh")
    assert main(["convert", str(case / "a.msh"), str(case / "b.msh"), "--to", "gmsh22-ascii"]) == 0
    foam(case, "gmshToFoam", "b.msh")
    foam(case, "polyDualMesh", "60", "-overwrite")
    (case / "constant/polyMesh/cellZones").unlink(missing_ok=True)  # of the tetrahedra


def numbers_in(path):
    return np.array(re.search(r"\d+\s*\(([^()]*)\)", path.read_text())[1].split(), float)


@pytest.mark.parametrize("kind", ["polyhedra", "cyclic"])
def test_decomposepar_takes_our_labels_and_a_solver_runs_on_two_ranks(tmp_path, capsys, kind):
    case = make_case(tmp_path)
    polyhedra(case) if kind == "polyhedra" else foam(case, "blockMesh")
    n, _ = int(figure(foam(case, "checkMesh"), "  cells")), capsys.readouterr()
    assert main(["partition", str(case), "2", "--json"]) == 0
    summary, labels = (
        json.loads(capsys.readouterr().out),
        numbers_in(case / "constant/cellDecomposition"),
    )
    assert np.array_equal(labels, gp.partition_mesh(gp.read_mesh(case), 2).cell_labels)
    values = " ".join(map(str, np.random.default_rng(0).random(n)))
    patches = '".*" { type zeroGradient; } "(left|right|back|front)" { type cyclic; }'
    field = f"dimensions [0 0 0 1 0 0 0]; internalField nonuniform List<scalar> {n} ({values});"
    put(case / "0/T", f"{field} boundaryField {{ {patches} }}", "volScalarField")
    log = foam(case, "decomposePar", "-force")
    assert figure(log[log.rindex("Number of processor faces") :], "faces") == summary["cut"]
    for rank in (0, 1):
        cells = numbers_in(case / f"processor{rank}/constant/polyMesh/cellProcAddressing")
        assert np.array_equal(cells, np.flatnonzero(labels == rank))
    foam(case, "laplacianFoam", "-parallel", ranks=2)
    foam(case, "laplacianFoam")
    serial = numbers_in(case / "3/T")
    for rank in (0, 1):
        np.testing.assert_allclose(
            numbers_in(case / f"processor{rank}/3/T"), serial[labels == rank], atol=1e-6
        )
    assert main(["evaluate", str(case), summary["output"], "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cut"] == summary["cut"]


@pytest.mark.parametrize(
    ("format", "compression"), [("ascii", "off"), ("ascii", "on"), ("binary", "off")]
)
def test_a_case_in_each_encoding(tmp_path, format, compression):
    foam(case := make_case(tmp_path, format, compression), "blockMesh")
    (case / "a.foam").touch()
    mesh, view = (
        gp.read_mesh(case / "a.foam"),
        vtk_view(vtk_read(case / "a.foam", "vtkOpenFOAMReader")),
    )
    assert_same(mesh, view, tmp_path)
    ends = {(8 * row, 8 * row + 7) for row in range(8)}
    assert edges_of(gp.dual_graph(mesh)) == view.neighbours() | ends  # front and back touch already
    shifts = np.abs(np.diff(mesh.points[mesh.periodic], axis=1)[:, 0]).round(9)
    assert {*map(tuple, shifts.tolist())} == {(2, 0, 0), (0, 0, 1)}
    assert mesh.cell_sets["core"].size == 64
    for cell, side in mesh.side_sets["walls"]:
        assert np.ptp(mesh.points[mesh.cells[0].data[cell][side], 1]) == 0


def test_binary_files_without_a_width_and_an_old_list_of_neighbours(tmp_path):
    foam(case := make_case(tmp_path), "blockMesh")
    mesh, folder = gp.read_mesh(case), case / "constant/polyMesh"
    cells = mesh.cells[0].data
    padded = np.append(cells.neighbour, [-1] * (cells.owner.size - cells.neighbour.size))
    for dtype in ("<i4", "<i8"):
        for name, labels in (("owner", cells.owner), ("neighbour", padded)):
            (folder / name).unlink(missing_ok=True)
            data = (
                f"FoamFile {{ format binary; }}\n{labels.size}\n(".encode()
                + labels.astype(dtype).tobytes()
            )
            (folder / f"{name}.gz").write_bytes(gzip.compress(data + b")\n"))
        assert edges_of(gp.dual_graph(gp.read_mesh(folder))) == edges_of(gp.dual_graph(mesh))


@pytest.mark.parametrize("format", ["openfoam", "openfoam-ascii", "openfoam-gzip"])
@pytest.mark.parametrize("source", ["solids", "cyclic"])
def test_checkmesh_passes_what_we_write(tmp_path, format, source):
    case = make_case(tmp_path / "new")
    if source == "cyclic":
        foam(make_case(tmp_path / "old"), "blockMesh")
    mesh = solids(case) if source == "solids" else gp.read_mesh(tmp_path / "old")
    mesh.cell_data, mesh.point_data = {}, {}
    gp.write_mesh(case, mesh, format)
    log, back = foam(case, "checkMesh"), gp.read_mesh(case)
    assert "Mesh OK" in log and figure(log, "Total volume") == pytest.approx(
        3 if source == "solids" else 2
    )
    assert edges_of(gp.dual_graph(back)) == edges_of(gp.dual_graph(mesh))
    assert ("floor" if source == "solids" else "walls") in log
    with pytest.raises(gp.InputError, match="exists already"):
        gp.write_mesh(case, mesh, format)


@pytest.mark.parametrize("suffix", ["vtu", "vtk"])
def test_polyhedra_go_to_vtk_and_back(tmp_path, suffix):
    polyhedra(case := make_case(tmp_path))
    gp.write_mesh(path := tmp_path / f"a.{suffix}", mesh := gp.read_mesh(case))
    back = gp.read_mesh(path)
    assert vtk_read(path).GetNumberOfCells() == mesh.n_cells
    assert edges_of(gp.dual_graph(back)) == edges_of(gp.dual_graph(mesh))
    assert back.side_sets.keys() == mesh.side_sets.keys()


@pytest.mark.parametrize("source", ["solids", "polyhedra"])
def test_fluent_files_from_openfoam(tmp_path, source):
    case = make_case(tmp_path)
    if source == "solids":
        gp.write_mesh(case, gp.Mesh(*builders.interleaved()), "openfoam")
    else:
        polyhedra(case)
    foam(case, "foamMeshToFluent")
    mesh, original = gp.read_mesh(next(case.glob("fluentInterface/*.msh"))), gp.read_mesh(case)
    assert edges_of(gp.dual_graph(mesh)) == edges_of(gp.dual_graph(original))
    np.testing.assert_allclose(
        gp.dual_graph(mesh).coords, gp.dual_graph(original).coords, atol=1e-5
    )
    gp.write_mesh(make_case(tmp_path / "back"), mesh, "openfoam")
    expected = 6 if source == "solids" else 2
    assert figure(foam(tmp_path / "back", "checkMesh"), "Total volume") == pytest.approx(
        expected, rel=1e-4
    )
    assert source == "polyhedra" or volume_of(mesh, tmp_path) == pytest.approx(6)


@pytest.mark.parametrize("suffix", ["msh", "e"])
def test_plain_shapes_leave_openfoam_as_such(tmp_path, suffix):
    given = solids(tmp_path)
    gp.write_mesh(
        tmp_path, gp.Mesh(given.points, given.cells, cell_sets=given.cell_sets), "openfoam"
    )
    with pytest.warns(gp.PartitionWarning, match="side sets") if suffix == "msh" else nullcontext():
        gp.write_mesh(tmp_path / f"b.{suffix}", gp.read_mesh(tmp_path))
    mesh = gp.read_mesh(tmp_path / f"b.{suffix}")
    assert {block.type for block in mesh.cells} == {"tetra", "pyramid", "wedge", "hexahedron"}
    assert volume_of(mesh, tmp_path) == pytest.approx(3)
    assert gp.dual_graph(mesh).n_edges == gp.dual_graph(given).n_edges
    if suffix == "e":  # VTK's reader knows which side has which number
        reader = require_module("vtk").vtkExodusIIReader()
        reader.SetFileName(str(tmp_path / "b.e"))
        reader.UpdateInformation()
        reader.SetSideSetArrayStatus("floor", 1)
        reader.Update()
        floor = reader.GetOutput().GetBlock(4).GetBlock(0)
        assert floor.GetBounds() == (0, 3, 0, 1, 0, 0) and vtk_view(floor).volume == pytest.approx(
            3
        )


MANUAL = SYSTEM["decomposeParDict"]


def test_the_dictionary_gives_k(tmp_path, capsys):
    foam(case := make_case(tmp_path), "blockMesh")
    put(case / "system/decomposeParDict", "// numberOfSubdomains 9;\nn 3; numberOfSubdomains $n;")
    assert main(["partition", str(case)]) == 0
    assert numbers_in(case / "constant/cellDecomposition").max() == 2
    assert main(["partition", str(case), "2"]) == 2
    assert "numberOfSubdomains 3" in capsys.readouterr().err


@pytest.mark.parametrize("start", ["latestTime", "startTime"])
def test_the_mesh_is_the_one_that_decomposepar_takes(tmp_path, capsys, start):
    foam(case := make_case(tmp_path), "blockMesh")
    foam(case, "refineMesh", "-all")  # into the folder of time 1, as snappyHexMesh does
    control = case / "system/controlDict"
    control.write_text(control.read_text().replace("startFrom startTime", f"startFrom {start}"))
    assert main(["partition", str(case), "--json"]) == 0
    out, err = capsys.readouterr()
    assert ("is a later mesh" in err) == (start == "startTime")
    log = foam(case, "decomposePar")
    assert json.loads(out)["vertices"] == (512 if start == "latestTime" else 64)
    assert figure(log[log.rindex("Number of processor faces") :], "faces") == json.loads(out)["cut"]


def test_all_regions_are_partitioned(tmp_path):
    foam(case := make_case(tmp_path), "blockMesh")
    for region in ("air", "steel"):
        shutil.copytree(case / "constant/polyMesh", case / "constant" / region / "polyMesh")
        shutil.copytree(case / "system", tmp_path / "copy" / region)
    shutil.copytree(tmp_path / "copy", case / "system", dirs_exist_ok=True)
    put(case / "constant/regionProperties", "regions (fluid (air) solid (steel));")
    assert main(["partition", str(case)]) == 0
    foam(case, "decomposePar", "-allRegions")
    assert (case / "processor1/constant/steel/polyMesh/owner").exists()
    with pytest.raises(gp.InputError, match="has regions: give one"):
        gp.read_mesh(case)


@pytest.mark.parametrize("format", ["ascii", "binary"])
@pytest.mark.parametrize(
    ("constraints", "together"),
    [
        ("preservePatches (left right);", (0, 7)),
        ('constraints { a { type preservePatches; patches ("le.*"); } }', (0, 7)),
        ("constraints { a { type preserveFaceZones; zones (middle); } }", (3, 4)),
        ("constraints { a { type singleProcessorFaceSets; sets ((middle 1)); } }", (3, 4)),
    ],
)
def test_the_dictionary_s_constraints(tmp_path, capsys, format, constraints, together):
    foam(case := make_case(tmp_path, format), "blockMesh")
    actions = """actions (
      { name middle; type faceSet; action new; source boxToFace; box (0.99 0 0) (1.01 1 1); }
      { name middle; type faceZoneSet; action new; source setToFaceZone; faceSet middle; });"""
    put(case / "system/topoSetDict", actions)
    foam(case, "topoSet")
    put(case / "system/decomposeParDict", f"numberOfSubdomains 2; method scotch; {constraints}")
    assert main(["partition", str(case)]) == 0
    assert "decomposePar -decomposeParDict FILE" in capsys.readouterr().err
    rows = numbers_in(case / "constant/cellDecomposition").reshape(-1, 8)
    assert np.array_equal(*rows.T[list(together)]) and rows.sum() == 32
    assert "singleProcessor" not in constraints or rows[:, 3].all()
    put(case / "system/manual", MANUAL)
    foam(case, "decomposePar", "-decomposeParDict", "system/manual")


def test_both_sides_of_a_baffle_stay_together(tmp_path):
    foam(case := make_case(tmp_path), "blockMesh")
    plate = "surface searchablePlate; origin (1 -1 -1); span (0 3 3);"
    sides = " ".join(f"{side} {{ name {side}; type wall; }}" for side in ("master", "slave"))
    baffle = f"plate {{ type searchableSurface; {plate} patches {{ {sides} }} }}"
    put(case / "system/createBafflesDict", f"internalFacesOnly true; baffles {{ {baffle} }}")
    foam(case, "createBaffles", "-overwrite")
    for constraint, are_together in (("", False), ("preserveBaffles true;", True)):
        put(case / "system/decomposeParDict", f"numberOfSubdomains 2; {constraint}")
        assert main(["partition", str(case)]) == 0
        rows = numbers_in(case / "constant/cellDecomposition").reshape(-1, 8)
        assert np.array_equal(rows[:, 3], rows[:, 4]) == are_together


# The cells at the two patches, by the nearest centres both ways.
ACROSS = {(1, 6), (1, 8), (3, 10), (5, 12), (5, 14)}


def edges_across(capsys, case, *flags):
    edges = edges_of(gp.dual_graph(gp.read_mesh(case), periodic=not flags))
    assert main(["partition", str(case), "2", "--json", *flags]) == 0
    assert json.loads(capsys.readouterr().out)["edges"] == len(edges)
    return {(a, b) for a, b in edges if a < 6 <= b}


@pytest.mark.parametrize(
    ("entries", "place"),
    [
        ("transform noOrdering;", {}),
        ("transform translational; separationVector (0 0 {}3);", {"lift": 3}),
        ("transform rotational; rotationAxis (0 0 1); rotationCentre (0 0 0);", {"turn": 70}),
    ],
)
def test_ami_patches_are_joined(tmp_path, capsys, entries, place):
    sides = (
        f"type cyclicAMI; neighbourPatch {name}; {entries.format(sign)}"
        for name, sign in (("other", ""), ("one", "-"))
    )
    case = two_blocks(tmp_path, *sides, **place)
    assert edges_across(capsys, case) == ACROSS
    assert edges_across(capsys, case, "--no-periodic") == (set() if place else ACROSS)


@pytest.mark.parametrize("kind", ["ggi", "nonConformalCyclic"])
def test_the_couplings_of_other_openfoams(tmp_path, capsys, kind):
    case = two_blocks(tmp_path, "type patch;", "type patch;")
    path = case / "constant" / "polyMesh" / "boundary"
    text = path.read_text()
    for own, other in (("one", "other"), ("other", "one")):
        if kind == "ggi":
            text = re.sub(rf"({own}\s*{{\s*type\s+)patch;", rf"\1ggi; shadowPatch {other};", text)
            continue
        entry = f"ncc_{own} {{ type {kind}; nFaces 0; startFace 0; neighbourPatch ncc_{other}; "
        head, _, tail = text.rpartition(")")
        text = f"{head}{entry}transformType none; originalPatch {own}; }}){tail}"
    path.write_text(text if kind == "ggi" else re.sub(r"\n3\n\(", "\n5\n(", text))
    assert edges_across(capsys, case) == ACROSS


def test_cyclic_patches_find_each_other_through_their_group(tmp_path):
    case = make_case(tmp_path)
    foam(case, "blockMesh")
    expected, path = gp.dual_graph(gp.read_mesh(case)), case / "constant" / "polyMesh" / "boundary"
    text = re.sub(r"inGroups[^;]*;", "", path.read_text())
    grouped = "inGroups 2(cyclic ends); coupleGroup ends;"
    path.write_text(re.sub(r"neighbourPatch\s+(left|right);", grouped, text))
    assert edges_of(gp.dual_graph(gp.read_mesh(case))) == edges_of(expected)
    assert np.count_nonzero(expected.edge_weights == 2) == 2 * 8 * 4

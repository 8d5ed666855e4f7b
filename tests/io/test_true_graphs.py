"""Files whose cells are joined by more than the nodes that they share."""

import json
import subprocess

import lattices
import numpy as np
import pytest
from needs import require_module, require_program
from other_readers import edges_of, gmsh_session

import gpupart as gp
from gpupart._cli.main import main


@pytest.fixture(autouse=True)
def _in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def summary(capsys, *arguments):
    assert main(["partition", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("name", "k", "vertices", "edges", "most_cut"),
    [
        ("cgnszones_a.cgns", 2, 24, 38, 4),
        ("xdmfblocks_a.xdmf", 2, 24, 38, 4),
        ("pieces_a.vtu", 2, 24, 38, 4),
        ("vtu_pieces_a.vtu", 2, 24, 38, 4),
        ("tecshare_a.tec", 2, 24, 38, 4),
        ("tecplot_zones_a.tec", 2, 24, 38, 4),
        ("tecstrand_a.dat", 2, 12, 17, 3),
        ("tecdialect_a.dat", 2, 12, 17, 3),
        ("tecunits_a.dat", 2, 32, 52, 4),
        ("hanging_a.inp", 4, 288, 584, 42),
        ("shellsolid_a.inp", 4, 228, 404, 35),
        ("periodic_a.msh", 2, 64, 192, 32),
        ("spheres_a.e", 8, 216, 0, 0),
        ("mpas_a.nc", 2, 8, 8, 2),
    ],
)
def test_the_graph_of_a_sample(shared_data, capsys, name, k, vertices, edges, most_cut):
    mesh = gp.read_mesh(path := shared_data / "faults" / name)
    found = summary(capsys, path, k, "-o", "labels")
    assert (found["vertices"], found["edges"]) == (vertices, edges)
    labels = np.loadtxt("labels", int)[mesh.volume_cells]
    assert np.bincount(labels).max() <= 1.03 * np.ceil(vertices / k)
    joined = edges_of(gp.dual_graph(mesh))
    assert sum(labels[a] != labels[b] for a, b in joined) == found["cut"] <= most_cut
    if name.startswith(("cgns", "xdmf", "pieces", "vtu", "tec", "hanging")):
        assert joined == lattices.touching_boxes(mesh)
    if mesh.points is not None:
        gp.write_mesh("copy.vtu", mesh)
        assert edges_of(gp.dual_graph(gp.read_mesh("copy.vtu"))) == joined


def test_details_of_the_samples(shared_data):
    faults = shared_data / "faults"
    assert gp.read_mesh(faults / "cgnszones_a.cgns").cell_sets["farfield"].tolist() == [*range(16)]
    assert gp.read_mesh(faults / "xdmfblocks_a.xdmf").n_nodes == 35
    assert np.ptp(gp.read_mesh(faults / "tecunits_a.dat").points, axis=0).tolist() == [8, 4]
    assert gp.read_graph(faults / "mpas_a.nc").n_edges == 8
    assert gp.partition(gp.read_graph(faults / "hugeweight_a.csv"), 4).cut <= 190
    spheres = gp.read_mesh(faults / "spheres_a.e")
    labels = gp.partition_mesh(spheres, 8).node_labels
    labels = labels[np.lexsort(spheres.points.T)].reshape(6, 6, 6)
    assert sum(np.count_nonzero(np.diff(labels, axis=a)) for a in range(3)) <= 120


@pytest.mark.parametrize("layers", [0, 1])
@pytest.mark.parametrize("has_zones", [False, True])
def test_our_own_pieces_read_back_as_one_mesh(layers, has_zones):
    lows, sizes = lattices.refined((6, 4), 1, np.random.default_rng(0))
    mesh = lattices.boxes(lows, sizes, lows[:, 0] // 4 if has_zones else None)
    gp.write_subdomains("a.pvtu", gp.decompose(mesh, gp.partition_mesh(mesh, 4), layers))
    found = gp.read_mesh("a.pvtu")
    assert found.n_cells == mesh.n_cells
    assert edges_of(gp.dual_graph(found)) == lattices.touching_boxes(found)


def test_a_format_without_zones_names_the_loss():
    lows, sizes = lattices.refined((2, 2), 0, None)
    with pytest.warns(gp.PartitionWarning, match="that its zones are joined"):
        gp.write_mesh("a.su2", lattices.boxes(lows, sizes, lows[:, 0]))


def test_su2_s_zones_are_separate_problems():
    lows, sizes = lattices.refined((2, 3), 0, None)
    mesh = lattices.boxes(lows, sizes, lows[:, 0])
    gp.write_mesh("a.su2", gp.Mesh(mesh.points, mesh.cells, cell_data={"su2:zone": lows[:, 0] + 1}))
    assert gp.dual_graph(gp.read_mesh("a.su2")).n_edges == 4


@pytest.mark.parametrize("suffix", ["msh", "su2"])
def test_a_job_that_ends_in_labels_sees_hanging_nodes(capsys, suffix):
    mesh = lattices.boxes(*lattices.refined((3, 3, 3), 1, np.random.default_rng(0)))
    gp.write_mesh(f"a.{suffix}", mesh)
    assert summary(capsys, f"a.{suffix}", 2)["edges"] == len(lattices.touching_boxes(mesh))


def test_the_labels_that_are_written_are_balanced(capsys):
    """SU2 holds no beams, so they must not take the place of its cells."""
    plate = lattices.boxes(*lattices.refined((8, 8), 0, None))
    points = np.concatenate([plate.points, [[9 + i, 8] for i in range(64)]])
    gp.write_mesh(
        "a.vtu", gp.Mesh(points, [*plate.cells, ("line", np.arange(80, 144)[:, None] + [0, 1])])
    )
    assert summary(capsys, "a.vtu", 4, "-o", "b.su2")["balanced"]
    assert np.bincount(np.loadtxt("b.su2.part.4", int)).tolist() == [16] * 4
    assert (
        summary(capsys, "a.vtu", 4)["part_weights"]
        == np.bincount(np.loadtxt("a.vtu.part.4", int)).tolist()
    )
    assert not summary(capsys, "a.vtu", 4, "--nodal", "-o", "c.su2")["balanced"]


@pytest.mark.parametrize("version", [2.2, 4.1])
def test_a_transfinite_cube_is_periodic_by_its_maps(version):
    with gmsh_session() as gmsh:
        gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
        gmsh.model.occ.synchronize()
        for _, curve in gmsh.model.getEntities(1):
            gmsh.model.mesh.setTransfiniteCurve(curve, 5)
        gmsh.model.mesh.setTransfiniteAutomatic()
        for axis in range(2):
            affine = np.eye(4)
            affine[axis, 3] = 1
            gmsh.model.mesh.setPeriodic(2, [2 * axis + 2], [2 * axis + 1], affine.ravel())
        if version > 4:  # version 2 has links only for the surfaces that it saves
            gmsh.model.addPhysicalGroup(3, [1])
        gmsh.model.mesh.generate(3)
        gmsh.option.setNumber("Mesh.MshFileVersion", version)
        gmsh.write("a.msh")
    mesh = gp.read_mesh("a.msh")
    side = round(mesh.volume_cells.size ** (1 / 3))
    assert gp.dual_graph(mesh).n_edges == 3 * side**3 - side**2


def cgns_node(parent, name, label, value=None):
    group = parent.create_group(name, track_order=True)
    data = np.frombuffer(value.encode(), np.int8) if isinstance(value, str) else np.asarray(value)
    kind = "MT" if value is None else {"b": "C1", "f": "R4", "d": "R8"}.get(data.dtype.char, "I4")
    for key, text, size in (("name", name, 33), ("label", label, 33), ("type", kind, 3)):
        group.attrs.create(key, np.array(text, f"S{size}"))
    group.attrs.create("flags", np.ones(1, np.int32))
    if value is not None:
        group[" data"] = data.astype(np.int32) if kind == "I4" else data
    return group


def write_cgns(path, links):
    """Two blocks of 3 x 2 x 2 cells in a row. The second has its first two indices swapped."""
    with require_module("h5py").File(path, "w", track_order=True) as file:
        for key, text in (("name", "HDF5 MotherNode"), ("label", "Root Node of HDF5 File")):
            file.attrs.create(key, np.array(text, "S33"))
        file.attrs.create("type", np.array("MT", "S3"))
        file[" format"] = np.frombuffer(b"IEEE_LITTLE_32\0", np.int8)
        file[" hdf5version"] = np.frombuffer(b"HDF5 Version 1.10.0".ljust(33, b"\0"), np.int8)
        cgns_node(file, "CGNSLibraryVersion", "CGNSLibraryVersion_t", np.float32([3.3]))
        base = cgns_node(file, "Base", "CGNSBase_t", [3, 3])
        z, y, x = np.indices((3, 3, 4)).astype(float)
        turned = [own.transpose(0, 2, 1) for own in (x + 3, 2 - y, z)]
        for name, axes in (("b", (x, y, z)), ("a", turned)):
            shape = np.array(axes[0].shape[::-1])
            zone = cgns_node(base, name, "Zone_t", [shape, shape - 1, 0 * shape])
            cgns_node(zone, "ZoneType", "ZoneType_t", "Structured")
            grid = cgns_node(zone, "GridCoordinates", "GridCoordinates_t")
            for letter, values in zip("XYZ", axes, strict=True):
                cgns_node(grid, f"Coordinate{letter}", "DataArray_t", values)
        group = cgns_node(base["b"], "ZoneGridConnectivity", "ZoneGridConnectivity_t")
        for own, donor in links:
            link = cgns_node(group, f"at_{own}", "GridConnectivity1to1_t", "a")
            cgns_node(link, "Transform", '"int[IndexDimension]"', [2, -1, 3])
            cgns_node(link, "PointRange", "IndexRange_t", [[own, 1, 1], [own, 3, 3]])
            cgns_node(link, "PointRangeDonor", "IndexRange_t", [[3, donor, 1], [1, donor, 3]])


@pytest.mark.parametrize("storage", ["hdf", "adf"])
@pytest.mark.parametrize(
    ("links", "direct", "periodic"),
    [([], 4, 0), ([(4, 1)], 4, 0), ([(4, 1), (1, 4)], 4, 4), ([(1, 4)], 0, 4)],
)
def test_cgns_s_connectivity(storage, links, direct, periodic):
    """Where the file has some, zones that it does not join have a wall between them."""
    write_cgns("a.cgns", links)
    if storage == "adf":
        require_program("cgnsconvert")
        subprocess.run(["cgnsconvert", "-a", "a.cgns"], check=True, capture_output=True)
    mesh = gp.read_mesh("a.cgns")
    assert mesh.points[mesh.cells[0].data[0]].min(axis=0)[0] == 3
    assert gp.dual_graph(mesh, periodic=False).n_edges == 40 + direct
    assert gp.dual_graph(mesh).n_edges == 40 + direct + periodic


@pytest.mark.parametrize("format", ["NETCDF3_64BIT_OFFSET", "NETCDF4"])
def test_an_mpas_mesh_has_polygons(format):
    """Three cells in a row. Rows are padded with their last entry, and 0 is no neighbour."""
    mesh = lattices.boxes(*lattices.refined((3, 1), 0, None))
    corners = np.pad(mesh.cells[0].data + 1, ((0, 0), (0, 1)), "edge")
    with require_module("netCDF4").Dataset("a.nc", "w", format=format) as file:
        for name, size in (("nCells", 3), ("maxEdges", 5), ("nVertices", 8)):
            file.createDimension(name, size)
        for name, values in (
            ("cellsOnCell", [[0, 2, 0, 0, 3], [0, 3, 4, 1, 1], [0, 0, 0, 2, 2]]),
            ("verticesOnCell", corners),
        ):
            file.createVariable(name, "i4", ("nCells", "maxEdges"))[:] = values
        file.createVariable("nEdgesOnCell", "i4", ("nCells",))[:] = 4
        for name, values in zip(("xVertex", "yVertex"), mesh.points.T, strict=True):
            file.createVariable(name, "f8", ("nVertices",))[:] = values
    graph = gp.dual_graph(gp.read_mesh("a.nc"))
    assert edges_of(graph) == edges_of(gp.read_graph("a.nc")) == {(0, 1), (1, 2)}
    assert graph.coords[:, 0].tolist() == [0.5, 1.5, 2.5]


def test_fluent_s_interfaces_are_joined(tmp_path):
    """One square beside two half as high, with nodes of their own."""
    text = """(2 2) (10 (0 1 a 0 2)) (12 (0 1 3 0))
    (10 (1 1 a 1 2)(0 0 1 0 1 2 0 2 1 0 2 0 2 1 1 1 2 2 1 2)) (12 (2 1 3 1 3))
    (13 (3 1 1 2 2)(7 8 2 3))
    (13 (4 2 2 {kind} 2)(2 3 1 0)) (13 (5 3 4 {kind} 2)(8 5 2 0 a 8 3 0))
    (13 (6 5 b 3 2)(1 2 1 0 3 4 1 0 4 1 1 0 5 6 2 0 6 7 2 0 7 9 3 0 9 a 3 0))"""
    for kind, edges in (("18", {(0, 1), (0, 2), (1, 2)}), ("3", {(1, 2)})):
        (tmp_path / "a.msh").write_text(text.format(kind=kind))
        assert edges_of(gp.dual_graph(gp.read_mesh("a.msh"))) == edges

"""Other people's graphs and files, read from the folder that holds them."""

import csv
import json
import shutil
import subprocess
from statistics import geometric_mean, mean

import builders
import numpy as np
import pytest
import scipy.io
from needs import unavailable

import gpupart as gp
from gpupart._cli.main import main


def table(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


@pytest.fixture(scope="module")
def graphs(shared_data):
    return {path.stem: gp.read_graph(path) for path in sorted(shared_data.glob("graphs/*.graph"))}


def test_sizes_are_the_published_ones(shared_data, graphs):
    published = {
        row["file"]: (row["vertices"], row["edges"]) for row in table(shared_data / "SOURCES.tsv")
    }
    assert len(graphs) >= 24
    for name, graph in graphs.items():
        assert (str(graph.n_vertices), str(graph.n_edges)) == published[f"graphs/{name}.graph"]


@pytest.mark.parametrize("k", [2, 7, 64, 1000])
def test_every_graph_partitions(graphs, k):
    for graph in graphs.values():
        result = gp.partition(graph, k)
        builders.assert_valid(graph.to_scipy(), k, result.labels, result.cut)


@pytest.mark.parametrize(("k", "measured"), [(2, 0.9333), (8, 0.9326), (64, 0.9631)])
def test_cuts_keep_their_lead_over_metis(shared_data, graphs, k, measured):
    """Within 1% of the figures of commit 9f9a7a6."""
    ratios = [
        mean(gp.partition(graphs[row["graph"]], k, seed=s).cut for s in (1, 2, 3)) / int(row["cut"])
        for row in table(shared_data / "metis_cuts.tsv")
        if int(row["k"]) == k
    ]
    assert geometric_mean(ratios) < 1.01 * measured


def test_ordering_fills_no_more_than_metis(shared_data, graphs, tmp_path):
    if not shutil.which("ndmetis"):
        unavailable("METIS's ndmetis is not installed")
    ratios = []
    for name in ("3elt", "4elt", "bcsstk29", "cti", "fe_body", "fe_tooth", "uk", "wing"):
        (tmp_path / name).symlink_to(shared_data / f"graphs/{name}.graph")
        subprocess.run(["ndmetis", tmp_path / name], capture_output=True, check=True, timeout=120)
        theirs = np.argsort(np.loadtxt(tmp_path / f"{name}.iperm"))
        ours = gp.nested_dissection(graphs[name]).perm
        fills = [gp.cholesky_counts(graphs[name], perm).nonzeros for perm in (ours, theirs)]
        ratios.append(fills[0] / fills[1])
    assert geometric_mean(ratios) <= 1 and max(ratios) <= 1.15


def test_command_line(shared_data, graphs, tmp_path):
    assert (
        main(["partition", str(shared_data / "graphs/wave.graph"), "64", "-o", str(tmp_path / "o")])
        == 0
    )
    labels = np.loadtxt(tmp_path / "o", np.int32)
    builders.assert_valid(
        graphs["wave"].to_scipy(), 64, labels, gp.evaluate(graphs["wave"], labels).cut
    )


@pytest.mark.parametrize(
    ("name", "n", "m", "weights"),
    [
        ("tiny_03.graph", 7, 11, (7,)),
        ("tiny_04.graph", 7, 11, (7, 3)),
        ("lesmis.graph", 77, 254, None),
        ("test.mgraph", 766, 1314, (766, 2)),
        ("example_weighted.graph", 132, 328, (132,)),
    ],
)
def test_metis_files(shared_data, tmp_path, name, n, m, weights):
    graph = gp.read_graph(shared_data / "formats/metis" / name)
    assert (graph.n_vertices, graph.n_edges) == (n, m)
    assert getattr(graph.vertex_weights, "shape", None) == weights
    if not shutil.which("graphchk"):
        unavailable("METIS's graphchk is not installed")
    gp.write_graph(tmp_path / "copy", graph)
    verdict = subprocess.run(["graphchk", tmp_path / "copy"], capture_output=True, timeout=60)
    assert b"The format of the graph is correct" in verdict.stdout


@pytest.mark.parametrize("name", ["jagmesh7", "zenios", "complex", "coordinate_hermitian_row"])
def test_matrix_market_files(shared_data, name):
    path = shared_data / f"formats/mtx/{name}.mtx"
    matrix = scipy.io.mmread(path)
    ends = np.nonzero(matrix) if isinstance(matrix, np.ndarray) else (matrix.row, matrix.col)
    builders.assert_same_edges(gp.read_graph(path), builders.from_pairs(matrix.shape[0], *ends))


# The vertices or volume cells that each file's own header or element blocks declare.
SIZES = {
    "abaqus/compact_tension.inp": 47 + 999,
    "abaqus/twoinstances.inp": 2 * 90,
    "chaco/simple.graph": 25,
    "chaco/simple3d.graph": 27,
    "exodus/mixed_element_mesh.g": 168 + 32,
    "exodus/simple-cube-multi-element-order1.e": 27 + 295 + 250 + 750,
    "gmsh/beams.msh": 851,
    "gmsh/mixedtriquad.msh": 16 + 36,
    "gmsh/quadratic_sphere_tet.msh": 722,
    "gmsh/surfaces_in_3d.bin.v22.msh": 204,
    "gmsh/unstructured_hex.v22.msh": 400,
    "medit/cube.mesh": 373,
    "metis/metis.mesh": 7434,
    "scotch/m16x16_b100000.grf": 256,
    "scotch/m4x4_b1_elv.grf": 16,
    "snap/p2p-Gnutella05.txt": 8846,
    "su2/mesh_NACA0012_inv.su2": 10216,
    "surface/fuze.obj": 1000,
    "surface/octagonal_pocket.ply": 3262,
    "surface/teapot.stl": 894,
    "tetgen/armadillo_4k.ele": 3717,
    "tetgen/armadillo_4k.node": 3717,
    "triangle/la.1.ele": 1566,
    "triangle/la.1.node": 1566,
    "vtk/box_para.vtu": 6,
    "vtk/troublesome_mesh.vtk": 724,
    "vtk/zlib.vtu": 22,
}
REFUSED = {
    "mtx/lp_afiro.mtx": "must be square",
    "chaco/simple.coords": "holds coordinates",
    "chaco/simple3d.coords": "holds coordinates",
}


def test_every_file_partitions_or_names_the_cause(shared_data, tmp_path, capsys):
    for path in sorted((shared_data / "formats").glob("*/*")):
        name = f"{path.parent.name}/{path.name}"
        status = main(["partition", str(path), "2", "--json", "-o", str(tmp_path / "out")])
        out, err = capsys.readouterr()
        if name in REFUSED:
            assert status == 2 and REFUSED[name] in err
            continue
        assert status == 0, err
        assert name.startswith(("metis", "mtx")) or json.loads(out)["vertices"] == SIZES[name]


def test_both_abaqus_instances_keep_their_own_nodes(shared_data):
    mesh = gp.read_mesh(shared_data / "formats/abaqus/twoinstances.inp")
    assert mesh.n_nodes == 2 * 176 and gp.partition_mesh(mesh, 2).cut == 0


@pytest.mark.parametrize("name", ["m16x16_b100000", "m4x4_b1_elv"])
def test_scotch_files_hold_their_grids(shared_data, name):
    graph = gp.read_graph(shared_data / f"formats/scotch/{name}.grf")
    side = round(graph.n_vertices**0.5)
    assert sorted(np.diff(graph.indptr)) == sorted(np.diff(builders.grid(side, side).indptr))

"""Other people's graphs and files, read from the folder that holds them."""

import csv
import shutil
import subprocess
from statistics import geometric_mean, mean

import builders
import numpy as np
import pytest
import scipy.io
from conftest import unavailable

import gpupart as gp
from gpupart.cli._main import main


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


@pytest.mark.parametrize("k", [2, 8, 64])
def test_cuts_are_no_worse_than_metis(shared_data, graphs, k):
    ratios = [
        mean(gp.partition(graphs[row["graph"]], k, seed=s).cut for s in (1, 2, 3)) / int(row["cut"])
        for row in table(shared_data / "metis_cuts.tsv")
        if int(row["k"]) == k
    ]
    assert geometric_mean(ratios) <= 1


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


@pytest.mark.parametrize(
    "name", ["mtx/lp_afiro.mtx", "metis/metis.mesh", "snap/p2p-Gnutella05.txt"]
)
def test_other_files_are_refused(shared_data, name):
    with pytest.raises(gp.InputError, match=name):
        gp.read_graph(shared_data / "formats" / name)

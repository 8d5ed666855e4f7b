"""DIMACS, KONECT and Scotch files, and the formats that are named but not read."""

import json
import pickle
import subprocess

import builders
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from builders import assert_same_edges
from needs import require_module, require_program

import gpupart as gp
from gpupart._cli.main import main

PATH = builders.from_pairs(4, [0, 1], [1, 2], [7, 3])


def read(folder, text, name="a", **options):
    (folder / name).write_bytes(text.encode())
    return gp.read_graph(folder / name, **options)


@pytest.mark.parametrize(
    ("name", "sizes"),
    [
        ("dimacs_a.gr", (25, 40)),
        ("konect_bipartite_a.tsv", (16, 16)),
        ("networkx_edgelist_a.edgelist", (25, 40)),
        ("scotch_wrapped_a.grf", (25, 40)),
    ],
)
def test_files_that_were_misread(shared_data, name, sizes):
    graph = gp.read_graph(shared_data / "faults" / name)
    assert (graph.n_vertices, graph.n_edges) == sizes


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "text",
    [
        "c roads\np sp 4 4\nc arcs\na 1 2 7\na 2 1 7\n\na 2 3 3\na 3 2 3\n",
        "p max 4 2\nn 1 s\nn 3 t\na 1 2 7\na 2 3 3",
        "p edge 4 4\ne 1 2 7\ne 2 3 3\n",
    ],
)
def test_dimacs(tmp_path, text, line_end):
    assert_same_edges(read(tmp_path, text.replace("\n", line_end)), PATH)
    assert read(tmp_path, text, weighted=False).edge_weights is None


def test_dimacs_without_letters_and_with_vertex_weights(tmp_path):
    assert_same_edges(read(tmp_path, "p tw 3 2\n1 2\n2 3\n"), builders.path(3))
    graph = read(tmp_path, "p edge 3 2\nn 2 9\ne 1 2\ne 2 3\n")
    assert graph.vertex_weights.tolist() == [1, 9, 1]
    assert read(tmp_path, "p edge 3 0\n").n_vertices == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p sp 4 4\na 1 2 7\na 2 1 7\n", "line 1: the header declares 4 edges, but 2 follow"),
        ("c\np sp 2 1\nc\na 1 3 7\n", "line 4: a vertex is 3"),
        ("p sp 2 1\na 1 2 -7\n", "line 2: a weight is -7"),
        ("p min 2 1\na 1 2 0 4 9\n", "--no-weighted"),
        ("p sp 999999999999 1\na 1 2 7\n", "line 1: the number of vertices is 999,999,999,999"),
        ("p cnf 2 1\n1 -2 0\n", "DIMACS CNF"),
    ],
)
def test_bad_dimacs_files(tmp_path, text, message):
    with pytest.raises(gp.InputError, match=message):
        read(tmp_path, text)


def test_konect(tmp_path):
    graph = read(tmp_path, "% asym positive\n1 2 7 1082008561\n2 3 3 1082008562\n", "out.mail")
    assert_same_edges(graph, PATH[:3, :3])
    graph = read(tmp_path, "% bip unweighted\n% 3 5 2\n1 1\n1 2\n2 2\n")
    assert graph.ids.tolist() == [1, 2, 6, 7]
    assert_same_edges(graph, builders.from_pairs(4, [0, 0, 1], [2, 3, 3]))
    with pytest.raises(gp.InputError, match=r"line 2: .*--no-weighted"):
        read(tmp_path, "% sym signed\n1 2 -1\n")


@pytest.mark.parametrize("per_line", [1, 2, 7, 10**6])
@pytest.mark.parametrize("name", ["a.grf", "nameless"])
def test_scotch_in_any_layout_that_scotch_reads(tmp_path, per_line, name):
    require_program("gtst")
    matrix = builders.with_weights(builders.disconnected(60), lambda r, m: r.integers(1, 9, m))
    weights = 1 + np.arange(matrix.shape[0])
    gp.write_graph(
        path := tmp_path / name, gp.Graph.from_sparse(matrix, vertex_weights=weights), "scotch"
    )
    words = path.read_text().split()
    lines = (" ".join(words[i : i + per_line]) for i in range(0, len(words), per_line))
    graph = read(tmp_path, "\n".join(lines), name)
    assert_same_edges(graph, matrix)
    assert np.array_equal(graph.vertex_weights, weights)
    report = subprocess.run(["gtst", path], capture_output=True, text=True, check=True).stdout
    assert (
        f"Vertex\tnbr={graph.n_vertices}\n" in report and f"Edge\tnbr={graph.n_edges}\n" in report
    )


def refusal(capsys, path):
    assert main(["partition", str(path), "2", "-o", str(path) + ".unwritten"]) == 2
    with pytest.raises(gp.InputError) as error:
        gp.read_graph(path)
    assert str(error.value) in capsys.readouterr().err
    return str(error.value)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("hmetis_a.hgr", "hMETIS hypergraph.*write an edge list"),
        ("mfem_a.mesh", "MFEM mesh.*vtk"),
        ("metis_mesh_suffix_a.txt", "METIS mesh.*--format metis-mesh"),
    ],
)
def test_files_that_got_another_formats_error(shared_data, name, words):
    with pytest.raises(gp.InputError, match=words):
        gp.read_graph(shared_data / "faults" / name)


def test_the_way_out_for_a_metis_mesh(tmp_path, capsys):
    (path := tmp_path / "a.txt").write_text("2\n1 2 3\n2 3 4\n")
    assert "--format metis-mesh" in refusal(capsys, path)
    assert main(["partition", str(path), "2", "--format", "metis-mesh", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["vertices"] == 2


@pytest.mark.parametrize("format", ["gml", "graphml", "gexf", "pajek", "graph6", "adjlist"])
def test_networkx_formats_are_named_with_a_way_out(tmp_path, capsys, format):
    nx = require_module("networkx")
    getattr(nx, f"write_{format}")(nx.path_graph(5), path := tmp_path / "a")
    assert f"networkx.read_{format}" in refusal(capsys, path)
    assert gp.partition(getattr(nx, f"read_{format}")(path), 2).cut == 1


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda path: scipy.io.hb_write(str(path), sp.csc_matrix(PATH)), "Rutherford-Boeing"),
        (lambda path: scipy.io.savemat(path, {"a": PATH}, appendmat=False), "scipy.io.loadmat"),
        (lambda path: np.save(path, np.eye(2)), "numpy.load"),
        (lambda path: path.write_bytes(pickle.dumps(PATH)), "pickle"),
        (lambda path: path.write_text('{"nodes": [], "links": []}'), "JSON"),
        (lambda path: path.write_text("digraph G {\n a -> b\n}\n"), "Graphviz"),
    ],
)
def test_other_formats_are_named(tmp_path, capsys, write, words):
    write(path := tmp_path / "a.npy")
    assert words in refusal(capsys, path)


@pytest.mark.parametrize(
    ("suffix", "words"), [("unv", "I-DEAS"), ("neu", "Gambit"), ("key", "LS-DYNA")]
)
def test_meshes_that_gmsh_exports_are_named(tmp_path, capsys, suffix, words):
    gmsh = require_module("gmsh")
    gp.write_mesh(tmp_path / "a.msh", mesh := gp.Mesh(*builders.tetrahedra(30)), "gmsh22-ascii")
    gmsh.initialize(interruptible=False)
    try:
        gmsh.open(str(tmp_path / "a.msh"))
        gmsh.model.addPhysicalGroup(3, [tag for _, tag in gmsh.model.getEntities(3)])
        gmsh.write(str(path := tmp_path / f"a.{suffix}"))
        if suffix == "unv":  # the way out
            gmsh.clear()
            gmsh.option.setNumber("Mesh.SaveAll", 1)
            gmsh.open(str(path))
            gmsh.write(str(tmp_path / "b.msh"))
            assert len(gp.read_mesh(tmp_path / "b.msh").volume_cells) == len(mesh.volume_cells)
    finally:
        gmsh.finalize()
    assert words in refusal(capsys, path)
    with pytest.raises(gp.InputError, match=words):
        gp.read_mesh(path)

"""Edge lists, Scotch, Chaco and .npz files, and meshes, as people really save them."""

import gzip
import json
import os
import pickle

import builders
import numpy as np
import pytest
import scipy.sparse as sp
from builders import assert_same_edges
from samples import MESHES, OTHER_MESHES

import gpupart as gp
from gpupart._cli.main import main

EDGES = "10 20 2\n20 35 3\n35 10 4\n35 -7 1\n"
EXPECTED = builders.from_pairs(4, [1, 2, 3, 3], [2, 3, 1, 0], [2, 3, 4, 1])
SAVED = {
    "plain": str.encode,
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "blanks": lambda text: text.replace("\n", "  \n").encode() + b"\n",
    "no end": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


def read(folder, name, data, reader=gp.read_graph, **options):
    (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return reader(folder / name, **options)


@pytest.mark.parametrize("save", SAVED)
@pytest.mark.parametrize(
    "text",
    [
        EDGES,
        "# a, b; c\n% more\n" + EDGES.replace(" ", "\t"),
        "source,target,weight\n" + EDGES.replace(" ", ","),
        "My graph\n\nFrom;To;W\n" + EDGES.replace(" ", ";").replace("\n", ",0\n"),
        '"' + EDGES.replace(" ", '", "').replace("\n", '"\n"')[:-1],
        ",a,b,w\n0,10,20,2\n1,20,35,3\n2,35,10,4\n3,35,-7,1\n",
        EDGES + "20 10 2\n",
        "Weight,Type,Target,Source\n2,a b,10,20\n3,,20,35\n4,c,35,10\n1,d,35,-7\n",
    ],
)
def test_edge_lists(tmp_path, text, save):
    graph = read(tmp_path, "my édges.TXT", SAVED[save](text))
    assert_same_edges(graph, EXPECTED)
    assert pickle.loads(pickle.dumps(graph)).ids.tolist() == [-7, 10, 20, 35]


def test_a_line_of_counts_is_no_edge(tmp_path):
    graph = read(tmp_path, "a.txt", "100 99\n" + "".join(f"{v} {v + 1}\n" for v in range(99)))
    assert_same_edges(graph, builders.path(100))


@pytest.mark.parametrize(
    "text", [EDGES, 'from,to\nSão Paulo,"Paris, TX"\n"Paris, TX",C#\nC#,Oslo\n']
)
def test_the_users_ids_go_in_and_out(tmp_path, capsys, text):
    graph, path = read(tmp_path, "a.csv", text), str(tmp_path / "a.csv")
    assert main(["partition", path, "2", "--json"]) == 0
    cut, lines = (
        json.loads(capsys.readouterr().out)["cut"],
        (tmp_path / "a.csv.part.2").read_text("utf-8").splitlines(),
    )
    assert [line[:-2] for line in lines] == list(map(str, graph.ids)) and len(lines) == 4
    (tmp_path / "labels").write_text("\n".join(lines[::-1]), "utf-8")
    assert main(["evaluate", path, str(tmp_path / "labels"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cut"] == cut
    gp.write_graph(tmp_path / "b.csv", graph)
    assert np.array_equal(gp.read_graph(tmp_path / "b.csv").ids, graph.ids)


@pytest.mark.parametrize("packer", ["", ".gz", ".bz2", ".XZ"])
@pytest.mark.parametrize("suffix", [".graph", ".chaco", ".GRF", ".csv", ".edges", ".npz", ".mtx"])
def test_graphs_round_trip_and_are_known_by_their_content(tmp_path, suffix, packer):
    matrix = builders.with_weights(builders.disconnected(200), lambda r, m: r.integers(1, 9, m))
    gp.write_graph(path := tmp_path / f"a{suffix}{packer}", matrix)
    assert_same_edges(gp.read_graph(path), matrix)
    assert_same_edges(read(tmp_path, "nameless", path.read_bytes()), matrix)


@pytest.mark.parametrize("kind", ["csr", "csc", "coo", "bsr", "dia"])
def test_a_scipy_file_gives_its_pattern(tmp_path, kind):
    sp.save_npz(tmp_path / "a.npz", (-2 * builders.path(6)).asformat(kind))
    assert_same_edges(gp.read_graph(tmp_path / "a.npz"), builders.path(6))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "1,2\n2,3\n3,x\n", "line 3: 'x' is not a number"),
        ("a.csv", "1,2\n2,3\n3\n", "line 3: this line has 1 numbers"),
        ("a.csv", "from,to\nn/a,2\n2,3\n3,4\n4,5\n", "line 2: 'n/a' marks a missing id"),
        ("a.csv", "2x,2\n2,3\n3,4\n4,5\n", "line 1: '2x', '2' could be a header, or an edge"),
        ("a.txt", "7 x y\n2 3\n3 4\n4 5\n", "line 1: this is neither an edge nor a title"),
        ("a.csv", "1,2,-1\n", "line 1: the third column is no edge weight"),
        ("a.csv", "1,2,3,4\n", "4 columns"),
        ("a.csv", "1,2.5\n", "ids must be whole"),
        ("a.csv", "a,b\nc\n", "line 2: expected two ids"),
        ("a.grf", "0\n2 2\n0 000\n1 1\n1 5\n", "line 5: the neighbour 5 is no vertex"),
        ("a.grf", "0\n2 2\n0 000\n1 1\n2 0\n", "line 5: the numbers end within vertex 2"),
        ("a.grf", "0\n1000000000000 2\n0 000\n", "declares 1000000000000 vertices"),
        ("a.npz", "text", "not a whole .npz"),
        ("a.graph.gz", gzip.compress(b"2 1\n2\n1\n", mtime=0)[:-9], "gzip data is damaged"),
        ("a.coords", "0 0\n1 0\n", "holds coordinates"),
        ("a.txt", MESHES["msh"], "this is a mesh"),
    ],
)
def test_bad_graph_files(tmp_path, name, text, message):
    with pytest.raises(gp.InputError, match=message):
        read(tmp_path, name, text)


@pytest.mark.parametrize("save", SAVED)
@pytest.mark.parametrize("suffix", MESHES)
def test_mesh_files_as_people_save_them(tmp_path, suffix, save):
    (tmp_path / "a é.node").write_text("4 2 0 0\n1 0 0\n2 1 0\n3 1 1\n4 0 1\n")
    name = f"a é.{suffix.upper()}" + ".gz" * (save == "gzip")
    mesh = read(tmp_path, name, SAVED[save](MESHES[suffix]), gp.read_mesh)
    assert [block.data.tolist() for block in mesh.cells] == [[[0, 1, 2], [0, 2, 3]]]
    assert mesh.points is None or mesh.points[:, :2].tolist() == [[0, 0], [1, 0], [1, 1], [0, 1]]


@pytest.mark.parametrize(
    "suffix",
    [
        "msh",
        "vtk",
        "vtu",
        "mesh",
        "meshb",
        "ply",
        "off",
        "xdmf",
        "med",
        "e",
        "su2",
        "vol",
        "tec",
        "avs",
        "mdpa",
        "f3grid",
    ],
)
@pytest.mark.filterwarnings("ignore::gpupart.PartitionWarning")
def test_a_mesh_file_cut_short_is_never_a_smaller_mesh(tmp_path, suffix):
    points, cells = builders.tetrahedra(30)
    mesh, path = (
        gp.Mesh(points, cells[:1] if suffix in ("ply", "off") else cells[1:]),
        tmp_path / f"a.{suffix}",
    )
    gp.write_mesh(path, mesh)
    data = path.read_bytes()
    assert gp.read_mesh(path).n_cells == mesh.n_cells
    for length in np.linspace(0, len(data) - 40, 25).astype(int):
        try:
            assert read(tmp_path, path.name, data[:length], gp.read_mesh).n_cells == mesh.n_cells
        except gp.InputError as error:
            assert path.name in str(error)


def test_abaqus_instances_are_placed(tmp_path):
    (tmp_path / "nodes.inp").write_text("1, 0, 0\n2, 1, 0\n3, 0, 1\n")
    text = "*Part, name=P\n*Node\n*Include, input=nodes.inp\n"
    text += "*Element, type=S3R, elset=All\n1, 1, 2, 3\n"
    text += "*End Part\n"
    text += "*Instance, name=A, part=P\n*End Instance\n*Instance, name=B, part=P\n"
    text += "5, 0, 0\n0, 0, 0, 0, 0, 1, 90\n*End Instance\n"
    mesh = read(
        tmp_path, "a.inp", text + "*Nset, nset=Tip, instance=B, generate\n2, 3, 1\n", gp.read_mesh
    )
    np.testing.assert_allclose(mesh.points[3:], [(0, 5), (0, 6), (-1, 5)], atol=1e-12)
    assert (mesh.cell_sets["B.All"].tolist(), mesh.point_sets["Tip"].tolist()) == ([1], [4, 5])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.mesh", "3\n1 2 3\n", "declares 3 cells, but 1 lines"),
        ("a.mesh", "1\n1 0 3\n", "line 2: a node is 0"),
        ("a.ele", MESHES["ele"], "a.node, is missing"),
        ("a.obj", "v 0 0 0\nf 1 2 3\n", "line 2: expected three or more"),
        ("a.inp", "*Include, input=a.inp\n", "over and over"),
        ("a.inp", MESHES["inp"].replace("CPS3", "U1"), "type 'U1' is not supported"),
        ("a.vtk", MESHES["vtk"].replace("5\n5\n", "5\n4\n"), "polylines"),
        ("a.su2", "NZONE= 0\n", "zones, but has 0"),
        ("a.su2", MESHES["su2"].replace("5 0 1 2", "205 0 1 2"), "DG solver"),
        ("a.msh", MESHES["msh"].replace("1 3 4\n", "1 3 9\n"), "node 9, which is not defined"),
        ("a.msh", "$NOD\n0\n$ENDNOD\n", "version 1 of the format"),
        ("a.msh", OTHER_MESHES["fluent"].replace("3 4 2 0", "3 4 1 0"), "do not form a loop"),
        ("a.bdf", "BEGIN BULK\nGRID,1", "without ENDDATA"),
        ("a.bdf", "GRID,1\n=,*1\n", "line 2: cards that repeat"),
        ("a.bdf", "INCLUDE 'a.bdf'\n", "over and over"),
        ("a.graph", "2 1\n2\n1\n", "use read_graph"),
    ],
)
def test_bad_mesh_files(tmp_path, capfd, name, text, message):
    with pytest.raises(gp.InputError, match=message):
        read(tmp_path, name, text, gp.read_mesh)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("suffix", ["vtu", "vtk", "msh", "xdmf"])
def test_the_command_writes_a_mesh_with_its_parts(tmp_path, suffix):
    mesh, (source, output) = (
        gp.Mesh(*builders.tetrahedra(200)),
        (str(tmp_path / n) for n in ("a.vtu", f"b.{suffix}")),
    )
    gp.write_mesh(source, mesh)
    assert main(["partition", source, "3", "-o", output, "--node-labels", f"{output}.nodes"]) == 0
    result = gp.partition_mesh(mesh, 3)
    assert np.array_equal(gp.read_mesh(output).cell_data["part"], result.cell_labels)
    assert np.array_equal(np.loadtxt(f"{output}.nodes"), result.node_labels)


def test_convert_and_a_format_that_would_lose_the_parts(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    gp.write_mesh("a.vtu", mesh := gp.Mesh(*builders.tetrahedra(50, 2)))
    assert main(["partition", "a.vtu", "2", "-o", "b.stl"]) == 2 and os.listdir() == ["a.vtu"]
    assert "cannot hold" in capsys.readouterr().err
    for line in ("a.vtu b.msh", "b.msh c.grf.gz --nodal", "c.grf.gz d.graph"):
        assert main(["convert", *line.split()]) == 0
    assert_same_edges(gp.read_graph("d.graph"), gp.nodal_graph(mesh).to_scipy())

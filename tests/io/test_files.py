"""Reading and writing graph files."""

import os
import sys

import builders
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from builders import assert_same_edges
from hypothesis import given, settings
from hypothesis import strategies as st

import gpupart as gp
from gpupart._io.publishing import whole_file

# A triangle, a vertex that hangs from it, and an isolated last vertex.
METIS = "5 4\n2 3\n1 3\n1 2 4\n3\n\n"
MTX = "%%MatrixMarket matrix coordinate real symmetric\n"
MTX += "5 5 5\n1 1 9\n2 1 -1.5\n3 1 2\n3 2 0\n4 3 1e3\n"
EXPECTED = builders.from_pairs(5, [0, 0, 1, 2], [1, 2, 2, 3])

AS_SAVED = {
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "no-break spaces": lambda text: text.replace(" ", "\N{NO-BREAK SPACE}"),
    "padded": lambda text: text.replace(" ", "   ").replace("\n", " \t\n "),
    "upper case": str.upper,
    "comments": lambda text: text.replace("\n", "\n% größe 3\n  # 1 2\n").encode("latin-1"),
    "comment after numbers": lambda text: text.replace("3\n", "3 % note\n"),
    "blank lines around": lambda text: f"\n{text}\n\n",
    "no last line end": lambda text: text[:-1],
    "stripped": str.strip,
    "end-of-file mark": lambda text: text + "\x1a",
}


@pytest.fixture
def read(tmp_path):
    def run(content, name="graph", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return gp.read_graph(path, **options)

    return run


@pytest.mark.parametrize("text", [METIS, MTX])
@pytest.mark.parametrize("form", AS_SAVED)
def test_files_as_people_save_them(read, text, form):
    assert_same_edges(read(AS_SAVED[form](text), "my gräph.TXT"), EXPECTED)


def test_metis_weights_and_sizes(read):
    graph = read("3 2 111 2\n9 1 2 2 5\n9 3 4 1 5 3 7\n9 0 6 2 7\n")
    assert_same_edges(graph, builders.from_pairs(3, [0, 1], [1, 2], [5, 7]))
    assert graph.vertex_weights.tolist() == [[1, 2], [3, 4], [0, 6]]
    assert read("2 1 1\n2 5\n1 5\n", weighted=False).edge_weights is None
    floats = read("2 1 11\n3 2 0.5\n4 1 0.5\n")
    assert (floats.edge_weights.tolist(), floats.vertex_weights.dtype.kind) == ([0.5, 0.5], "i")


@pytest.mark.parametrize("n_edges", [1, 2, 3])
def test_metis_loops_however_they_are_counted(read, n_edges):
    assert_same_edges(read(f"2 {n_edges}\n1 2\n2 1\n"), builders.path(2))


def test_matrix_values_are_weights_on_request(read):
    with pytest.raises(gp.InputError, match=r"line 4: .*weighted=False"):
        read(MTX, weighted=True)
    graph = read(MTX.replace("-1.5", "1.5D0"), weighted=True)
    assert_same_edges(graph, builders.from_pairs(5, [0, 0, 1, 2], [1, 2, 2, 3], [1.5, 2, 0, 1000]))


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
def test_reads_what_scipy_writes(tmp_path, dense, symmetry):
    lower = sp.tril(builders.mesh(30)) * (1j if symmetry == "hermitian" else 1)
    matrix = lower + lower.T * {"general": 0, "symmetric": 1}.get(symmetry, -1)
    scipy.io.mmwrite(tmp_path / "a.mtx", matrix.toarray() if dense else matrix, symmetry=symmetry)
    assert_same_edges(gp.read_graph(tmp_path / "a.mtx"), builders.mesh(30))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("hello world\n", "line 1: found 'hello world', but expected the header"),
        ("% c\n1000000000000 1\n2\n1\n", "line 2: the header declares 1,000,000,000,000 vertices"),
        ("2 1 7\n2\n1\n", "line 1: the format is 7"),
        ("2 1 0 3\n2\n1\n", "line 1: the header declares 3 weights"),
        ("2 1 10 99999999999\n2\n1\n", "99,999,999,999 constraints"),
        (
            "2 1\r\n% c\r\n2\r\n3\r\n",
            "line 4: vertex 2 lists neighbour 3, but the header declares 2",
        ),
        ("2 1\n1\n0\n", "line 3: vertex 2 lists neighbour 0, but vertices count 1, 2"),
        ("2 1\n2\n4294967297\n", "line 3: vertex 2 lists neighbour 4294967297"),
        ("2 1\n2\n18446744073709551617\n", "line 3: 18446744073709551617 is too large"),
        ("2 1\n2\n1x\n", "line 3: '1x' is not a whole number"),
        ("3 2\n2\n1,3\n2\n", "line 3: '1,3' is not a number: separate numbers with blanks"),
        (METIS[:14], "the file ends after 3 vertices, but the header declares 5"),
        ("2 1\n2\n\n1\n", "line 4: the header declares 2 vertices, but more lines follow"),
        ("2 5\n2\n1\n", "line 1: the header declares 5 edges, which makes 10 neighbours"),
        ("2 1 1\n2 1\n1\n", "line 3: vertex 2 has 1 numbers"),
        ("2 1 1\n2 1\n1 -4\n", "line 3: vertex 2 has an edge weight of -4"),
        ("2 1 10\n1 2\nnan 1\n", "line 3: vertex 2 has a vertex weight of nan"),
        ("2 1 1\n1.5 1\n1 1\n", "line 2: vertex 1 lists neighbour 1.5"),
        (b"PK\x03\x04 a workbook", "zip archive"),
        (MTX.replace("real", "quaternion"), "line 1: expected a first line like"),
        (MTX.replace("5 5 5", "5 6 5"), "line 2: the matrix is 5 by 6"),
        (MTX.replace("5 5 5", "5 5"), "line 2: found '5 5', but expected 'rows columns entries'"),
        (MTX.replace("5 5 5", f"{10**12} {10**12} 5"), "line 2: the number of rows is"),
        (
            MTX.replace("5 5 5", f"5 5 {10**12}"),
            "the file has 5 entries, but the header declares 1",
        ),
        (MTX.replace("5 5 5", "5 5 4"), "line 7: the file has 5 entries"),
        (MTX[:-5], "line 7: this line has 2 numbers"),
        (
            MTX.replace("real", "pattern"),
            "line 3: this line has 3 numbers, but a pattern entry has 2",
        ),
        (MTX.replace("3 2 0", "3 6 0"), "line 6: the column is 6"),
        (MTX.replace("3 2 0", "0 2 0"), "line 6: the row is 0"),
        (MTX.replace("-1.5", "-1,5"), "line 4: '-1,5' is not a number"),
    ],
)
def test_malformed_files(read, text, message):
    with pytest.raises(gp.InputError) as error:
        read(text, "bad")
    assert message in str(error.value) and str(error.value).count("bad") == 1


@settings(max_examples=400)
@given(st.sampled_from([METIS, MTX, "2 1 111 2\n9 1 2 2 5\n9 3 4 1 5\n"]), st.data())
def test_damaged_files_are_read_or_refused(read, text, data):
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(text)))
        end = start + data.draw(st.integers(0, 3))
        text = text[:start] + data.draw(st.text("0129 \n\r%#-+.eE,\0é", max_size=3)) + text[end:]
    try:
        graph = read(text, weighted=data.draw(st.sampled_from([None, True])))
    except gp.InputError as error:
        assert "graph" in str(error)
    else:
        matrix = graph.to_scipy()
        matrix.check_format(full_check=True)
        assert (matrix != matrix.T).nnz == 0 and not matrix.diagonal().any()


@pytest.mark.parametrize(
    ("suffix", "draw", "constraints"),
    [
        (".graph", None, 0),
        (".graph", lambda r, m: r.integers(0, 2**62, m), 0),
        (".graph", None, 1),
        (".graph", lambda r, m: r.integers(1, 9, m).astype(float), 3),
        (".MTX", None, 0),
        (".mtx", lambda r, m: r.integers(0, 2**62, m), 0),
        (".mtx", lambda r, m: r.random(m), 0),
    ],
)
def test_round_trip(tmp_path, suffix, draw, constraints):
    matrix = builders.disconnected(160_000 if draw is None else 400)  # several blocks of text
    matrix = builders.with_weights(matrix, draw) if draw else matrix
    n, path = matrix.shape[0], tmp_path / f"a{suffix}"
    weights = np.arange(n * constraints).reshape(n, constraints).squeeze() if constraints else None
    gp.write_graph(path, gp.Graph.from_sparse(matrix, vertex_weights=weights))
    graph = gp.read_graph(path)
    assert_same_edges(graph, matrix)
    np.testing.assert_array_equal(graph.vertex_weights, weights)
    if suffix == ".mtx":
        assert_same_edges(graph, scipy.io.mmread(path))


@pytest.mark.parametrize("name", ["a.graph", "a.mtx"])
@pytest.mark.parametrize("n", [0, 1, 50])
def test_round_trip_without_edges(tmp_path, name, n):
    gp.write_graph(tmp_path / name, sp.csr_array((n, n)))
    assert gp.read_graph(tmp_path / name).n_vertices == n


@pytest.mark.parametrize(
    ("name", "graph", "message"),
    [
        ("a.graph", EXPECTED / 2, "write a .mtx file"),
        ("a.mtx", gp.Graph.from_sparse(EXPECTED, vertex_weights=[1] * 5), "vertex weights"),
        ("a.vtu", EXPECTED, "not supported"),
    ],
)
def test_what_a_format_cannot_hold_is_refused_and_the_old_file_kept(tmp_path, name, graph, message):
    (tmp_path / name).write_text("old")
    with pytest.raises(gp.InputError, match=message):
        gp.write_graph(tmp_path / name, graph)
    assert os.listdir(tmp_path) == [name] and (tmp_path / name).read_text() == "old"


def test_an_interrupted_write_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), whole_file(str(tmp_path / "a")) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert os.listdir(tmp_path) == []


@pytest.mark.skipif(sys.platform == "win32", reason="it has no modes, and links need a privilege")
def test_writing_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    gp.write_graph(link, EXPECTED)
    assert link.is_symlink() and target.read_text() == METIS
    assert target.stat().st_mode & 0o777 == 0o600


def test_stored_weights_keep_their_meaning(read):
    stored = "%%MatrixMarket matrix coordinate integer symmetric\n% The values are edge weights.\n"
    assert read(stored + "2 2 1\n2 1 7\n").edge_weights.tolist() == [7, 7]

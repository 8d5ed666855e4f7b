"""The stand-ins for pymetis and for METIS's programs, side by side with the real ones."""

import re
import subprocess
import sys
from pathlib import Path

import builders
import numpy as np
import pytest
import scipy.sparse as sp
from needs import require_module, require_program

import gpupart as gp
import gpupart.compat.pymetis as ours
from gpupart._cli.main import main

real = require_module("pymetis")

MESH, CELLS = builders.mesh(1500), builders.tetrahedra(500, 2)[1][1][1]
ROWS = [row.tolist() for row in np.split(MESH.indices, MESH.indptr[1:-1])]
WEIGHTED = builders.with_weights(MESH, lambda r, m: r.integers(1, 9, m))
WEIGHTS = np.arange(1500) % 7 + 1

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

CALLS = {
    "lists": lambda m: m.part_graph(4, ROWS),
    "dict": lambda m: m.part_graph(12, adjacency=dict(enumerate(map(np.array, ROWS)))),
    "csr": lambda m: m.part_graph(3, m.CSRAdjacency(MESH.indptr, MESH.indices), recursive=True),
    "xadj": lambda m: m.part_graph(5, xadj=MESH.indptr, adjncy=MESH.indices, recursive=False),
    "one": lambda m: m.part_graph(1, ROWS),
    "eweights": lambda m: m.part_graph(9, ROWS, eweights=WEIGHTED.data.tolist()),
    "vweights": lambda m: m.part_graph(9, ROWS, vweights=WEIGHTS.tolist()),
    "spare room": lambda m: m.part_graph(
        9,
        m.CSRAdjacency(MESH.indptr, np.r_[MESH.indices, -1, 9999]),
        vweights=np.r_[np.ones(1500, int), 70, 80],
        eweights=np.r_[np.ones(MESH.nnz, int), 5],
    ),
    "tpwgts": lambda m: m.part_graph(3, ROWS, tpwgts=[0.5, 0.3, 0.2]),
    "contiguous": lambda m: m.part_graph(20, ROWS, contiguous=True),
    "options": lambda m: m.part_graph(
        20, ROWS, options=m.Options(seed=3, ufactor=10, minconn=1, ncuts=2)
    ),
    "volume": lambda m: m.part_graph(20, ROWS, options=m.Options(objtype=m.ObjType.VOL)),
}


@pytest.mark.parametrize("recursive", [None, False, True])
def test_target_weights_are_met_as_closely_as_by_pymetis(recursive):
    grid, shares = builders.grid(40, 40), [0.02, 0.18, 0.3, 0.5]
    ideal, ratio = 1600 * np.array(shares), 1.03 if recursive is False else 1.001
    rows = {"adjacency": [row.tolist() for row in np.split(grid.indices, grid.indptr[1:-1])]}
    theirs, found = (
        np.bincount(module.part_graph(4, **rows, tpwgts=shares, recursive=recursive)[1])
        for module in (real, ours)
    )
    assert (np.floor(ideal / ratio) <= found).all() and (found <= ideal * ratio).all()
    assert (abs(found - theirs) <= 2 * (ratio - 1) * ideal + 2).all()


def test_a_multiple_of_the_weights_is_spare_room_only_if_it_is_empty():
    expected = ours.part_graph(9, ROWS, vweights=WEIGHTS)
    assert ours.part_graph(9, ROWS, vweights=np.r_[WEIGHTS, 0 * WEIGHTS]) == expected
    columns = np.c_[WEIGHTS, 8 - WEIGHTS]
    with pytest.warns(gp.PartitionWarning, match="2 weights for each vertex"):
        flat = ours.part_graph(9, ROWS, vweights=columns.ravel())
    assert flat == ours.part_graph(9, ROWS, vweights=columns)


def test_vsize_weighs_the_volume():
    options = ours.Options(objtype=ours.ObjType.VOL)
    volume, parts = ours.part_graph(9, ROWS, vsize=WEIGHTS.tolist(), options=options)
    touched = [len({parts[u] for u in row} - {parts[v]}) for v, row in enumerate(ROWS)]
    assert volume == WEIGHTS @ touched
    with pytest.warns(gp.PartitionWarning, match="vsize has no effect unless"):
        assert ours.part_graph(9, ROWS, vsize=WEIGHTS) == ours.part_graph(9, ROWS)


def test_contiguous_on_two_equal_components():
    two = sp.csr_array(sp.block_diag([builders.grid(30, 30)] * 2))
    with pytest.warns(gp.PartitionWarning, match="not connected"):
        found = [
            m.part_graph(3, m.CSRAdjacency(two.indptr, two.indices), contiguous=True)[1]
            for m in (real, ours)
        ]
    assert [np.bincount(parts).tolist() for parts in found] == [[600] * 3] * 2


def kinds(result):
    return [(type(item), getattr(item, "typecode", None), np.shape(item)) for item in result]


@pytest.mark.parametrize("name", CALLS)
def test_part_graph(name):
    results = [CALLS[name](module) for module in (real, ours)]
    assert kinds(results[0]) == kinds(results[1]) and results[0]._fields == results[1]._fields
    sums = []
    for cut, parts in results:
        report = gp.evaluate(WEIGHTED if name == "eweights" else MESH, parts)
        assert cut == (report.volume if name == "volume" else report.cut)
        sums.append(np.bincount(parts, WEIGHTS if name == "vweights" else None))
    assert name != "tpwgts" or np.abs(sums[0] - sums[1]).max() <= 3
    assert sums[1].size == sums[0].size and sums[1].max() <= 1.03 * sums[0].max()
    assert results[1].edge_cuts <= 1.15 * results[0].edge_cuts


@pytest.mark.parametrize(
    ("k", "gtype", "ncommon"), [(1, None, 1), (4, None, 1), (5, 0, 1), (5, 0, 2)]
)
def test_part_mesh(k, gtype, ncommon):
    cells = [*CELLS.tolist(), [0, 1, 2, 3]]
    results = [m.part_mesh(k, cells, gtype=gtype, ncommon=ncommon) for m in (real, ours)]
    assert kinds(results[0]) == kinds(results[1]) and results[0]._fields == results[1]._fields
    mesh = gp.Mesh(None, {"cell": cells})
    for module, (cut, elements, nodes) in zip((real, ours), results, strict=True):
        graph, labels = (
            (gp.nodal_graph(mesh), nodes)
            if gtype is None
            else (gp.dual_graph(mesh, ncommon), elements)
        )
        assert cut == gp.evaluate(graph, labels).cut or (module, gtype, cut) == (
            real,
            0,
            0,
        )  # a bug
        assert set(elements) == set(nodes) == set(range(k))


def test_nested_dissection():
    results = [module.nested_dissection(ROWS) for module in (real, ours)]
    assert kinds(results[0]) == kinds(results[1])
    assert [m.verify_nd(*r) for m in (real, ours) for r in results] == [0] * 4
    theirs, own = (gp.cholesky_counts(MESH, perm).nonzeros for perm, _ in results)
    assert own < 1.1 * theirs and ours.verify_nd([1, 0], [0, 1]) == real.verify_nd([1, 0], [0, 1])


def test_names_constants_and_errors():
    assert (
        set(real.__all__) <= set(ours.__all__) and ours.zero_copy_dtype() == real.zero_copy_dtype()
    )
    for name in (name for name in real.__all__ if name.endswith(("Type", "Key", "Level"))):
        for constant in filter(str.isupper, dir(getattr(real, name))):
            assert getattr(getattr(ours, name), constant) == getattr(getattr(real, name), constant)
    for m in (real, ours):
        assert (m.Options().seed, m.Options(seed=4).seed) == (-1, 4)
        with pytest.raises(AttributeError):
            m.Options(colour=1)
        with pytest.raises(TypeError):
            m.Options(seed=0.5)
        with pytest.raises(TypeError):
            m.part_graph(2)
        with pytest.raises(RuntimeError):
            m.part_graph(2, ROWS, tpwgts=[1])
        with pytest.raises(ValueError):
            m.part_graph(2, ROWS, options=m.Options(numbering=1))
    with pytest.warns(gp.PartitionWarning, match="no effect here.*niter"):
        ours.part_graph(2, ROWS, options=ours.Options(niter=50))


@pytest.fixture
def both(tmp_path, monkeypatch, capsys):
    """Run a line with METIS's program and with ours. Gives what each printed and wrote."""
    monkeypatch.chdir(tmp_path)
    gp.write_graph("graph.info", MESH)
    gp.write_graph(
        "two.graph", gp.Graph.from_sparse(MESH, vertex_weights=np.c_[WEIGHTS, 8 - WEIGHTS])
    )
    gp.write_mesh("a.mesh", gp.Mesh(None, {"triangle": CELLS}))
    Path("shares").write_text("0-1 = 0.1\r\n2=.5\r\n")
    inputs = set(Path().iterdir())

    def collect(printed):
        written = {path.name: np.loadtxt(path, int) for path in set(Path().iterdir()) - inputs}
        for name in written:
            Path(name).unlink()
        return printed, written

    def run(line):
        require_program(line.split()[0])
        theirs = collect(subprocess.check_output(line.split(), text=True))
        assert main(line.split()) == 0
        own = collect(capsys.readouterr().out)
        assert {n: a.shape for n, a in own[1].items()} == {n: a.shape for n, a in theirs[1].items()}
        return theirs, own

    return run


@pytest.mark.parametrize(
    "line",
    [
        "-minconn -contig -niter=200 graph.info 13",
        "-ptype=rb -seed=4 -ncuts=3 graph.info 5",
        "graph.info 6 -objtype=vol -ufactor=100 -ctype=rm -no2hop",
        "-tpwgts=shares graph.info 4",
        "-nooutput two.graph 4",
        "-ufac=10 --se 3 -cont graph.info 4",
    ],
)
def test_gpmetis(both, line):
    sizes = []
    for printed, written in both(f"gpmetis {line}"):
        figures = re.search(
            r"^ - Edgecut: (\d+), communication volume: (\d+)\.$", printed, re.MULTILINE
        )
        assert ("-nooutput" in line) == (not written)
        for labels in written.values():
            report = gp.evaluate(MESH, labels)
            assert figures.groups() == (str(report.cut), str(report.volume))
            assert "-contig" not in line or report.pieces.max() == 1
            sizes.append(report.part_weights)
    if sizes:
        np.testing.assert_allclose(sizes[1], sizes[0], rtol=0.005 if "rb" in line else 0.4)


@pytest.mark.parametrize(
    ("header", "tail"), [(" 0 0 7", ""), ("", "1 2 3\n"), ("", "\nwritten by a mesher\n")]
)
def test_gpmetis_passes_over_what_metis_never_reads(both, capsys, header, tail):
    first, rest = Path("graph.info").read_text().split("\n", 1)
    clean = both("gpmetis graph.info 4")
    Path("graph.info").write_text(f"{first}{header}\n{rest}{tail}")
    for (_, expected), (_, found) in zip(clean, both("gpmetis graph.info 4"), strict=True):
        np.testing.assert_equal(found, expected)
    assert main(["gpmetis", "graph.info", "4"]) == 0
    assert ("the rest is passed over" in capsys.readouterr().err) == bool(tail)


def test_an_abbreviation_of_two_flags_is_refused(capsys):
    with pytest.raises(SystemExit):
        main(["gpmetis", "-no", "graph.info", "4"])
    assert "-nooutput and -no2hop" in capsys.readouterr().err


def test_gpmetis_with_one_part(both):
    command = [
        sys.executable,
        "-m",
        "gpupart",
        "gpmetis",
        "-minconn",
        "-contig",
        "-niter=200",
        "graph.info",
        "1",
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert " - Edgecut: 0, communication volume: 0." in done.stdout and "-niter" in done.stderr
    assert Path("graph.info.part.1").read_text() == "0\n" * 1500


@pytest.mark.parametrize(
    ("flags", "ncommon"), [("", 1), ("-ncommon=2 -contig", 2), ("-gtype=nodal", None)]
)
def test_mpmetis(both, flags, ncommon):
    mesh = gp.read_mesh("a.mesh")
    graph, name = (
        (gp.dual_graph(mesh, ncommon), "epart") if ncommon else (gp.nodal_graph(mesh), "npart")
    )
    for printed, written in both(f"mpmetis {flags} a.mesh 6"):
        assert f" - Edgecut: {gp.evaluate(graph, written[f'a.mesh.{name}.6']).cut}.\n" in printed


def test_ndmetis(both):
    for printed, written in both("ndmetis -seed=2 graph.info"):
        below = gp.cholesky_counts(MESH, np.argsort(written["graph.info.iperm"])).columns - 1
        assert (
            f"Nonzeros: {below.sum():.3e} \tOperation Count: {below @ (below - 1):.3e}" in printed
        )

"""Coverage-guided fuzzing of one parser, with Atheris. `tests/fuzz` builds and runs it.

A parser may refuse its input, but anything else than an InputError is a fault.
"""

import io
import os
import sys
import tempfile
import warnings
from pathlib import Path

import atheris
import builders
import numpy as np
import scipy.sparse as sp
from samples import MESHES, OTHER_MESHES

with atheris.instrument_imports(include=["gpupart"]):
    import gpupart as gp
    from gpupart._backend.cpu import CpuBackend
    from gpupart._graph import limits
    from gpupart._io import columns as _columns
    from gpupart._io import stream, targets
    from gpupart._io.graph_files import parse_graph
    from gpupart._io.mesh_files import load_mesh
    from gpupart._io.meshes import plain
    from gpupart._io.meshes.abaqus import reader as _abaqus  # noqa: F401
    from gpupart._io.meshes.gmsh import reader as _gmsh  # noqa: F401
    from gpupart._io.meshes.nastran import reader as _nastran  # noqa: F401
    from gpupart._io.meshes.reading import Reading
    from gpupart._io.tables.layout import Layout
    from gpupart._io.text import Text

HOST, FOLDER = CpuBackend(1), tempfile.TemporaryDirectory()
limits.usable_memory = lambda: 2**26  # so that a large but honest header is refused, too
stream.BLOCK_BYTES = stream._MAX_LINE = 256  # so that small inputs cross the ends of blocks
FOAM_FILES = ["owner", "neighbour", "boundary", "faces", "points", "cellZones"]


def graph(format):
    return lambda data: gp.partition(
        parse_graph(HOST, "a", data, format, None, Layout()).graph, 2, threads=1, method="bfs"
    )


def mesh(format):
    """An OpenFOAM case is its files, one after the other."""

    def parse(data):
        if data.startswith(b'(1 "meshio'):
            return
        names = FOAM_FILES if format == "openfoam" else ["a"]
        for name, text in zip(names, data.split(b"||", len(names) - 1) * len(names), strict=False):
            Path(FOLDER.name, name).write_bytes(text)
        path, is_whole = f"{FOLDER.name}/{names[0]}", len(data) % 4 > 0
        gp.dual_graph(load_mesh(Reading(path, format, HOST, is_whole, is_whole)), threads=1)

    return parse


def written(*formats):
    """Seeds from our own writers."""
    points, cells = builders.interleaved(2)
    sets = {"cell_sets": {"a": [0, 1], "b": [1]}, "periodic": [(0, 4), (1, 5)]}
    seeds = []
    for format in formats:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            path = Path(folder, "a.meshb")
            gp.write_mesh(path, gp.Mesh(points, cells, cell_data={"u": [1, 2, 3]}, **sets), format)
            files = (
                [path / "constant/polyMesh" / name for name in FOAM_FILES]
                if path.is_dir()
                else [path]
            )
            seeds.append(b"||".join(file.read_bytes() for file in files))
    return seeds


def tetgen(data):
    nodes, _, cells = data.partition(b"|")
    gp.dual_graph(plain.parse_tetgen(HOST, Text("a", nodes), Text("b", cells)), threads=1)


def columns(data):
    with open(path := f"{FOLDER.name}/a", "wb") as file:
        file.write(data[1:])
    [
        lambda: _columns.read_columns(path, _columns.WEIGHTS, None),
        lambda: _columns.read_coords(path, None),
        lambda: _columns.read_columns(path, _columns.PARTIAL_LABELS, 2, ids=np.array(["1", "a b"])),
        lambda: targets.parse_targets(Text(path, data[1:]), 4, 2),
    ][sum(data[:1]) % 4]()


def archive():
    sp.save_npz(file := io.BytesIO(), sp.csr_array(np.ones((3, 3))), compressed=False)
    return file.getvalue()


ABAQUS = "*Part, name=p\n" + MESHES["inp"] + "*Elset, elset=e, generate\n1, 2\n*End Part\n"
ABAQUS += "*Instance, name=i, part=p\n1,2,3\n0,0,0,1,1,1,9\n*End Instance\n*Nset, nset=n\n5\n"
PARSERS = {
    "metis": (graph("chaco"), ["3 2\n2\n1 3\n2\n", "% c\n2 1 111 2\n1 1 2 2 .5\n2 3 4 1 .5\n"]),
    "mtx": (
        graph("mtx"),
        [
            "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1\n2 3 4e1\n",
            "%%MatrixMarket matrix array complex hermitian\n2 2\n1 0\n2 0\n3 0\n",
        ],
    ),
    "scotch": (
        graph("scotch"),
        ["0\n2 2\n0 000\n1 1\n1 0\n", "0\n2 2\n1 111\n4 1 1 3 7\n7 2 1 3 4\n"],
    ),
    "edges": (
        graph(None),
        ["a,b,w\n1,2,3.5\n2,3,1\n3,4,1\n", 'from;to\nx;"y z"\nx;w\n', "# c\n1 2\n2 9\n"],
    ),
    "tables": (
        graph("edges"),
        [
            '"from" "to"\n"1" "a\\"" 11\n"2" "#b" 3\n',
            ',Source,Target,Edge Weight\r\n0,#a,"b\n",1.5\r\n1,2.0,007,"1,200"\r\n',
            "(0, 1) b {'weight': np.float64(2.5), 'c': 1}\n#a b {}\n",
            "% bip positive\n% 2 2 2\n1 1 2 99\n2 1 1 99 # c\n",
        ],
    ),
    "dimacs": (graph("dimacs"), ["c a\np edge 3 2\nn 1 4\ne 1 2 5\ne 2 3 1\n"]),
    "npz": (graph("npz"), [archive()]),
    "metis-mesh": (mesh("metis-mesh"), [MESHES["mesh"], "2 1\n5 1 2 3 4\n6 2 3\n"]),
    "obj": (mesh("obj"), [MESHES["obj"]]),
    "abaqus": (mesh("abaqus"), [MESHES["inp"], ABAQUS, OTHER_MESHES["abaqus"], *written("abaqus")]),
    "gmsh2": (mesh("gmsh"), [MESHES["msh"], *written("gmsh22", "gmsh22-ascii")]),
    "gmsh4": (mesh("gmsh"), written("gmsh40", "gmsh40-ascii", "gmsh41", "gmsh41-ascii")),
    "openfoam": (
        mesh("openfoam"),
        [OTHER_MESHES["openfoam"], *written("openfoam", "openfoam-ascii")],
    ),
    "su2": (mesh("su2"), [MESHES["su2"], *written("su2")]),
    "nastran": (mesh("nastran"), [OTHER_MESHES["nastran"]]),
    "fluent": (mesh("ansys"), [OTHER_MESHES["fluent"], OTHER_MESHES["fluent 3-D"]]),
    "tecplot": (mesh("tecplot"), [OTHER_MESHES["tecplot"]]),
    "medit": (mesh("medit"), [OTHER_MESHES["medit"], *written("medit")]),
    "off": (mesh("off"), [MESHES["off"]]),
    "tetgen": (tetgen, ["4 2 0 0\n1 0 0\n2 1 0\n3 1 1\n4 0 1\n|" + MESHES["ele"]]),
    "columns": (
        columns,
        ["0part\n1\n-1\n", "1x;y\n1,5;2\n", '2"a" 1\n1 0\n', "30-1:0-1=.1\n2=0.5\n"],
    ),
}


def main(name, *flags):
    parse, seeds = PARSERS[name]
    os.mkdir(corpus := f"{FOLDER.name}/corpus")
    for number, seed in enumerate(seeds):
        with open(f"{corpus}/{number}", "wb") as file:
            file.write(seed.encode() if isinstance(seed, str) else seed)

    def attempt(data):
        try:
            parse(data)
        except gp.InputError:
            return

    warnings.simplefilter("error")
    warnings.simplefilter("ignore", gp.PartitionWarning)
    atheris.Setup([sys.argv[0], corpus, *flags], attempt)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Coverage-guided fuzzing of one parser, with Atheris. `tests/fuzz` builds and runs it.

A parser may refuse its input, but anything else than an InputError is a fault.
"""

import io
import os
import sys
import tempfile
import warnings

import atheris
import numpy as np
import scipy.sparse as sp
from samples import MESHES

with atheris.instrument_imports(include=["gpupart"]):
    import gpupart as gp
    from gpupart._backend.cpu import CpuBackend
    from gpupart._graph import limits
    from gpupart._io import columns as _columns
    from gpupart._io import keyed, plain_meshes, targets
    from gpupart._io.graph_files import parse_graph
    from gpupart._io.mesh_files import OWN_READERS
    from gpupart._io.text import Text

HOST, FOLDER = CpuBackend(1), tempfile.TemporaryDirectory()
limits.usable_memory = lambda: 2**26  # so that a large but honest header is refused, too


def graph(format):
    return lambda data: gp.partition(
        parse_graph(HOST, "a", data, format, None), 2, threads=1, method="bfs"
    )


def mesh(format):
    return lambda data: gp.dual_graph(
        OWN_READERS[format](HOST, Text(f"{FOLDER.name}/a", data)), threads=1
    )


def tetgen(data):
    nodes, _, cells = data.partition(b"|")
    gp.dual_graph(plain_meshes.parse_tetgen(HOST, Text("a", nodes), Text("b", cells)), threads=1)


def columns(data):
    with open(path := f"{FOLDER.name}/a", "wb") as file:
        file.write(data[1:])
    [
        lambda: _columns.read_ids(path, None),
        lambda: _columns.read_coords(path, None),
        lambda: keyed.read_keyed(path, np.array(["a", "1"]), partial=True),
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
    "npz": (graph("npz"), [archive()]),
    "metis-mesh": (mesh("metis-mesh"), [MESHES["mesh"], "2 1\n5 1 2 3 4\n6 2 3\n"]),
    "obj": (mesh("obj"), [MESHES["obj"]]),
    "abaqus": (mesh("abaqus"), [MESHES["inp"], ABAQUS]),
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

"""Records what a release stores, for tests/released to hold later versions to.

    python tests/support/release_record.py tests/released/NAME    # with that release installed

It uses the public API alone, so it runs on any release.
"""

import json
import pickle
import subprocess
import sys
import warnings
from dataclasses import fields, is_dataclass
from pathlib import Path

import builders
import numpy as np
import scipy.sparse as sp
from thread_ranks import run as run_ranks

import gpupart as gp

GRAPH_FIELDS = ("indptr", "indices", "edge_weights", "vertex_weights", "coords", "ids")
GRAPH_FILES = ("npz", "mtx", "mtx.gz", "graph", "grf", "csv")
MESH_FILES = ("vtu", "vtk", "msh", "xdmf", "inp", "e", "su2", "med", "bdf")


def command(*arguments):
    line = [sys.executable, "-m", "gpupart", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, check=True).stdout


def contents(value):
    """Everything that a user can read from it, as JSON holds it."""
    if sp.issparse(value):
        return value.toarray().tolist()
    if isinstance(value, np.ndarray | np.generic):
        return {"dtype": value.dtype.name, "values": value.tolist()}
    if isinstance(value, gp.Graph):
        return {name: contents(getattr(value, name)) for name in GRAPH_FIELDS}
    if is_dataclass(value):
        return {field.name: contents(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, gp.Mesh | gp.Decomposition):
        items = {"items": contents(list(value))} if isinstance(value, list) else {}
        return contents(vars(value)) | items
    if isinstance(value, dict):
        return {str(key): contents(item) for key, item in value.items()}
    return [contents(item) for item in value] if isinstance(value, list | tuple) else value


def read(path):
    """A label file comes back as the command reads it: by the figures of its partition."""
    if path.suffix == ".pickle":
        return pickle.loads(path.read_bytes())
    if path.suffix == ".labels":
        return json.loads(command("evaluate", path.with_suffix(""), path, "--json"))
    return gp.read_mesh(path) if path.name.startswith("mesh") else gp.read_graph(path)


def objects(graph, mesh):
    from gpupart import distributed

    matrix, parts = builders.grid(4, 3), gp.partition_mesh(mesh, 2)

    def over_mpi(comm):
        result = distributed.partition(comm, matrix.indptr, matrix.indices, 2)
        rows = matrix.indptr, matrix.indices
        return result, distributed.redistribute(comm, *rows, result, values=matrix.data)

    return {
        "graph": graph,
        "mesh": mesh,
        "partition": gp.partition(graph, 2, objective="volume", imbalance=0.9),
        "partition_mesh": parts,
        "partition_mesh_nodal": gp.partition_mesh(mesh, 2, nodal=True),
        "repartition": gp.repartition(matrix, [0] * 9 + [1] * 3),
        "evaluate": gp.evaluate(graph, [0, 1] * 6),
        "fiedler": gp.fiedler(matrix),
        "vertex_separator": gp.vertex_separator(matrix),
        "nested_dissection": gp.nested_dissection(matrix),
        "cholesky_counts": gp.cholesky_counts(matrix),
        "decompose_matrix": gp.decompose(matrix, [0] * 6 + [1] * 6),
        "decompose_mesh": gp.decompose(mesh, parts),
        "distributed": run_ranks(over_mpi, 1)[0],
    }


def write_stored_data(folder):
    matrix = builders.with_weights(builders.grid(4, 3), lambda r, m: r.integers(1, 9, m))
    arrays = {"vertex_weights": 1 + np.arange(24).reshape(12, 2) % 3, "coords": np.eye(12, 2)}
    graph = gp.Graph.from_sparse(matrix, **arrays)
    points = np.array([(x, y, 0.0) for y in range(2) for x in range(4)])
    quads = [(i, i + 1, i + 5, i + 4) for i in range(3)]
    mesh = gp.Mesh(
        points,
        [("line", [(0, 4)]), ("quad", quads)],
        point_data={"heat": np.arange(8.0)},
        cell_data={"material": np.array([0, 1, 1, 2])},
        point_sets={"left": [0, 4]},
        cell_sets={"steel": [1, 2]},
    )
    for suffix in GRAPH_FILES:
        holds_arrays = suffix in ("npz", "graph")
        gp.write_graph(folder / f"graph.{suffix}", graph if holds_arrays else matrix)
    gp.write_graph(folder / "pattern.mtx", builders.grid(4, 3))
    for suffix in MESH_FILES:
        gp.write_mesh(folder / f"mesh.{suffix}", mesh)
    gp.write_mesh(folder / "mesh.mesh", gp.Mesh(None, [("quad", quads)]))
    for name in ("gmsh22-ascii", "gmsh40", "gmsh41"):
        gp.write_mesh(folder / f"mesh-{name}.msh", mesh, name)
    (folder / "names.csv").write_text("source,target\nant,bee\nbee,cat\ncat,dog\n")
    for name in ("graph.mtx", "names.csv", "mesh.vtu"):
        command("partition", folder / name, 2, "-o", folder / f"{name}.labels")
    for name in ("mesh-parts.msh", "mesh-parts.vtu", "mesh-pieces.pvtu"):
        command("partition", folder / "mesh.vtu", 2, "-o", folder / name)
    stored = objects(graph, mesh) | {"graph_with_ids": gp.read_graph(folder / "names.csv")}
    for name, value in stored.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))


def main(folder):
    warnings.simplefilter("ignore", gp.PartitionWarning)
    (folder / "data").mkdir(parents=True)
    write_stored_data(folder / "data")
    paths = sorted(
        path for path in (folder / "data").iterdir() if path.suffix not in (".h5", ".pvtu")
    )
    lines = (f"{json.dumps(path.name)}: {json.dumps(contents(read(path)))}" for path in paths)
    (folder / "contents.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

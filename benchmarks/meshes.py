"""From Gmsh's 2M tetrahedra to labels and to a partitioned file, at k=64.

The unit is one `partition` call on their dual graph. Each figure is the median of its ratios in
several rounds. Gmsh's own partitioner runs once for each encoding, since it takes long.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import field_set
import numpy as np
from runners import measure

import gpupart as gp

K, THREADS = 64, 2
BY_GMSH = """
import sys, gmsh
gmsh.initialize()
for name, value in [("General.Terminal", 0), ("General.NumThreads", 2),
                    ("Mesh.Binary", int(sys.argv[3])), ("Mesh.PartitionCreateGhostCells", 1)]:
    gmsh.option.setNumber(name, value)
gmsh.open(sys.argv[1])
gmsh.model.mesh.partition(64)
gmsh.write(sys.argv[2])
"""


def seconds(call) -> float:
    start = perf_counter()
    call()
    return perf_counter() - start


def command(path: Path, *flags: str) -> float:
    """Its wall time, with the start of Python."""
    line = ["-m", "gpupart", "partition", str(path), str(K), "--threads", str(THREADS), *flags]
    return measure([sys.executable, *line])[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=float, default=0.0327, help="of the cells")
    parser.add_argument("--repeats", type=int, default=9)
    arguments, options = parser.parse_args(), {"threads": THREADS, "device": "cpu"}
    with tempfile.TemporaryDirectory() as folder:
        paths = {name: Path(folder, f"{name}.msh") for name in ("ASCII", "binary")}
        with field_set.pump_session(arguments.size) as gmsh:
            cells = field_set.generate(gmsh, 3, field_set.TETRAHEDRON)[1]
            for is_binary, path in enumerate(paths.values()):
                gmsh.option.setNumber("Mesh.Binary", is_binary)
                gmsh.write(str(path))
        mesh, dual = gp.read_mesh(paths["binary"]), field_set.dual(cells, field_set.TETRAHEDRON)
        graph, output = gp.Graph.from_csr(dual.indptr, dual.indices), str(Path(folder, "out.msh"))
        result = gp.partition_mesh(mesh, K, **options)
        jobs = {
            "`partition`": lambda: seconds(lambda: gp.partition(graph, K, **options)),
            "`partition_mesh`": lambda: seconds(lambda: gp.partition_mesh(mesh, K, **options)),
            "`decompose`": lambda: seconds(lambda: gp.decompose(mesh, result, threads=THREADS)),
            "ASCII to labels": lambda: command(paths["ASCII"]),
            "binary to labels": lambda: command(paths["binary"]),
            "ASCII to 4.1": lambda: command(paths["ASCII"], "-o", output, "--to", "gmsh41-ascii"),
            "binary to 4.1": lambda: command(paths["binary"], "-o", output, "--to", "gmsh41"),
        }
        rounds = np.array([[job() for job in jobs.values()] for _ in range(arguments.repeats)])
        for path in paths.values():
            labels = np.fromfile(f"{path}.part.{K}", np.int32, sep="\n")[-len(cells) :]
            if np.count_nonzero(np.subtract(*labels[np.array(dual.nonzero())])) != 2 * result.cut:
                sys.exit(f"the labels from {path.name} do not have the cut {result.cut}")
        by_gmsh = {
            f"{name} to 4.1": measure([sys.executable, "-c", BY_GMSH, str(path), output, str(i)])[1]
            for i, (name, path) in enumerate(paths.items())
        }
    print(f"{len(cells):,} tetrahedra, and {mesh.n_cells - len(cells):,} boundary cells")
    print("| | seconds | in `partition` calls | Gmsh's time over ours |\n|---|---|---|---|")
    for name, times in zip(jobs, rounds.T, strict=True):
        speed_up = f"{by_gmsh[name] / np.median(times):.1f}" if name in by_gmsh else ""
        ratio = np.median(times / rounds[:, 0])
        print(f"| {name} | {np.median(times):.2f} | {ratio:.2f} | {speed_up} |")


if __name__ == "__main__":
    main()

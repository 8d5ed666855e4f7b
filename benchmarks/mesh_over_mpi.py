"""From a binary Gmsh file to labels over MPI: each rank's memory and traffic, and the peers.

The mesh is copies of Gmsh's periodic cube of 1.3 million tetrahedra, in Gmsh's numbering or
shuffled. With `--peers FOLDER`, which is as for parallel_libraries.py, two ranks also run ParMETIS
and PT-Scotch. As `mesh_over_mpi.py --rank FILE K TOOL FOLDER`, under mpiexec, this is one rank.
"""

import argparse
import ctypes
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np
from child import resident
from runners import MPIEXEC


def with_peer(comm, mesh, k: int, tool: str, folder: Path) -> np.ndarray:
    """ParMETIS builds the dual graph for both."""
    import parallel_libraries as calls
    from mpi4py import MPI

    libraries = {
        n: ctypes.CDLL(str(folder / f"lib{n}.so"), ctypes.RTLD_GLOBAL)
        for n in ("parmetis", "scotch", "ptscotch")
    }
    nodes, ids = mesh.cells[0].data, calls.ids
    bounds = np.cumsum([0, *comm.allgather(len(nodes))])
    found = [ctypes.POINTER(ctypes.c_int32)() for _ in range(2)]
    libraries["parmetis"].ParMETIS_V3_Mesh2Dual(
        *(ids(bounds), ids(4 * np.arange(len(nodes) + 1)), nodes.ctypes, ids(0), ids(3)),
        *(*map(ctypes.byref, found), ctypes.c_void_p(MPI._addressof(comm))),
    )
    indptr = np.ctypeslib.as_array(found[0], (len(nodes) + 1,))
    own = calls.Slice.of_rows(bounds, indptr, np.ctypeslib.as_array(found[1], (indptr[-1],)))
    return getattr(own, tool)(libraries[tool], k, 1)[1][own.own]


def be_a_rank(path: str, k: str, tool: str, folder: str) -> None:
    from mpi4py import MPI

    from gpupart import distributed
    from gpupart._cli import mpi  # noqa: F401, so that its modules count as the interpreter's
    from gpupart._cli.main import main as command

    comm, interpreter, figures = MPI.COMM_WORLD, resident("VmRSS"), {}
    if tool == "command":
        start = perf_counter()
        command(["partition", path, k, "--mpi", "--threads", "1", "--json"])
    else:
        mesh = distributed.read_mesh(comm, path, threads=1)
        comm.Barrier()
        start = perf_counter()
        if tool == "gpupart":
            result = distributed.partition(comm, mesh, int(k), threads=1, device="cpu")
            labels, figures = result.labels, result.traffic
        else:
            labels = with_peer(comm, mesh, int(k), tool, Path(folder))
    figures |= {"seconds": perf_counter() - start, "peak": resident("VmHWM") - interpreter}
    ranks, labels = comm.gather(figures), comm.gather(None if tool == "command" else labels)
    if comm.rank == 0:
        if tool != "command":
            np.concatenate(labels).tofile(f"{path}.part.{k}", sep="\n")
        print(json.dumps(ranks))


def run(path: Path, ranks: int, k: int, tool: str, folder: object = "") -> dict[str, np.ndarray]:
    command = [MPIEXEC, "-n", ranks, sys.executable, __file__, "--rank", path, k, tool, folder]
    output = subprocess.check_output(list(map(str, command)), timeout=3600)
    found = json.loads(output.splitlines()[-1])
    figures = {name: np.array([own[name] for own in found]) for name in found[0]}
    return figures | {"labels": np.fromfile(f"{path}.part.{k}", np.int32, sep="\n")}


def main() -> None:
    from huge_mesh import periodic_cube, recount, tiles, write_gmsh

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiling", type=int, nargs=3, default=(13, 3, 1))
    parser.add_argument("--size", type=float, default=0.0145, help="of the cube's cells")
    parser.add_argument("--shuffle", action="store_true", help="all cells and nodes")
    parser.add_argument("--memory", type=int, nargs="*", default=[4, 8, 16], metavar="RANKS")
    parser.add_argument("--traffic", type=int, nargs="*", default=[], metavar="RANKS")
    parser.add_argument("--peers", type=Path, metavar="FOLDER")
    parser.add_argument("-k", type=int, default=64)
    parser.add_argument("--folder", help="for the files (default: a temporary one)")
    options, random = parser.parse_args(), np.random.default_rng(0)
    points, cells = periodic_cube(options.size)
    points, copies = tiles(points, options.tiling)
    n, order = len(cells) * len(copies), slice(None)
    jobs = [(ranks, "command") for ranks in options.memory]
    jobs += [(ranks, "gpupart") for ranks in options.traffic]
    jobs += [(2, tool) for tool in ("gpupart", "parmetis", "ptscotch") if options.peers]
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        path = Path(folder, "a.msh")
        if options.shuffle:
            order, numbers = random.permutation(n), random.permutation(len(points))
            every_cell = np.concatenate([own.astype(np.int32)[cells] for own in copies])[order]
            write_gmsh(path, points[np.argsort(numbers)], [numbers], every_cell)
            del every_cell
        else:
            write_gmsh(path, points, copies, cells)
        print(
            f"| {n:,} cells: ranks | Tool | Seconds | Cut | Mean peak MB | Largest over it | "
            "Bytes a cell | Most sent |"
        )
        for ranks, tool in jobs:
            found, labels = run(path, ranks, options.k, tool, options.peers), np.empty(n, np.int32)
            labels[order], peaks = found.pop("labels"), found.pop("peak")
            assert np.bincount(labels).max() <= 1.055 * n / options.k
            print(
                f"| {ranks} | {tool} | {found.pop('seconds').max():.1f} | "
                f"{recount(labels, copies, cells):,} | {peaks.mean() / 1e6:,.0f} | "
                f"{peaks.max() / peaks.mean():.2f} | {peaks.sum() / n:.0f} | "
                f"{', '.join(f'{name} {own.max():,}' for name, own in found.items())} |",
                flush=True,
            )


if __name__ == "__main__":
    be_a_rank(*sys.argv[2:]) if sys.argv[1:2] == ["--rank"] else main()

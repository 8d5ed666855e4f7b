"""The command on 10M and on 100M tetrahedra, from a binary Gmsh file to labels at k=64.

Gmsh cannot make so many here, so the meshes are copies of its periodic cube of about a million
tetrahedra, side by side and in its own numbering. The larger file takes 5 GB.
"""

import argparse
import itertools
import json
import struct
import sys
import tempfile
from pathlib import Path

import numpy as np
import runners
from field_set import FACES, HXT, TETRAHEDRON, generate, gmsh_session, shared_faces

TILINGS = {"10M": (2, 2, 2), "100M": (4, 4, 5)}


def periodic_cube(size: float) -> tuple[np.ndarray, np.ndarray]:
    with gmsh_session(Algorithm3D=HXT, MeshSizeMax=size) as gmsh:
        gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
        gmsh.model.occ.synchronize()
        for axis in range(3):
            shift = np.eye(4)
            shift[axis, 3] = 1
            gmsh.model.mesh.setPeriodic(2, [2 * axis + 2], [2 * axis + 1], shift.ravel())
        return generate(gmsh, 3, TETRAHEDRON)


def tiles(points: np.ndarray, tiling: tuple[int, ...]) -> tuple[np.ndarray, list[np.ndarray]]:
    """All the points, and each copy's numbers for the cube's."""
    from scipy.spatial import KDTree

    wraps = points > 1 - 1e-9
    same = KDTree(points).query(points - wraps)[1]
    shifts = list(itertools.product(*map(range, tiling)))
    keys = [
        np.ravel_multi_index((wraps + shift).T, np.add(tiling, 1)) * len(points) + same
        for shift in shifts
    ]
    _, firsts, numbers = np.unique(np.concatenate(keys), return_index=True, return_inverse=True)
    return np.concatenate([points + shift for shift in shifts])[firsts], np.split(
        numbers, len(keys)
    )


def write_gmsh(path: Path, points: np.ndarray, copies: list[np.ndarray], cells: np.ndarray) -> int:
    """Version 4.1, with a block for each copy. Returns the count of cells."""
    n, total = len(points), len(copies) * len(cells)
    with open(path, "wb") as file:
        file.write(b"$MeshFormat\n4.1 1 8\n\1\0\0\0\n$EndMeshFormat\n$Nodes\n")
        file.write(struct.pack("<4q3iq", 1, n, 1, n, 3, 1, 0, n))
        file.write(np.arange(1, n + 1).tobytes() + points.tobytes())
        file.write(b"\n$EndNodes\n$Elements\n" + struct.pack("<4q", len(copies), total, 1, total))
        for i, numbers in enumerate(copies):
            tags = i * len(cells) + np.arange(len(cells))
            file.write(struct.pack("<3iq", 3, i + 1, TETRAHEDRON, len(cells)))
            file.write((np.column_stack([tags, numbers[cells]]) + 1).tobytes())
        file.write(b"\n$EndElements\n")
    return total


def recount(labels: np.ndarray, copies: list[np.ndarray], cells: np.ndarray) -> int:
    """The cut inside each copy, and then across the faces on the copies' surfaces."""
    ones, others, _ = shared_faces(cells, TETRAHEDRON)
    by_copy = labels.reshape(len(copies), -1)
    cut = sum(np.count_nonzero(own[ones] != own[others]) for own in by_copy)
    rim = np.flatnonzero(np.bincount(np.append(ones, others)) < len(FACES[TETRAHEDRON]))
    ones, others, _ = shared_faces(np.concatenate([n[cells[rim]] for n in copies]), TETRAHEDRON)
    is_across, rim_labels = ones // rim.size != others // rim.size, by_copy[:, rim].ravel()
    return cut + np.count_nonzero((rim_labels[ones] != rim_labels[others]) & is_across)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=float, default=0.0145, help="of the cube's cells")
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--folder", help="for the files (default: a temporary one)")
    arguments, runners.MEMORY_CAP = parser.parse_args(), 16 * 2**30
    points, cells = periodic_cube(arguments.size)
    print(
        "| cells | seconds | µs a cell | peak bytes a cell | cut | imbalance |\n" + "|---" * 6 + "|"
    )
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        for tiling in TILINGS.values():
            every_point, copies = tiles(points, tiling)
            n = write_gmsh(path := Path(folder, "a.msh"), every_point, copies, cells)
            command = [sys.executable, "-m", "gpupart", "partition", str(path), "64", "--json"]
            runs = [runners.measure([*command, "--threads", "2"]) for _ in range(arguments.repeats)]
            labels = np.fromfile(f"{path}.part.64", np.int32, sep="\n")
            cut, seconds = recount(labels, copies, cells), min(run[1] for run in runs)
            if cut != json.loads(runs[-1][0])["cut"]:
                sys.exit(f"the cut is {cut}, but the command reported {runs[-1][0]}")
            print(
                f"| {n:,} | {seconds:.1f} | {seconds / n * 1e6:.2f} | "
                f"{max(run[2] for run in runs) / n:.1f} | {cut:,} | "
                f"{np.bincount(labels).max() * 64 / n - 1:.1%} |",
                flush=True,
            )


if __name__ == "__main__":
    main()

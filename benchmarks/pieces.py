"""`gpupart decompose` beside decomposePar with Scotch; and Nemesis files beside labels alone.

The meshes are copies of Gmsh's periodic cube of 1.3 million tetrahedra, side by side. `--foam`
is an OpenFOAM's folder, as conda-forge's. Times are the least of the repeats, from start to exit.
"""

import argparse
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import runners
from huge_mesh import periodic_cube, tiles

import gpupart as gp

GPUPART = [sys.executable, "-m", "gpupart"]
TILINGS = {"small": (3, 1, 1), "large": (5, 3, 2)}
FIELDS = {"U": "Vector", "p": "Scalar", "k": "Scalar", "omega": "Scalar", "nut": "Scalar"}


def put(path: Path, kind: str, *parts: str | np.ndarray) -> None:
    """A binary file of texts and lists."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(path, "wb") as file:
        arch = 'arch "LSB;label=32;scalar=64";'
        header = f"version 2.0; format binary; {arch} class {kind}; object {path.name};"
        for part in (f"FoamFile {{ {header} }}\n", *parts):
            if isinstance(part, str):
                file.write(part.encode())
                continue
            file.write(f"\n{len(part)}\n(".encode())
            part.astype(np.float64 if part.dtype.kind == "f" else np.int32, copy=False).tofile(file)
            file.write(b")\n")


def tiled_faces(cube: gp.Polyhedra, copies: list[np.ndarray]) -> tuple[np.ndarray, ...]:
    """The nodes, owners and neighbours, with the inner faces in upper-triangular order."""
    n, n_inner, triangles = len(cube), cube.neighbour.size, cube.nodes.reshape(-1, 3)
    nodes = [numbers.astype(np.int32)[triangles] for numbers in copies]
    rim = np.concatenate([own[n_inner:] for own in nodes])
    holders = np.concatenate([cube.owner[n_inner:] + i * n for i in range(len(copies))])
    order = np.lexsort((keys := np.sort(rim, axis=1)).T)
    twins = np.flatnonzero((keys[order[1:]] == keys[order[:-1]]).all(axis=1))
    ones, others = order[twins], order[twins + 1]
    outer = np.setdiff1d(np.arange(len(rim)), [ones, others])
    owner, neighbour = (
        np.concatenate([*(own[:n_inner] + i * n for i in range(len(copies))), holders[across]])
        for own, across in ((cube.owner, ones), (cube.neighbour, others))
    )
    order = np.argsort(owner.astype(np.int64) << 32 | neighbour, kind="stable")
    inner = np.concatenate([*(own[:n_inner] for own in nodes), rim[ones]])[order]
    return (
        np.concatenate([inner, rim[outer]]),
        np.append(owner[order], holders[outer]),
        neighbour[order],
    )


def write_case(case: Path, points: np.ndarray, cube: gp.Polyhedra, copies: list[np.ndarray]) -> int:
    """With five fields on the cells and a flux, none uniform. Returns the count of cells."""
    nodes, owner, neighbour = tiled_faces(cube, copies)
    mesh, n, random = case / "constant/polyMesh", len(cube) * len(copies), np.random.default_rng(0)
    put(mesh / "points", "vectorField", points)
    put(mesh / "faces", "faceCompactList", 3 * np.arange(len(nodes) + 1), nodes.ravel())
    put(mesh / "owner", "labelList", owner)
    put(mesh / "neighbour", "labelList", neighbour)
    outer = owner.size - neighbour.size
    patch = f"1(walls {{ type wall; nFaces {outer}; startFace {neighbour.size}; }})"
    put(mesh / "boundary", "polyBoundaryMesh", patch)
    for name, kind in (FIELDS | {"phi": "Scalar"}).items():
        place, count = ("surface", neighbour.size) if name == "phi" else ("vol", n)
        start, shape = f"nonuniform List<{kind.lower()}>", (3,) * (kind == "Vector")
        put(
            case / "0" / name,
            f"{place}{kind}Field",
            f"dimensions [0 0 0 0 0 0 0]; {'oriented oriented;' * (name == 'phi')}",
            *(f"internalField {start}", random.random((count, *shape))),
            *(
                f"; boundaryField {{ walls {{ type calculated; value {start}",
                random.random((outer, *shape)),
                "; } }",
            ),
        )
    control = "startFrom latestTime; deltaT 1; writeInterval 1; writeFormat binary;"
    put(case / "system/controlDict", "dictionary", control)
    for name in ("fvSchemes", "fvSolution"):
        put(
            case / "system" / name, "dictionary", "gradSchemes {} divSchemes {} laplacianSchemes {}"
        )
    return n


def best(command: list[str], folder: Path, pattern: str, repeats: int) -> tuple[str, float, float]:
    """As `measure`, without the pieces of an earlier run."""
    runs = []
    for _ in range(repeats):
        for old in folder.glob(pattern):
            shutil.rmtree(old) if old.is_dir() else old.unlink()
        os.sync()
        runs.append(runners.measure(command, capped=False))
    return min(runs, key=lambda run: run[1])


def faces_between(case: Path) -> int:
    """Recounted from the files."""
    texts = (own.read_text("latin-1") for own in case.glob("processor*/constant/polyMesh/boundary"))
    counts = (re.findall(r"procBoundary\w+\s*{[^}]*nFaces\s+(\d+)", text) for text in texts)
    return sum(int(count) for own in counts for count in own) // 2


def openfoam(
    options: argparse.Namespace, folder: Path, points: np.ndarray, cells: np.ndarray
) -> None:
    gp.write_mesh(folder / "cube", gp.Mesh(points, {"tetra": cells}), "openfoam")
    cube, case = gp.read_mesh(folder / "cube").cells[0].data, folder / "case"
    theirs = ["env", f"WM_PROJECT_DIR={options.foam}", f"{options.foam}/bin/decomposePar", "-case"]
    print("| Cells | k | Tool | Seconds | Peak MB | Processor faces |\n" + "|---" * 6 + "|")
    for size in options.sizes:
        every_point, copies = tiles(points, TILINGS[size])
        n, tools = write_case(case, every_point, cube, copies), {"gpupart": [*GPUPART, "decompose"]}
        tools |= {"decomposePar": theirs} if options.foam and size == "small" else {}
        for k in options.k:
            put(
                case / "system/decomposeParDict",
                "dictionary",
                f"numberOfSubdomains {k}; method scotch;",
            )
            for name, command in tools.items():
                _, seconds, peak = best([*command, str(case)], case, "processor*", options.repeats)
                figures = f"{seconds:.1f} | {peak / 1e6:,.0f} | {faces_between(case):,}"
                print(f"| {n:,} | {k} | {name} | {figures} |", flush=True)
        shutil.rmtree(case)


def nemesis(
    options: argparse.Namespace, folder: Path, points: np.ndarray, cells: np.ndarray
) -> None:
    every_point, copies = tiles(points, (2, 2, 2))
    mesh = gp.Mesh(every_point, {"tetra": np.concatenate([numbers[cells] for numbers in copies])})
    gp.write_mesh(path := folder / "a.e", mesh)
    print(
        f"\n| {mesh.n_cells:,} tetrahedra, k | Command | Seconds | Peak MB |\n" + "|---" * 4 + "|"
    )
    for k in options.k:
        for name in ("partition", "decompose"):
            _, seconds, peak = best(
                [*GPUPART, name, str(path), str(k)], folder, "a.e.*", options.repeats
            )
            print(f"| {k} | {name} | {seconds:.1f} | {peak / 1e6:,.0f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--foam", type=Path)
    parser.add_argument("--sizes", nargs="*", choices=TILINGS, default=list(TILINGS))
    parser.add_argument("-k", type=int, nargs="+", default=[64, 1024])
    parser.add_argument("--size", type=float, default=0.0145, help="of the cube's cells")
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--folder", help="for the files (default: a temporary one)")
    options = parser.parse_args()
    cube = periodic_cube(options.size)
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        openfoam(options, Path(folder), *cube)
        nemesis(options, Path(folder), *cube)


if __name__ == "__main__":
    main()

"""Small cases for Debian's OpenFOAM, and running its programs."""

import os
import shutil
import subprocess
from pathlib import Path

import lattices
import numpy as np
from needs import require_program

BLOCK = """
vertices ((0 0 0) (2 0 0) (2 1 0) (0 1 0) (0 0 1) (2 0 1) (2 1 1) (0 1 1));
blocks (hex (0 1 2 3 4 5 6 7) core (8 4 2) simpleGrading (1 1 1));
boundary (
  left { type cyclic; neighbourPatch right; faces ((0 4 7 3)); }
  right { type cyclic; neighbourPatch left; faces ((1 2 6 5)); }
  walls { type wall; faces ((0 1 5 4) (3 7 6 2)); }
  back { type cyclic; neighbourPatch front; faces ((0 3 2 1)); }
  front { type cyclic; neighbourPatch back; faces ((4 5 6 7)); }
);"""
SYSTEM = {
    "fvSchemes": "ddtSchemes { default Euler; } gradSchemes { default Gauss linear; } "
    "divSchemes { default none; } laplacianSchemes { default Gauss linear corrected; } "
    "interpolationSchemes { default linear; } snGradSchemes { default corrected; }",
    "fvSolution": "solvers { T { solver PCG; preconditioner DIC; tolerance 1e-12; "
    "relTol 0; } } SIMPLE {}",
    "decomposeParDict": "numberOfSubdomains 2; method manual; "
    'coeffs { dataFile "cellDecomposition"; }',
    "blockMeshDict": BLOCK,
}


def put(path, text, kind="dictionary"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}\n{text}\n"
    )


def make_case(folder, format="ascii", compression="off"):
    require_program("blockMesh")
    control = "startFrom startTime; startTime 0; stopAt endTime; endTime 3; deltaT 1; "
    control += "writeControl timeStep; "
    control += (
        f"writeInterval 3; writePrecision 12; writeFormat {format}; writeCompression {compression};"
    )
    for name, text in (SYSTEM | {"controlDict": control}).items():
        put(folder / "system" / name, text)
    put(folder / "constant" / "transportProperties", "DT 0.01;")
    return folder


def foam(case, *command, ranks=1):
    """Debian's programs need to be told where their settings are, and its own Open MPI."""
    home = Path(shutil.which("blockMesh")).parent
    launcher = next(
        filter(Path.exists, (home / "mpirun.openmpi", Path(shutil.which("mpirun") or home)))
    )
    start = (
        [launcher, "--allow-run-as-root", "--oversubscribe", "-n", str(ranks)] if ranks > 1 else []
    )
    environment = {"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ, "PWD": str(case)}
    done = subprocess.run(
        [*start, *command], cwd=case, env=environment, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def two_blocks(folder, one, other, turn=0, lift=0):
    """Blocks of 2 x 3 x 1 and 2 x 5 x 1 cells that meet at x = 2, unless the second is turned about
    the z axis by so many degrees, or lifted. `one` and `other` are the entries of their patches."""
    cube = lattices.CORNERS.astype(float)
    cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    moved = (cube + np.array([2, 0, lift])) @ [[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]
    corners = " ".join("({} {} {})".format(*p) for p in [*cube + np.array([1, 0, 0]), *moved])
    put(
        make_case(folder) / "system" / "blockMeshDict",
        f"""vertices ({corners}); blocks (hex (0 1 2 3 4 5 6 7) (2 3 1) simpleGrading (1 1 1)
        hex (8 9 10 11 12 13 14 15) (2 5 1) simpleGrading (1 1 1));
        defaultPatch {{ name walls; type wall; }}
        boundary (one {{ {one} faces ((1 2 6 5)); }} other {{ {other} faces ((8 12 15 11)); }});""",
    )
    foam(folder, "blockMesh")
    return folder


N_CELLS, N_INNER, N_POINTS = 64, 136, 135
ZONES = """actions (
  { name some; type faceSet; action new; source boxToFace; box (0.4 -1 -1) (1.1 2 2); }
  { name half; type cellSet; action new; source boxToCell; box (0 0 0) (1 1 1); }
  { name cut; type faceZoneSet; action new; source setsToFaceZone; faceSet some; cellSet half; }
  { name tips; type pointSet; action new; source boxToPoint; box (0.9 -1 -1) (3 0.6 2); }
  { name tips; type pointZoneSet; action new; source setToPointZone; set tips; }
);"""
CYCLICS = '"(left|right|back|front)" { type cyclic; }'


def listed(count, width=1, typed=True):
    rows = np.random.default_rng(count).integers(1, 999, (count, width)) / 8
    items = (f"({' '.join(map(str, row))})" if width > 1 else str(row[0]) for row in rows)
    kind = f"List<{'vector' if width > 1 else 'scalar'}> {count}" * typed
    return f"nonuniform {kind}({' '.join(items)})"


def with_fields(case):
    """As users write them, with includes, macros, patterns and groups."""
    put(case / "0/include/values", f"warm 300; onWalls {listed(32)};")
    fields = {
        "T": (
            "volScalarField",
            f'#include "include/values"\ninternalField {listed(N_CELLS, typed=False)};',
            f"{CYCLICS} wall {{ type mixed; refValue $onWalls; refGradient uniform 0; "
            "valueFraction uniform 1; value $refValue; }",
        ),
        "U": (
            "volVectorField",
            "speed 2; // m/s\ninternalField uniform ($speed 0 0);",
            '#includeEtc "caseDicts/setConstraintTypes"\n'
            '".*" { type fixedValue; value $internalField; }',
        ),
        "phi": (
            "surfaceScalarField",
            f"oriented oriented; internalField {listed(N_INNER)};",
            "walls { type calculated; value uniform 0; }"
            + "".join(
                f"{name} {{ type cyclic; value {listed(count)}; }}"
                for name, count in {"left": 8, "right": 8, "back": 32, "front": 32}.items()
            ),
        ),
        "pointMotion": (
            "pointVectorField",
            f"internalField {listed(N_POINTS, 3)};",
            f"{CYCLICS} walls {{ type fixedValue; value {listed(54, 3)}; }}",
        ),
    }
    for name, (kind, inner, patches) in fields.items():
        text = f"dimensions [0 0 0 1 0 0 0];\n{inner}\nboundaryField {{\n{patches}\n}}"
        put(case / "0" / name, text, kind)
    put(
        case / "0/source",
        f"dimensions [0 0 0 0 0 0 0]; value {listed(N_CELLS)};",
        "volScalarField::Internal",
    )
    return case


def full_case(folder, format="ascii", compression="off"):
    foam(case := make_case(folder / "case", format, compression), "blockMesh")
    put(case / "system/topoSetDict", ZONES)
    foam(case, "topoSet")
    put(case / "constant/polyMesh/sets/ofAnEarlierMesh", f"4({N_CELLS} 3 4000 60)", "cellSet")
    put(case / "system/decomposeParDict", "numberOfSubdomains 5; method scotch;")
    return with_fields(case)

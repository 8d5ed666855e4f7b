"""OpenFOAM's own programs under `gpupart exec`, with floating-point traps on."""

import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from foam import HEADER, foam, tutorial
from recipes import command_with

import gpupart as gp

ONE_CALL = "gpupart: served 1 {} call.\n"


@pytest.fixture(autouse=True)
def command(tmp_path, monkeypatch):
    (tmp_path / "gpupart").symlink_to(Path(sys.executable).with_name("gpupart"))
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")


def pieces(case, region=""):
    """The cells of each, and the faces between them, from the files."""
    meshes = sorted(case.glob(f"processor*/constant/{region or '.'}/polyMesh"))
    cells = [gp.read_mesh(mesh).n_cells for mesh in meshes]
    patches = "".join((mesh / "boundary").read_text("latin-1") for mesh in meshes)
    faces = re.findall(r"procBoundary\w+\s*{[^}]*nFaces\s+(\d+)", patches)
    return np.array(cells), sum(map(int, faces)) // 2


@pytest.mark.parametrize(
    ("method", "library"),
    [
        ("metis;", "METIS"),
        ("scotch;", "Scotch"),
        ("scotch; constraints { a { type preservePatches; patches (inlet); } }", "Scotch"),
    ],
)
def test_decomposepar(tmp_path, method, library):
    case = tutorial(
        "incompressible/simpleFoam/pitzDaily", tmp_path, f"numberOfSubdomains 16; method {method}"
    )
    foam(case, "blockMesh && decomposePar")
    theirs, done = pieces(case), foam(case, command_with("decomposePar"))
    cells, faces = pieces(case)
    assert done.stderr == ONE_CALL.format(library) and "trapping enabled" in done.stdout
    assert cells.size == 16 and cells.max() <= 1.01 * cells.mean() and faces <= 1.03 * theirs[1]


def test_weights_for_the_processors(tmp_path):
    terms = "numberOfSubdomains 3; method scotch; coeffs { processorWeights (1 2 1); }"
    case = tutorial("incompressible/simpleFoam/pitzDaily", tmp_path, terms)
    assert foam(case, "blockMesh && gpupart exec decomposePar").stderr == ONE_CALL.format("Scotch")
    cells = pieces(case)[0]
    np.testing.assert_allclose(cells / cells.sum(), [0.25, 0.5, 0.25], rtol=0.011)


def velocities(case, solve):
    foam(case, solve)
    text = (case / "0.05/U").read_text()
    shutil.rmtree(case / "0.05")
    return np.array(re.findall(r"\((\S+) (\S+) \S+\)", text), float)


def test_redistributepar_and_then_the_solver(tmp_path):
    case = tutorial(
        "incompressible/icoFoam/cavity/cavity", tmp_path, "numberOfSubdomains 2; method ptscotch;"
    )
    foam(
        case,
        "sed -i '/^endTime/s/0.5/0.05/; /^writeInterval/s/20/10/' system/controlDict",
    )
    expected = velocities(case, "blockMesh && icoFoam")
    done = foam(
        case, "gpupart exec -- mpiexec -n 2 redistributePar -decompose -parallel -overwrite"
    )
    cells, faces = pieces(case)
    assert done.stderr == ONE_CALL.format("Scotch") and np.ptp(cells) <= 4 and faces <= 21
    found = velocities(case, "mpiexec -n 2 icoFoam -parallel && reconstructPar")
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_regions(tmp_path):
    case = tutorial("heatTransfer/chtMultiRegionFoam/multiRegionHeater", tmp_path)
    for path in case.glob("system/**/decomposeParDict"):
        path.write_text(HEADER + "numberOfSubdomains 2; method scotch;")
    foam(case, "./Allrun.pre; foamDictionary -entry endTime -set 0.003 system/controlDict")
    done = foam(case, "gpupart exec -- decomposePar -allRegions")
    assert done.stderr == "gpupart: served 5 Scotch calls.\n"
    cells = pieces(case, "topAir")[0]
    assert cells.max() <= 1.01 * cells.mean()
    alone, shared = (
        np.array(re.findall(r"max T:\S* (\S+)", foam(case, command).stdout), float)
        for command in ("chtMultiRegionFoam", "mpiexec -n 2 chtMultiRegionFoam -parallel")
    )
    assert alone.size and np.allclose(alone, shared, rtol=1e-4)


@pytest.mark.slow
def test_snappyhexmesh_in_parallel(tmp_path):
    case = tutorial("mesh/snappyHexMesh/flange", tmp_path, "numberOfSubdomains 2; method scotch;")
    geometry = "$FOAM_TUTORIALS/resources/geometry/flange.stl.gz"
    foam(case, f"mkdir -p constant/triSurface && cp {geometry} constant/triSurface")
    foam(case, "blockMesh && surfaceFeatureExtract")
    job = "sh -c 'decomposePar -force && mpiexec -n 2 snappyHexMesh -parallel -overwrite'"
    foam(case, job)
    theirs, done = pieces(case), foam(case, f"gpupart exec -- {job}")
    cells = pieces(case)[0]
    assert int(re.fullmatch(r"gpupart: served (\d+) Scotch calls.\n", done.stderr)[1]) >= 2
    assert abs(cells.sum() / theirs[0].sum() - 1) < 0.01 and cells.max() < 1.1 * cells.mean()
    assert "Mesh OK" in foam(case, "mpiexec -n 2 checkMesh -parallel").stdout

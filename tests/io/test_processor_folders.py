"""`gpupart decompose` on small cases, beside Debian's decomposePar."""

import json
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
import sliced_samples
from foam_cases import N_CELLS, N_POINTS, foam, full_case, listed, put
from foam_files import File, assert_same_pieces, files_of

import gpupart as gp
from gpupart._cli.main import main


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return full_case(tmp_path_factory.mktemp("original"))


@pytest.fixture
def case(original, tmp_path):
    return shutil.copytree(original, tmp_path / "case")


def decompose(*arguments):
    return main(["decompose", *map(str, arguments)])


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def labels_of(case, region=""):
    paths = sorted(case.glob(f"processor*/constant/{region or '.'}/polyMesh"))
    cells = [File(own / "cellProcAddressing").list("label").ravel() for own in paths]
    return np.repeat(range(len(cells)), list(map(len, cells)))[np.argsort(np.concatenate(cells))]


@pytest.mark.parametrize(
    ("format", "compression"), [("ascii", "off"), ("ascii", "on"), ("binary", "off")]
)
def test_the_pieces_are_decomposepars(tmp_path, format, compression):
    case = full_case(tmp_path, format, compression)
    labels = np.random.default_rng(0).integers(0, 5, N_CELLS)
    put(case / "constant/labels", f"({' '.join(map(str, labels))})", "labelList")
    put(
        case / "system/decomposeParDict",
        'numberOfSubdomains 5; method manual; coeffs { dataFile "labels"; }',
    )
    other = shutil.copytree(case, tmp_path / "other")
    foam(other, "decomposePar")
    assert decompose(case) == 0
    assert assert_same_pieces(case, other) > 5 * 20
    for name in ("constant/polyMesh/owner", "0/T"):
        assert File(case / "processor0" / name).header["format"] == [format]
        assert (case / f"processor0/{name}.gz").exists() == (compression == "on")
    assert "Mesh OK" in foam(case, "checkMesh", "-parallel", ranks=5)
    for own in (case, other):
        shutil.rmtree(own / "0")
        foam(own, "reconstructPar", "-withZero")
    assert contents(case / "0") == contents(other / "0") != {}


def test_the_dictionary_gives_shares_weights_and_constraints(case, capsys):
    put(
        case / "system/decomposeParDict",
        "n 2; numberOfSubdomains $n; method scotch; scotchCoeffs { processorWeights (1 3); }"
        "weightField T; constraints { a { type preservePatches; patches (back); } }",
    )
    assert decompose(case, "--json") == 0
    labels, weights = labels_of(case), File(case / "0/T").data.decode().split("nonuniform (")[1]
    sums = np.bincount(labels, np.array(weights.split(")")[0].split(), float))
    assert np.allclose(json.loads(capsys.readouterr().out)["part_weights"], sums)
    assert abs(sums[0] / sums.sum() - 0.25) < 0.03 and np.array_equal(labels[:32], labels[32:])


def test_a_fan_is_not_split(case):
    text = (
        (case / "0/U")
        .read_text()
        .replace("volVectorField", "volScalarField")
        .replace("($speed 0 0)", "0")
    )
    (case / "0/p").write_text(
        text.replace('".*"', '"(left|right)" { type fan; patchType cyclic; } walls').replace(
            '"(left|right)"', "left"
        )
    )
    assert decompose(case, 4) == 0
    assert np.array_equal(*labels_of(case).reshape(-1, 8)[:, [0, 7]].T)
    with pytest.warns(gp.PartitionWarning, match="split the cyclic patch left"):
        gp.write_subdomains(case, np.arange(N_CELLS) % 2, force=True)


def test_a_later_time_with_moved_points_and_wide_labels(case):
    shutil.copytree(case / "0", case / "2.5")
    put(case / "2.5/uniform/time", "value 2.5;")
    points = gp.read_mesh(case).points * 2
    put(
        case / "2.5/polyMesh/points",
        f"{N_POINTS}(" + "".join("({} {} {})".format(*p) for p in points) + ")",
        "vectorField",
    )
    owner = case / "constant/polyMesh/owner"
    owner.write_text(owner.read_text().replace("format", 'arch "LSB;label=64;scalar=64"; format'))
    control = case / "system/controlDict"
    control.write_text(control.read_text() + "writeFormat binary;")
    assert decompose(case, "--time", "latestTime") == 0
    piece = case / "processor1"
    assert {own.name for own in piece.iterdir()} == {"constant", "2.5"}
    assert {"T", "uniform/time", "polyMesh/points"} <= files_of(piece / "2.5")
    addressing = File(piece / "constant/polyMesh/pointProcAddressing").list("label").ravel()
    assert addressing.dtype == np.int64
    assert np.array_equal(File(piece / "2.5/polyMesh/points").list("vector"), points[addressing])


def test_regions_that_are_yet_to_be_split_off(case, capsys):
    put(case / "constant/regionProperties", "regions (fluid (air) solid (wall));")
    assert decompose(case) == 0 and len(set(labels_of(case))) == 5
    shutil.copytree(case / "constant/polyMesh", case / "constant/air/polyMesh")
    assert decompose(case, "--force") == 2 and "wall has no mesh" in capsys.readouterr().err


def test_regions_from_python_and_one_with_fewer_parts(case):
    for region in ("air", "wall"):
        shutil.copytree(case / "constant/polyMesh", case / "constant" / region / "polyMesh")
    put(case / "constant/regionProperties", "regions (fluid (air) solid (wall));")
    put(
        case / "system/decomposeParDict",
        "numberOfSubdomains 3; regions { wall { numberOfSubdomains 2; } }",
    )
    assert decompose(case) == 0
    assert [len(set(labels_of(case, name))) for name in ("air", "wall")] == [3, 2]
    mesh = gp.read_mesh(case / "constant/air")
    given = {"air": gp.decompose(mesh, result := gp.partition_mesh(mesh, 2)), "wall": result}
    gp.write_subdomains(case, given, force=True)
    assert all(np.array_equal(labels_of(case, name), result.labels) for name in given)
    assert not (case / "processor2").exists()


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("0/lagrangian/drops/positions", "0()", "cloud of particles, which gpupart cannot"),
        ("constant/faMesh/faBoundary", "0()", "finite-area mesh"),
        ("constant/polyMesh/refinementHistory", "0()", "gpupart exec -- decomposePar"),
        (
            "0/T",
            f"internalField {listed(63)}; boundaryField {{}}",
            "63 values, but the mesh has 64",
        ),
        (
            "0/T",
            f"internalField uniform 1; boundaryField {{ walls {{ value {listed(3)}; }} }}",
            "3 values for the patch walls",
        ),
        ("0/T", "internalField uniform 1; boundaryField { walls { type", "does not end"),
        (
            "constant/polyMesh/cellZones",
            "1(far { type cellZone; cellLabels List<label> 1(64); })",
            "far has a cell that the mesh lacks",
        ),
        ("0/T", '#include "missing"', "missing"),
        ("0/T", '#include "T"', "loop"),
        ("0/T", "internalField #codeStream { code #{ #}; }; boundaryField {}", "computes its"),
    ],
)
def test_a_refusal_leaves_the_old_pieces(case, capsys, name, text, cause):
    assert decompose(case) == 0
    put(case / name, text, "volScalarField")
    before = contents(case)
    assert decompose(case, "--force", "--seed", 1) == 2
    assert cause in capsys.readouterr().err and contents(case) == before


def test_old_pieces_go_only_by_force(case, capsys):
    put(result := case / "processors8/100/T", "precious")
    assert decompose(case) == 2 and "--force" in capsys.readouterr().err and result.exists()
    with pytest.raises(gp.InputError, match="exists already"):
        gp.write_subdomains(case, np.arange(N_CELLS) % 2)
    (labels := case / "processors8/labels").write_text("0\n1\n" * 32)
    assert decompose(case, "--labels", labels, "--force") == 2
    assert "holds an input" in capsys.readouterr().err
    assert decompose(case, "--force") == 0
    assert sorted(own.name for own in case.glob("*proc*")) == [f"processor{i}" for i in range(5)]


DYING = """
import os, sys
from gpupart._cli.main import main
rename, left = os.rename, int(sys.argv[1])
def dying(*paths):
    global left
    if (left := left - 1) == 0:
        os.kill(os.getpid(), int(sys.argv[2]))
    rename(*paths)
os.rename = dying
main(sys.argv[3:])
"""


@pytest.mark.parametrize("way", ["SIGTERM", "SIGKILL"])
@pytest.mark.parametrize("renames", [1, 3, 6, 8])
def test_a_killed_run_leaves_one_whole_set(case, renames, way):
    assert decompose(case, 2) == 0
    new = contents(case)
    assert decompose(case, "--force") == 0
    old = contents(case)
    command = [
        sys.executable,
        "-c",
        DYING,
        renames,
        int(getattr(signal, way)),
        "decompose",
        case,
        2,
        "--force",
    ]
    assert subprocess.run(list(map(str, command)), capture_output=True).returncode != 0
    if way == "SIGKILL":  # the next run mends that, though it is then refused
        assert decompose(case) == 2
    assert contents(case) == (old if renames <= 6 else new)


def test_pvtu_by_default_for_other_meshes(tmp_path, capsys):
    gp.write_mesh(path := tmp_path / "a.vtu", sliced_samples.cubes(4, 4))
    assert decompose(path, 3) == 0 and gp.read_mesh(f"{path}.pvtu").n_cells == 16
    assert decompose(path, 2) == 2 and "--force" in capsys.readouterr().err
    assert decompose(path, 2, "--force", "--layers", 0) == 0
    assert len(list(tmp_path.glob("a.vtu_*.vtu"))) == 2

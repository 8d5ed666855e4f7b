"""`gpupart decompose` beside decomposePar, on tutorials that a rule picks."""

import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from foam import HEADER, foam, tutorial
from foam_files import File, assert_same_pieces, files_of, numbers

PARTS, LATER_PARTS, STEPS = 2, 5, 3
MESH = "polyMesh"
# Waiting ranks spin, so the tests take turns.
MPIEXEC = f"flock {tempfile.gettempdir()}/foam-ranks timeout 30 mpiexec -n {PARTS}"
SECONDS_TO_MESH, MAX_CELLS = 20, 100_000
QUICK = (
    "incompressible/pimpleFoam/RAS/TJunctionFan",
    "heatTransfer/chtMultiRegionFoam/externalCoupledHeater",
)
# Beside the rule's: sliding interfaces, a film's region, polyhedra and cyclic patches.
FOR_FEATURES = (
    "incompressible/pimpleFoam/RAS/oscillatingInletACMI2D",
    "incompressible/pimpleFoam/laminar/mixerVesselAMI2D/mixerVesselAMI2D",
    "incompressible/pimpleFoam/LES/periodicPlaneChannel",
    "lagrangian/reactingParcelFoam/hotBoxes",
    "compressible/rhoPimpleFoam/RAS/annularThermalMixer",
)


def by_rule():
    """For each solver, the first tutorial by name that has a script and a decomposeParDict."""
    found, root = {}, Path(os.environ.get("FOAM", "")) / "tutorials"
    for path in sorted(root.rglob("system/decomposeParDict")):
        case, control = path.parents[1], path.with_name("controlDict")
        solver = control.exists() and re.search(
            r"(?m)^application\s+(\w+Foam);", control.read_text()
        )
        if solver and (case / "Allrun").exists():
            found.setdefault(solver[1], str(case.relative_to(root)))
    return list(found.values())


@pytest.fixture(autouse=True)
def command(tmp_path, monkeypatch):
    (tmp_path / "gpupart").symlink_to(Path(sys.executable).with_name("gpupart"))
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")


def prepared(name, folder):
    """As its script leaves it when it comes to decomposePar, or to the solver."""
    case = tutorial(name, folder)
    control = case / "system/controlDict"
    solver = foam(case, f"foamDictionary -entry application -value {control}").stdout.split()[-1]
    (stops := folder / "stops").mkdir()
    for program in ("decomposePar", solver):
        (stops / program).write_text(f"#!/bin/sh\ntouch {folder}/ready; kill -9 0\n")
        (stops / program).chmod(0o755)
    alone = f"setsid -w timeout {SECONDS_TO_MESH}"  # in a group of its own, which a stop ends
    foam(case, f"PATH={stops}:$PATH {alone} bash ./Allrun >log 2>&1; true")
    if not (folder / "ready").exists() or not list(case.glob("constant/**/polyMesh/owner*")):
        pytest.skip("its script does not mesh it here in time")
    if not (case / "0").exists() and (case / "0.orig").exists():
        shutil.copytree(case / "0.orig", case / "0")
    for pieces in case.glob("processor*"):
        shutil.rmtree(pieces)
    owners = (File(own.with_name("owner")) for own in case.glob("constant/**/polyMesh/owner*"))
    if sum(own.list("label").max() for own in owners) > MAX_CELLS:
        pytest.skip("it is large")
    control.write_text(
        f"{control.read_text()}\n#remove functions\nwritePrecision 17; stopAt endTime;\n"
        "writeControl timeStep; writeInterval 1; purgeWrite 0; startFrom latestTime;\n"
    )
    for path in case.glob("system/**/decomposeParDict"):
        if path.exists():
            kept = path.read_text()
            path.write_text(
                re.sub(r"numberOfSubdomains\s+\S+;", f"numberOfSubdomains {PARTS};", kept)
            )
    if not (path := case / "system/decomposeParDict").exists():
        path.write_text(f"{HEADER}numberOfSubdomains {PARTS}; method scotch;")
    return case, solver


def meshes(case):
    """Each region's name, and the folder that holds its polyMesh."""
    found = (
        own.parents[1].relative_to(case / "processor0")
        for own in case.glob("processor0/**/polyMesh/cellProcAddressing*")
    )
    return {"/".join(own.parts[1:]) or ".": own for own in sorted(found)}


def for_each_region(case, command, names):
    flags = ["" if name == "." else f"-region {name}" for name in names]
    return "".join(foam(case, f"{command} {flag}").stdout for flag in flags)


def beside_decomposepar(case, name, k, time=""):
    """A copy of the case, which decomposePar has cut on the same labels."""
    other = shutil.copytree(
        case, case.with_name(name), ignore=shutil.ignore_patterns("processor*"), symlinks=True
    )
    for folder in meshes(case).values():
        pieces = [
            File(case / f"processor{part}" / folder / "polyMesh/cellProcAddressing")
            .list("label")
            .ravel()
            for part in range(k)
        ]
        labels = np.repeat(range(k), list(map(len, pieces)))[np.argsort(np.concatenate(pieces))]
        text = HEADER.replace("dictionary", "labelList") + f"({' '.join(map(str, labels))})"
        (other / folder / "labels").write_text(text)
    manual = f'numberOfSubdomains {k}; method manual; coeffs {{ dataFile "labels"; }}'
    for path in other.glob("system/**/decomposeParDict"):
        path.write_text(HEADER + manual)
    for path in other.glob("[0-9]*/**/meshPhi"):  # a flux, which some solvers do not mark as one
        if b"oriented" not in (text := path.read_bytes()):
            path.write_bytes(text.replace(b"\ndimensions", b"\noriented oriented; dimensions", 1))
    try:
        for_each_region(other, f"decomposePar {time and '-time'} {time}", meshes(case))
    except AssertionError as error:
        if "administrator rights" in str(error):
            pytest.skip("decomposePar does not compile its code for root")
        raise
    for folder in meshes(case).values():  # it moves a time's mesh to the time that it was given
        if time and folder.parts[0] not in ("constant", time):
            for piece in other.glob("processor*"):
                os.renames(piece.joinpath(time, *folder.parts[1:], MESH), piece / folder / MESH)
    return other


def run_some_steps(case, solver):
    """Returns the last time."""
    control = case / "system/controlDict"
    stop = (
        "functions { stop { type runTimeControl; libs (utilityFunctionObjects); conditions { a { "
        f"type maxDuration; duration 0; }} }} nWriteStep {STEPS}; }} }}"
    )
    control.write_text(control.read_text() + stop)
    foam(case, f"{MPIEXEC} {solver} -parallel")
    times = [own.name for own in case.glob("processor0/[0-9]*")]
    assert len(times) > 1
    return max(times, key=float)


def inner_values(folder):
    for name in sorted(files_of(folder)):
        if not re.search("uniform/|polyMesh/|lagrangian/", name):
            yield name, numbers(File(folder / name).dictionary().get("internalField"))


@pytest.mark.parametrize(
    "name",
    [
        *QUICK,
        *(
            pytest.param(own, marks=pytest.mark.slow)
            for own in sorted({*FOR_FEATURES, *by_rule()} - {*QUICK})
        ),
    ],
)
def test_a_tutorial(name, tmp_path):
    case, solver = prepared(name, tmp_path)
    before = files_of(case)
    done = foam(case, "gpupart decompose . || true")
    if "cannot decompose" in done.stderr:
        assert "gpupart exec -- decomposePar" in done.stderr and files_of(case) == before
        pytest.xfail(done.stderr)
    assert "error" not in done.stderr, done.stderr
    names, other = meshes(case), beside_decomposepar(case, "theirs", PARTS)
    assert_same_pieces(case, other, fields="borders")

    def checks(own):
        text = for_each_region(own, f"{MPIEXEC} checkMesh -parallel -latestTime", names)
        return re.findall(
            r"(?m)^\s*(?:points|faces|internal faces|cells):.*|Mesh OK|Failed.*", text
        )

    assert checks(case) == checks(other) != []

    try:
        time = run_some_steps(other, solver)
    except AssertionError:
        pytest.skip("the solver does not run here on decomposePar's pieces either")
    assert run_some_steps(case, solver) == time
    for part in range(PARTS):
        wanted = dict(inner_values(other / f"processor{part}" / time))
        for field, values in inner_values(case / f"processor{part}" / time):
            if values is not None and values.size:
                assert np.abs(values - wanted[field]).max() <= 1e-6 * np.abs(values).max(), field

    # Now no field is uniform, and there are fluxes.
    is_changed = any(case.glob(f"processor0/{time}/**/owner*"))
    if is_changed or any(case.glob(f"processor*/{time}/**/lagrangian/*/positions*")):
        return
    for_each_region(case, f"reconstructPar -time {time}", names)
    foam(case, f"gpupart decompose . {LATER_PARTS} --force")
    assert_same_pieces(
        case, beside_decomposepar(case, "later", LATER_PARTS, time), fields="borders"
    )
    whole = dict(inner_values(case / time))
    shutil.move(case / time, tmp_path / "whole")
    for_each_region(case, f"reconstructPar -time {time}", names)
    again = dict(inner_values(case / time))
    assert again.keys() == whole.keys()
    assert all(np.array_equal(whole[field], again[field]) for field in whole)

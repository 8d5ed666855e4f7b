"""No command changes an input or a bystander, and one that fails leaves the old output whole."""

import itertools
import os
import shutil
import warnings
from pathlib import Path

import builders
import numpy as np
import pytest
from needs import require_module

import gpupart as gp
from gpupart._cli.main import main
from gpupart._io.graph_files import GRAPH_SUFFIXES
from gpupart._io.mesh_formats import FORMATS, MESH_SUFFIXES

POINTS, CELLS = builders.tetrahedra(12)
SOLID, SURFACE = gp.Mesh(POINTS, CELLS[1:]), gp.Mesh(POINTS, CELLS[:1])
WRITTEN = [s for s, name in MESH_SUFFIXES.items() if FORMATS[name].write and name != "openfoam"]
SUFFIXES = sorted({*WRITTEN, *GRAPH_SUFFIXES, ".pvtu", ".npy", ".txt"})
NO_INPUTS = (".npy", ".txt", ".ugrid")  # meshio cannot write the last with NumPy 2


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    require_module("meshio")
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def files():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def make(name, mesh=None):
    suffix = Path(name).suffix
    mesh = mesh or (SURFACE if suffix in (".obj", ".off", ".ply", ".stl") else SOLID)
    if suffix == ".pvtu":
        gp.write_subdomains(name, gp.decompose(mesh, gp.partition_mesh(mesh, 2)))
    else:
        (gp.write_graph if suffix in GRAPH_SUFFIXES else gp.write_mesh)(name, mesh)


def one_for_each_format(suffixes):
    return list({MESH_SUFFIXES.get(s) or GRAPH_SUFFIXES.get(s): s for s in suffixes}.values())


@pytest.mark.parametrize("given", one_for_each_format([s for s in SUFFIXES if s not in NO_INPUTS]))
def test_all_pairs_of_formats(given):
    """Input, output and bystanders have one stem, so every side file meets another file."""
    make(f"a{given}")
    for name in ("a.h5", "a_0.vtu", "a.ele", "a.node"):
        if not os.path.exists(name):
            Path(name).write_text("another program's")
    before = files()
    commands = itertools.cycle([["partition", "{}", "2", "-o", "{}"], ["convert", "{}", "{}"]])
    for output, command in zip([*(f"a{s}" for s in SUFFIXES), *before], commands, strict=False):
        names = iter([f"a{given}", output])
        status = main([next(names) if word == "{}" else word for word in command])
        after = files()
        told = {output} - inputs_of(f"a{given}") if status == 0 else set()
        told |= {"a.ele", "a.node"} if told & {"a.ele", "a.node"} else set()
        assert {n for n in before if after.get(n) != before[n]} <= told, output
        assert status == 0 or after == before, output
        for name in after:
            Path(name).write_bytes(before[name]) if name in before else os.remove(name)


def inputs_of(name):
    sides = {".xmf": ["a.h5"], ".pvtu": ["a_0.vtu", "a_1.vtu"], ".node": ["a.ele"]}
    return {name, *sides.get(Path(name).suffix, [])}


@pytest.mark.parametrize("suffix", [".xdmf", ".pvtu", ".vtu", ".msh", ".e", ".su2", ".graph"])
def test_a_command_that_is_killed_at_any_step_leaves_a_whole_output(monkeypatch, suffix):
    """The folder is copied before each move, as a kill would leave it."""
    read = gp.read_graph if suffix == ".graph" else lambda name: gp.dual_graph(gp.read_mesh(name))
    make("new.vtu", gp.Mesh(*builders.tetrahedra(30)))
    os.mkdir("out")
    make(output := f"out/a{suffix}")
    old, states, replace = read(output).n_vertices, [], os.replace

    def copy_first(source, target):
        states.append(shutil.copytree("out", f"state{len(states)}"))
        replace(source, target)

    monkeypatch.setattr(os, "replace", copy_first)
    command = ["convert", "new.vtu"] if suffix == ".graph" else ["partition", "new.vtu", "3", "-o"]
    assert main([*command, output]) == 0
    new = read(output).n_vertices
    assert states and new != old and not list(Path("out").glob(".gpupart-*"))
    assert {read(f"{state}/a{suffix}").n_vertices for state in states} <= {old, new}


def test_an_output_that_fails_takes_the_others_with_it():
    make("a.vtu")
    Path("labels.txt").write_text("old")
    before = files()
    assert main(["partition", "a.vtu", "2", "-o", "labels.txt", "--node-labels", "/dev/full"]) == 2
    assert main(["partition", "a.vtu", "2", "-o", "b.su2", "--node-labels", "b.su2.part.2"]) == 2
    assert files() == before


@pytest.mark.parametrize(
    ("name", "included"), [("a.inp", "*Include, input=b.txt\n"), ("a.bdf", "INCLUDE 'b.txt'\n")]
)
def test_an_included_file_is_an_input(capsys, name, included):
    make(name)
    os.rename(name, "b.txt")
    Path(name).write_text(included)
    before = files()
    assert main(["partition", name, "2", "-o", "b.txt"]) == 2
    assert files() == before and "also an input" in capsys.readouterr().err


def test_a_side_file_replaces_only_that_of_the_former_output():
    for _ in range(2):
        make("z.xdmf")
    before = files()
    with pytest.raises(gp.InputError, match=r"z\.h5, but that exists and is no part of it"):
        make("z.xmf")
    assert files() == before and set(before) == {"z.xdmf", "z.h5"}


@pytest.mark.parametrize("name", ["box.nem", "x.json", "x.graph", "x.xlsx", "x.cgns", "x.cas"])
def test_no_format_goes_under_the_name_of_another(name):
    make("a.vtu")
    assert main(["partition", "a.vtu", "2", "-o", name]) == 2 and not os.path.exists(name)


def test_nor_does_it_in_python():
    with pytest.raises(gp.InputError, match=r"\.graphml file is not supported"):
        gp.write_graph("g.graphml", SOLID)
    with pytest.raises(gp.InputError, match=r"use a name in \.pvtu"):
        gp.write_subdomains("sub.msh", gp.decompose(SOLID, gp.partition_mesh(SOLID, 2)))
    with pytest.raises(gp.InputError, match=r"cgns files are only read: use \.su2"):
        gp.write_mesh("x.cgns", SOLID)
    assert not files()


def test_labels_as_npy(capsys):
    make("a.graph")
    assert main(["partition", "a.graph", "3", "-o", "labels.npy"]) == 0
    assert np.array_equal(np.load("labels.npy"), gp.partition(gp.read_graph("a.graph"), 3).labels)
    assert main(["evaluate", "a.graph", "labels.npy"]) == 0


def test_each_k_is_written_when_it_is_done(monkeypatch):
    from gpupart._api import partition_many

    def interrupted_at_3(inputs, *arguments, **options):
        if inputs.k == 3:
            raise KeyboardInterrupt
        return solve(inputs, *arguments, **options)

    make("a.graph")
    solve = partition_many.partition_inputs
    monkeypatch.setattr(partition_many, "partition_inputs", interrupted_at_3)
    assert main(["partition", "a.graph", "2-5"]) == 130
    assert set(files()) == {"a.graph", "a.graph.part.4", "a.graph.part.5"}

"""A call says what it did, in Python and from each command."""

import pickle
from itertools import pairwise

import builders
import pytest

import gpupart as gp
from gpupart._cli.main import main
from gpupart.compat import pymetis

MESH = builders.mesh(8000)


def test_it_follows_the_cut_through_the_levels():
    result = gp.partition(MESH, 16)
    levels = result.report.levels
    assert (levels[0].vertices, levels[0].size) == (8000, 8000 + MESH.nnz)
    assert levels[0].cut == builders.recount_cut(MESH, result.labels)
    for finer, coarser in pairwise(levels):
        assert finer.vertices > coarser.vertices
        assert finer.cut == coarser.cut + sum(s.cut_change or 0 for s in finer.steps.values())
    seconds = [step.seconds for step in result.report.steps.values()]
    assert seconds == sorted(seconds, reverse=True)
    assert sum(seconds) == pytest.approx(sum(result.timings.values()))


def test_it_gives_the_reason_for_the_device():
    assert "because a GPU would save no time" in gp.partition(MESH, 4).report.device
    assert "asked for" in gp.partition(MESH, 4, device="cpu").report.device


def test_it_shows_the_cost_of_a_constraint():
    name = "connecting parts (contiguous)"
    assert name not in gp.partition(MESH, 16).report.steps
    step = gp.partition(MESH, 16, contiguous=True).report.steps[name]
    assert step.seconds > 0 and step.cut_change is not None


def test_it_is_stored_and_shown():
    report = gp.partition(builders.hubs(3000), 4).report
    assert pickle.loads(pickle.dumps(report)) == report
    assert report.rules and all(f"rule: {name}. " in str(report) for name in report.rules)
    report.device = "<b>"
    assert "&lt;b&gt;" in report._repr_html_() and report._repr_html_().count("<table>") == 2


@pytest.mark.parametrize(
    ("line", "flag"),
    [
        ("partition mesh.graph 4", "--verbose"),
        ("partition mesh.graph 2-6:2", "-v"),
        ("repartition mesh.graph labels.txt -o new.txt", "-v"),
        ("demo --vertices 3000", "-v"),
        ("gpmetis mesh.graph 4", "-dbglvl=1"),
        ("ndmetis mesh.graph", "-dbglvl=1"),
    ],
)
def test_the_commands_print_it_when_asked(tmp_path, monkeypatch, capsys, line, flag):
    monkeypatch.chdir(tmp_path)
    gp.write_graph("mesh.graph", MESH)
    gp.write_labels("labels.txt", gp.partition(MESH, 4))
    for flags in ([], [flag]):
        assert main([*line.split(), *flags]) == 0
        assert ("change of the cut" in "".join(capsys.readouterr())) == bool(flags)


@pytest.mark.parametrize("dbglvl", [0, 1])
def test_pymetis_prints_it_when_asked(capsys, dbglvl):
    graph = pymetis.CSRAdjacency(MESH.indptr, MESH.indices)
    pymetis.part_graph(4, graph, options=pymetis.Options(dbglvl=dbglvl))
    assert ("change of the cut" in capsys.readouterr().out) == bool(dbglvl)

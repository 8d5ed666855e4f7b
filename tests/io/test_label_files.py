"""`read_labels` and `write_labels`."""

import builders
import numpy as np
import pytest

import gpupart as gp
from gpupart._cli.main import main

LABELS = [2, 0, -1, 1, 2]


@pytest.mark.parametrize("name", ["labels.txt", "a.graph.part.3", "labels.npy", "labels.txt.gz"])
def test_labels_come_back(tmp_path, name):
    gp.write_labels(tmp_path / name, LABELS)
    load = np.load if name.endswith(".npy") else np.loadtxt
    assert load(tmp_path / name).tolist() == gp.read_labels(tmp_path / name).tolist() == LABELS


def test_they_write_and_read_what_the_command_does(tmp_path):
    edges, theirs, ours = (tmp_path / name for name in ("edges.csv", "theirs.txt", "ours.txt"))
    edges.write_text("source,target\nann,bob\nbob,cy\ncy,dee\n")
    assert main(["partition", str(edges), "2", "-o", str(theirs)]) == 0
    graph = gp.read_graph(edges)
    result = gp.partition(graph, 2)
    gp.write_labels(ours, result, graph)
    assert ours.read_text() == theirs.read_text() and "dee" in ours.read_text()
    ours.write_text("".join(ours.read_text().splitlines(keepends=True)[:0:-1]))
    assert gp.read_labels(ours, graph).tolist() == [-1, *result.labels[1:]]


@pytest.mark.parametrize("labels", [[0, -2], [0.5, 1], [0, 2**31], [0, 1, 0]])
def test_bad_labels_leave_the_file_as_it_was(tmp_path, labels):
    (path := tmp_path / "labels.txt").write_text("1\n0\n")
    with pytest.raises(gp.InputError, match="labels"):
        gp.write_labels(path, labels, gp.Graph.from_sparse(builders.path(2)))
    assert path.read_text() == "1\n0\n"


def test_a_file_for_another_graph_is_refused(tmp_path):
    gp.write_labels(tmp_path / "labels.txt", LABELS)
    with pytest.raises(gp.InputError, match=r"5 .* 4 vertices"):
        gp.read_labels(tmp_path / "labels.txt", gp.Graph.from_sparse(builders.path(4)))

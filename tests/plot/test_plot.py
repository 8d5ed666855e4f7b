"""Pictures."""

import builders
import numpy as np
import pytest
from needs import require_module

import gpupart as gp
from gpupart._cli.main import main

Figure = require_module("matplotlib.figure").Figure


def draw(*arguments, **options):
    return gp.plot(*arguments, ax=Figure().add_subplot(), **options)


@pytest.mark.parametrize(
    ("graph", "k"), [(builders.disconnected(2000), 90), (builders.complete(40), 40)]
)
def test_neighbouring_parts_differ_in_colour(graph, k):
    labels, coords = gp.partition(graph, k).labels, np.arange(graph.shape[0])
    colours = [
        tuple(c) for c in draw(graph, labels, coords=coords).collections[-1].get_facecolors()
    ]
    for u, v in zip(*graph.nonzero(), strict=True):
        assert (colours[u] == colours[v]) == (labels[u] == labels[v])


def test_a_layout_keeps_edges_short():
    graph = builders.disconnected(2000)
    places = np.asarray(draw(graph, np.zeros(2000, int)).collections[-1].get_offsets())
    lengths = np.linalg.norm(np.subtract(*places[np.array(graph.nonzero())]), axis=1)
    assert np.median(lengths) < 0.05 * np.ptp(places)


def test_a_large_graph_shows_its_vertices_alone():
    (dots,) = draw(builders.grid(330, 330), np.arange(330**2) // 30_000).collections
    assert len(dots.get_offsets()) > 330**2 / 2
    assert len(np.unique(dots.get_facecolors(), axis=0)) == 4 + 1  # the parts, and the cut


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_mesh_shows_its_cells_or_its_outside(dimensions):
    mesh = gp.Mesh(*builders.tetrahedra(300, dimensions))
    shown = draw(mesh, gp.partition_mesh(mesh, 4)).collections[0].get_paths()
    assert len(shown) == len(mesh.cells[3 - dimensions].data)


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gp.write_mesh("a.vtu", gp.Mesh(*builders.tetrahedra(100)))
    assert main(["partition", "a.vtu", "3"]) == main(["plot", "a.vtu", "a.vtu.part.3"]) == 0
    assert (tmp_path / "a.vtu.part.3.png").read_bytes().startswith(b"\x89PNG")

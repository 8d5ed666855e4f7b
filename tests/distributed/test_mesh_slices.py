"""A mesh's slices against one process's whole mesh. The ranks are threads that take turns."""

import re

import numpy as np
import pytest
import sliced_samples
import thread_ranks

import gpupart as gp
from gpupart import distributed

RANKS = (1, 2, 3, 7)


@pytest.fixture(autouse=True)
def small_steps(monkeypatch):
    """So that small files take the ways of large ones."""
    for name, value in {
        "_io.sliced_stream.SHORT_LIST": 5,
        "_io.sliced_stream.INDEX_BLOCK": 200,
        "_core.selection._IDS_AT_ONCE": 3000,
        "distributed._layout._IDS_AT_ONCE": 3000,
        "distributed._dual._BUCKET_ENTRIES": 4000,
        "_mesh.slices.MIN_WINDOW": 40,
    }.items():
        monkeypatch.setattr(f"gpupart.{name}", value)


def joined(rows):
    lengths = np.concatenate([np.diff(own.indptr) for own in rows])
    weights = (
        None if rows[0].edge_weights is None else np.concatenate([own.edge_weights for own in rows])
    )
    return np.append(0, lengths.cumsum()), np.concatenate([own.indices for own in rows]), weights


def assert_same_graph(path, ranks=RANKS, **options):
    mesh = gp.read_mesh(path)
    graph = gp.dual_graph(mesh, **options)
    for size in ranks:
        rows = thread_ranks.run(
            lambda comm: distributed.dual_graph(comm, distributed.read_mesh(comm, path), **options),
            size,
        )
        indptr, indices, weights = joined(rows)
        assert np.array_equal(np.concatenate([own.cells for own in rows]), mesh.volume_cells)
        assert np.array_equal(indptr, graph.indptr) and np.array_equal(indices, graph.indices)
        assert np.array_equal(weights, graph.edge_weights)


@pytest.mark.filterwarnings("ignore::gpupart.PartitionWarning")
@pytest.mark.parametrize(("name", "format"), sliced_samples.CASES)
def test_the_graph_is_that_of_one_process(name, format, tmp_path):
    assert_same_graph(sliced_samples.written(name, format, tmp_path))


@pytest.mark.parametrize("format", ["gmsh41", "openfoam"])
def test_without_the_periodic_pairs(format, tmp_path):
    assert_same_graph(sliced_samples.written("periodic", format, tmp_path), [3], periodic=False)


@pytest.mark.filterwarnings("ignore::gpupart.PartitionWarning")
@pytest.mark.parametrize("format", ["gmsh41-ascii", "exodus", "xdmf", "su2"])
def test_the_slices_are_the_mesh(format, tmp_path):
    path = sliced_samples.written("hybrid", format, tmp_path)
    mesh, slices = gp.read_mesh(path), thread_ranks.run(lambda c: distributed.read_mesh(c, path), 3)
    assert np.array_equal(np.concatenate([own.points for own in slices]), mesh.points)
    cells = [(kind, sorted(row)) for own in slices for kind, data in own.cells for row in data]
    assert cells == [(kind, sorted(row)) for kind, data in mesh.cells for row in data]
    assert [len(own.cell_ids) for own in slices] == [
        sum(len(d) for _, d in own.cells) for own in slices
    ]


@pytest.mark.filterwarnings("ignore::gpupart.PartitionWarning")
@pytest.mark.parametrize("format", ["gmsh41", "openfoam"])
def test_labels_do_not_depend_on_the_ranks_and_the_curve_saves_traffic(
    format, tmp_path, monkeypatch
):
    path = sliced_samples.written("scattered", format, tmp_path)
    mesh = gp.read_mesh(path)
    weights = 1 + np.arange(mesh.n_cells) % 3

    def job(comm):
        own = distributed.read_mesh(comm, path)
        return distributed.partition(comm, own, 6, vertex_weights=weights[own.cell_ids], seed=2)

    results = [thread_ranks.run(job, size) for size in (1, 2, 7)]
    labels = [np.concatenate([own.labels for own in found]) for found in results]
    assert all(np.array_equal(labels[0], own) for own in labels)
    counted = gp.evaluate(mesh, labels[0], vertex_weights=weights)
    assert counted.cut == results[2][0].cut and counted.imbalance <= 0.03
    assert np.array_equal(counted.part_weights, results[2][0].part_weights)
    assert counted.cut < 1.15 * gp.partition_mesh(mesh, 6).cut
    monkeypatch.setattr("gpupart._mesh.slices.MIN_WINDOW", 10**9)
    assert thread_ranks.run(job, 7)[3].traffic["bytes"] > 1.15 * results[2][3].traffic["bytes"]


def messages(path, size=3):
    def job(comm):
        with pytest.raises(gp.InputError) as caught:
            distributed.partition(comm, distributed.read_mesh(comm, path), 2)
        return str(caught.value)

    found = thread_ranks.run(job, size)
    assert len(set(found)) == 1
    return found[0]


@pytest.mark.filterwarnings("ignore::gpupart.PartitionWarning")
@pytest.mark.parametrize("format", ["gmsh41-ascii", "su2", "openfoam-ascii"])
@pytest.mark.parametrize("share", [0.3, 0.6, 0.9])
def test_a_bad_word_gives_the_message_of_one_process(format, share, tmp_path):
    path = sliced_samples.written("hybrid", format, tmp_path)
    file = path / "constant/polyMesh/owner" if path.is_dir() else path
    lines = file.read_text().split("\n")
    at = next(i for i in range(int(share * len(lines)), len(lines)) if lines[i][:1].isdigit())
    lines[at] = re.sub(r"^\S+", "x7", lines[at])
    file.write_text("\n".join(lines))
    with pytest.raises(gp.InputError) as caught:
        gp.read_mesh(path)
    assert messages(path) == str(caught.value)


@pytest.mark.parametrize("tag", ["2", "99999"])
def test_an_undefined_node_gives_it_too(tag, tmp_path):
    path = sliced_samples.written("gaps", "gmsh41-ascii", tmp_path)
    path.write_text(re.sub(r"\d+(?= ?\n\$EndElements)", tag, path.read_text()))
    with pytest.raises(gp.InputError, match=f"node {tag},") as caught:
        gp.read_mesh(path)
    assert messages(path) == str(caught.value)


@pytest.mark.filterwarnings("ignore::gpupart.PartitionWarning")
@pytest.mark.parametrize("format", sliced_samples.FORMATS)
def test_a_file_that_is_cut_short(format, tmp_path):
    path = sliced_samples.written("hybrid", format, tmp_path)
    file = next(path.glob("constant/polyMesh/owner*")) if path.is_dir() else path
    file = path.with_suffix(".h5") if format == "xdmf" else file
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 2 // 3])
    assert re.search("whole|damaged", messages(path))


@pytest.mark.filterwarnings("ignore::gpupart.PartitionWarning")
@pytest.mark.parametrize(
    ("format", "cause"), [("gmsh22", "only version 4.1"), ("vtu", "this is vtu")]
)
def test_another_format_is_refused_by_name(format, cause, tmp_path):
    assert cause in messages(sliced_samples.written("hybrid", format, tmp_path))

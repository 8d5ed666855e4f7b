"""Results serve as labels and meshes as graphs; results print briefly; options have types."""

import dataclasses
import inspect
import subprocess
import sys
import textwrap
from pathlib import Path
from time import perf_counter
from typing import get_args, get_type_hints
from xml.etree import ElementTree

import builders
import numpy as np
import pytest
from needs import require_module

import gpupart as gp
from gpupart import typing as hints
from gpupart._api import options
from gpupart._eigen.components import SOLVERS
from gpupart._ordering.methods import METHODS as SEPARATOR_METHODS
from gpupart._schemes.polish import POLISHERS
from gpupart._schemes.presets import PRESETS
from gpupart._schemes.strategy import METHODS, REFINEMENTS

MESH = gp.Mesh(*builders.tetrahedra(300))
DUAL = gp.dual_graph(MESH)


def figures(result):
    names = (field.name for field in dataclasses.fields(result))
    shared = set(names) & {*gp.PartitionResult.__annotations__, *gp.Evaluation.__annotations__}
    ignored = {"timings", "report", "well_shapedness"}
    return {name: np.asarray(getattr(result, name)).tolist() for name in shared - ignored}


@pytest.mark.parametrize("call", [gp.evaluate, gp.improve, gp.repartition])
def test_a_result_serves_as_labels_and_a_mesh_as_its_dual_graph(call):
    assert MESH.volume_cells.size < MESH.n_cells
    result = gp.partition_mesh(MESH, 5, method="bfs")
    expected = figures(call(DUAL, result.labels))
    assert figures(call(DUAL, result)) == expected
    for labels in (result, result.labels, result.cell_labels):
        assert figures(call(MESH, labels)) == expected
    with pytest.raises(gp.InputError, match=r"labels has 7 entries, but the mesh has .* cells"):
        call(MESH, [0] * 7)


@pytest.mark.parametrize("graph", [{"nodal": True}, {"ncommon": 1}])
def test_a_mesh_s_result_remembers_its_graph(graph):
    result = gp.partition_mesh(MESH, 4, **graph)
    assert gp.evaluate(MESH, result).cut == result.cut
    for call in (gp.improve, gp.repartition):
        again = call(MESH, result)
        assert again.labels.size == result.labels.size
        assert (again.nodal, again.ncommon) == (result.nodal, result.ncommon)


def test_a_result_remembers_its_empty_parts():
    with pytest.warns(gp.PartitionWarning):
        result = gp.partition(builders.path(3), 5)
    assert gp.evaluate(builders.path(3), result).pieces.tolist() == [1, 1, 1, 0, 0]
    assert gp.repartition(builders.path(3), result, k=3).part_weights.tolist() == [1, 1, 1]


def test_calls_on_a_mesh_label_its_cells_and_nodes(device):
    mesh = gp.Mesh(MESH.points, [(kind, device.put(data)) for kind, data in MESH.cells])
    weights = 1 + (np.arange(mesh.n_cells) % 7 == 0) * 3
    first = gp.partition(mesh, 4, device=device.name)
    assert np.array_equal(device.get(first.cell_labels), gp.partition_mesh(MESH, 4).cell_labels)
    moved = gp.repartition(mesh, first, 5, vertex_weights=weights, device=device.name)
    many = gp.partition_many(mesh, [2, 3], device=device.name)
    for result in (moved, gp.improve(mesh, first, device=device.name), many[2], many[3]):
        assert isinstance(result, gp.MeshPartitionResult)
        assert ("on the GPU" in repr(result)) == (device.name == "cuda")
        cells = device.get(result.cell_labels)
        assert np.array_equal(cells[mesh.volume_cells], device.get(result.labels))
        assert device.get(result.node_labels).size == mesh.n_nodes
    before, after = device.get(first.cell_labels), device.get(moved.cell_labels)
    changed = np.intersect1d(np.flatnonzero(before != after), mesh.volume_cells)
    assert changed.size and np.array_equal(device.get(moved.moved_cells), changed)
    assert np.array_equal(moved.part_weights, np.bincount(after, weights))


def test_the_other_calls_take_meshes_and_results(tmp_path):
    ordering, halves = gp.nested_dissection(MESH), gp.partition(MESH, 2)
    assert np.array_equal(ordering.perm, gp.nested_dissection(DUAL).perm)
    assert (
        gp.cholesky_counts(MESH, ordering).nonzeros
        == gp.cholesky_counts(DUAL, ordering.perm).nonzeros
    )
    assert gp.fiedler(MESH).values == pytest.approx(gp.fiedler(DUAL).values)
    for method in ("multilevel", "sphere"):
        found = (gp.vertex_separator(subject, method).labels for subject in (MESH, DUAL))
        assert np.array_equal(*found)
    separator = gp.edge_to_vertex_separator(MESH, halves)
    assert np.array_equal(separator.labels, gp.edge_to_vertex_separator(DUAL, halves.labels).labels)
    assert np.array_equal(
        gp.vertex_to_edge_separator(MESH, separator),
        gp.vertex_to_edge_separator(DUAL, separator.labels),
    )
    assert gp.evaluate(MESH, separator).part_weights.tolist() == separator.weights.tolist()
    gp.write_graph(tmp_path / "dual.graph", MESH)
    builders.assert_same_edges(gp.read_graph(tmp_path / "dual.graph"), DUAL.to_scipy())


@pytest.mark.parametrize(
    ("call", "arguments", "keyword", "advice"),
    [
        (gp.partition_mesh, (MESH, 2), "weights", "Did you mean 'vertex_weights' or 'target_w"),
        (gp.partition, (DUAL, 2), "contig", "Did you mean 'contiguous'?"),
        (gp.partition, (DUAL,), "nparts", "Did you mean 'k'?"),
        (gp.partition_many, (DUAL, [2]), "ufactor", "Did you mean 'imbalance'?"),
        (gp.repartition, (DUAL, [0]), "migrate", "Did you mean 'migration'?"),
        (gp.evaluate, (DUAL, [0]), "zzz", "It takes graph, labels, costs, k,"),
    ],
)
def test_an_unknown_keyword_names_the_call_and_the_nearest_option(call, arguments, keyword, advice):
    with pytest.raises(TypeError) as error:
        call(*arguments, **{keyword: 1})
    assert str(error.value).startswith(f"{call.__name__}() got an unexpected keyword")
    assert advice in str(error.value)


def all_results():
    grid, result = builders.grid(30, 30), gp.partition_mesh(MESH, 40)
    of_mesh, of_matrix = gp.decompose(MESH, result), gp.decompose(grid, gp.partition(grid, 64))
    ordering = gp.nested_dissection(grid)
    yield from (result, result.timings, gp.evaluate(MESH, result), gp.repartition(MESH, result, 9))
    yield from (of_mesh, of_mesh[0], of_matrix, of_matrix[0], ordering, ordering.tree)
    yield from (gp.fiedler(grid, 3), gp.vertex_separator(grid), gp.cholesky_counts(grid))
    yield gp.partition(builders.no_edges(0), 1)
    yield gp.partition(grid, 3, vertex_weights=1 + np.arange(1800.0).reshape(-1, 2) % 7)


def test_results_print_in_a_few_lines_and_as_a_table():
    for result in all_results():
        lines = repr(result).splitlines()
        assert lines[0].startswith(f"{type(result).__name__}(")
        assert len(lines) <= 8 and max(map(len, lines)) <= 88
        table = ElementTree.fromstring(result._repr_html_())  # so "<" has been escaped
        rows = [(row[0].text, row[1].text) for row in table.iter("tr")]
        assert rows and all(f"{name}={text}" in repr(result) for name, text in rows)


def test_what_a_result_prints():
    assert repr(gp.partition(builders.path(20), 2, device="cpu")) == (
        "PartitionResult(cut=1, imbalance=0, balanced=True, underload=0,\n"
        "    labels=<20 int32 from 0 to 1>, part_weights=[10, 10], device='cpu')"
    )


def test_the_phases_add_up_to_no_more_than_the_call():
    grid, start = builders.triangulated_grid(150), perf_counter()
    timings = gp.partition(grid, 8).timings
    assert sum(timings.values()) <= perf_counter() - start
    assert timings["mesh"] == 0 < gp.partition_mesh(MESH, 2).timings["mesh"]
    assert min(timings[phase] for phase in timings if phase != "mesh") > 0
    assert all(timings.serial[phase] <= seconds for phase, seconds in timings.items())
    assert 0 < timings.host <= sum(timings.values())
    assert dataclasses.asdict(gp.partition(grid, 2))["timings"].keys() == timings.keys()


def test_the_literal_types_list_what_the_calls_accept():
    assert get_args(hints.Method) == tuple(METHODS)
    assert get_args(hints.Preset) == tuple(PRESETS)
    assert (*get_args(get_args(hints.Refinement)[0]), None) == REFINEMENTS
    assert get_args(hints.Objective) == options.OBJECTIVES
    assert get_args(hints.Section) == options.SECTIONS
    assert get_args(hints.ImproveMethod) == tuple(POLISHERS)
    assert set(get_args(hints.SeparatorMethod)) == set(SEPARATOR_METHODS)
    assert set(get_args(hints.Eigensolver)) == set(SOLVERS)


@pytest.mark.parametrize(
    ("call", "typed"), [(gp.partition, hints.PartitionOptions), (gp.improve, hints.ImproveOptions)]
)
def test_the_typed_dicts_match_the_signatures(call, typed):
    parameters = inspect.signature(call).parameters.values()
    keywords = {p.name: p.annotation for p in parameters if p.kind is p.KEYWORD_ONLY}
    assert get_type_hints(typed) == keywords


def test_mypy_catches_a_user_s_slips_and_nothing_else(tmp_path):
    require_module("mypy")
    program = textwrap.dedent("""
        import numpy as np
        import gpupart as gp
        graph, mesh = gp.read_graph("a.graph"), gp.read_mesh("a.msh")
        result = gp.partition(graph, 4, preset="fast", device="cuda:1", fixed=np.zeros(9, int))
        gp.repartition(mesh, gp.partition_mesh(mesh, 2), 3, contiguous=True).cell_labels.max()
        gp.improve(graph, [0, 1], "fm", costs=gp.topology.torus([2])).labels.tolist()
        gp.partition(graph, 4, preset="fats")  # slip
        gp.partition_mesh(mesh, 4, preset="fats")  # slip
        gp.partition_mesh(mesh, 4, weights=[1, 2])  # slip
        gp.improve(graph, result, "mf")  # slip
        gp.partition("a.graph", 4)  # slip
        result.labels.to_list()  # slip
    """)
    (tmp_path / "program.py").write_text(program)
    done = subprocess.run(
        [
            sys.executable,
            "-m",
            "mypy",
            "--follow-imports=silent",
            "--cache-dir",
            tmp_path,
            tmp_path / "program.py",
        ],
        capture_output=True,
        text=True,
        cwd=Path(__file__).parents[2],
    )
    found = {int(line.split(":")[1]) for line in done.stdout.splitlines() if ": error:" in line}
    slips = {i for i, line in enumerate(program.splitlines(), 1) if line.endswith("# slip")}
    assert found == slips, done.stdout

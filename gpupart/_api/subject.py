"""What a public call works on: a graph, or a mesh seen as one. And labels, or a result for them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from .._backend.devices import choose_backend, is_on_gpu
from .._core.stopwatch import Stopwatch
from .._graph import checks
from .._graph.labels import count_parts
from .._mesh.graphs import MeshGraph, check_label_count, dual_size, origin_of
from .._mesh.mesh import as_mesh, is_mesh, on_host
from .._mesh.topology import Topology
from .devices import Execution, sent_back, with_fallback
from .options import Options
from .results import (
    MeshPartitionResult,
    MeshRepartitionResult,
    PartitionResult,
    RepartitionResult,
    SeparatorResult,
)

_PER_VERTEX = ("vertex_weights", "vertex_sizes", "coords", "fixed", "groups")


def label_array(labels: Any, *, of_cells: bool = False) -> Any:
    """A result's labels, or with `of_cells` those of its mesh's cells. Others pass as they are."""
    if of_cells and isinstance(labels, MeshPartitionResult):
        return labels.cell_labels
    return labels.labels if isinstance(labels, PartitionResult | SeparatorResult) else labels


def number_of_parts(
    labels: Any, k: Any = None, costs: Any = None, target_weights: Any = None
) -> int:
    """k if it is given, else what the other arguments imply. A result knows its empty parts."""
    if (
        k is None
        and costs is None
        and target_weights is None
        and isinstance(labels, PartitionResult)
    ):
        return len(labels.part_weights)
    return count_parts(label_array(labels), k, costs, target_weights)


@dataclass(frozen=True)
class Subject:
    """Its methods translate the caller's arguments into those for its graph."""

    graph: Any
    execution: Execution
    bridge: MeshGraph | None = None

    def per_vertex(self, name: str, value: Any) -> Any:
        return value if self.bridge is None else self.bridge.for_vertices(name, value)

    def labels(self, labels: Any) -> Any:
        if self.bridge is None or self.bridge.nodal:
            return label_array(labels)
        array = checks.as_array("labels", label_array(labels, of_cells=True))
        if self.bridge.boundary is not None:
            array = self.bridge.boundary.completed(array)
        check_label_count(self.bridge.topology, array.size)
        return self.bridge.for_vertices("labels", array)

    def options(self, options: Options) -> Options:
        if self.bridge is None:
            return options
        arrays = {name: self.per_vertex(name, getattr(options, name)) for name in _PER_VERTEX}
        return replace(options, execution=self.execution, **arrays)


def run_on_subject(
    work: Callable[[Subject], Any],
    given: Any,
    execution: Execution,
    *,
    coords: bool = False,
    labels: Any = None,
) -> Any:
    """A mesh stands for its dual graph or, if `labels` is a mesh's result, for that one's graph."""
    if not is_mesh(given):
        return work(Subject(given, execution))
    if isinstance(labels, MeshPartitionResult):
        return run_on_mesh(
            work, given, execution, coords, labels.ncommon, labels.nodal, labels.periodic
        )
    return run_on_mesh(work, given, execution, coords, None, False, True)


def run_on_mesh(
    work: Callable[[Subject], Any],
    given: Any,
    execution: Execution,
    coords: bool,
    ncommon: int | None,
    nodal: bool,
    periodic: bool,
) -> Any:
    """Any partitions that the work returns come back with labels for the cells and nodes."""
    mesh = as_mesh(given)
    origin = origin_of(mesh)

    def attempt(device: str) -> tuple[Any, list[str]]:
        """The graph is built on the device that will work on it, and a failure there ends here."""
        size = dual_size(mesh)
        with choose_backend(
            device, origin, execution.threads, execution.work.on_mesh(size)
        ) as chosen:
            backend = chosen if is_on_gpu(origin) else chosen.for_graph(size)
            stopwatch = Stopwatch(backend.parallel_seconds)
            there = on_host(mesh) if backend is backend.host else mesh
            bridge = MeshGraph(Topology(backend, there, periodic), ncommon, nodal)
            with stopwatch.phase("mesh"):
                graph = bridge.build(coords=coords)
            own = replace(execution, device=chosen.name, device_reason=chosen.reason)
            found = work(Subject(graph, own, bridge))
            if isinstance(found, dict):
                found = {k: for_mesh(result, bridge, stopwatch) for k, result in found.items()}
            elif isinstance(found, PartitionResult):
                found = for_mesh(found, bridge, stopwatch)
            else:
                return found, []
            return found, bridge.notes(graph)

    return with_fallback(attempt, execution.device, lambda found: sent_back(found, origin))


def for_mesh(
    result: PartitionResult, bridge: MeshGraph, stopwatch: Stopwatch | None = None
) -> MeshPartitionResult:
    """The result gains what the stopwatch has counted for the phase "mesh"."""
    backend = bridge.topology.backend
    stopwatch = stopwatch or Stopwatch(backend.parallel_seconds)
    with stopwatch.phase("mesh"):
        cells, nodes = bridge.spread(result.labels, len(result.part_weights))
    if result.timings is not None and result.report is not None:
        lap, report = stopwatch.lap()
        result.report.other_steps["mesh"] = report.other_steps["mesh"]
        result.timings["mesh"], result.timings.serial["mesh"] = lap["mesh"], lap.serial["mesh"]
    values: dict[str, Any] = vars(result) | {"cell_labels": cells, "node_labels": nodes}
    values |= {
        "ncommon": bridge.ncommon,
        "nodal": bridge.nodal,
        "periodic": bridge.topology.periodic,
    }
    if not isinstance(result, RepartitionResult):
        return MeshPartitionResult(**values)
    moved: Any = None
    if not bridge.nodal:
        moved = backend.to_device(bridge.topology.volume_cells)[result.moved]
    return MeshRepartitionResult(**values, moved_cells=moved)

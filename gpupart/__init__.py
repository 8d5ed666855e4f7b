"""Split a graph into balanced parts with a small cut, on a CPU or a GPU."""

import importlib as _importlib
import pkgutil as _pkgutil
import typing as _typing

from ._support.errors import DeviceError, InputError, PartitionWarning

# Inside a checkout, the compiled extension lies in the installed copy of this package.
__path__ = _pkgutil.extend_path(__path__, __name__)
__version__ = "0.2.0"

__all__ = [
    "CellBlock",
    "CholeskyCounts",
    "Decomposition",
    "DeviceError",
    "Evaluation",
    "FiedlerResult",
    "Graph",
    "InputError",
    "LevelOrder",
    "LevelReport",
    "Mesh",
    "MeshPartitionResult",
    "MeshRepartitionResult",
    "Ordering",
    "PartitionResult",
    "PartitionWarning",
    "Polyhedra",
    "RepartitionResult",
    "Report",
    "SeparatorResult",
    "SeparatorTree",
    "Step",
    "Subdomain",
    "Timings",
    "cholesky_counts",
    "decompose",
    "dual_graph",
    "edge_to_vertex_separator",
    "evaluate",
    "fiedler",
    "improve",
    "level_order",
    "nested_dissection",
    "nodal_graph",
    "partition",
    "partition_many",
    "partition_mesh",
    "plot",
    "read_graph",
    "read_labels",
    "read_mesh",
    "repartition",
    "topology",
    "vertex_separator",
    "vertex_to_edge_separator",
    "warm_up",
    "write_graph",
    "write_labels",
    "write_mesh",
    "write_subdomains",
]

# These load on first use, so that the command can configure NumPy before it is imported.
_MODULES = {
    "._api.decompose": ("decompose",),
    "._api.partition_mesh": ("partition_mesh",),
    "._api.label_files": ("read_labels", "write_labels"),
    "._api.plot": ("plot",),
    "._io.mesh_files": ("read_mesh", "write_mesh"),
    "._api.write_subdomains": ("write_subdomains",),
    "._api.mesh_graphs": ("dual_graph", "nodal_graph"),
    "._mesh.blocks": ("CellBlock",),
    "._mesh.mesh": ("Mesh",),
    "._mesh.polyhedra": ("Polyhedra",),
    "._api.fiedler": ("fiedler",),
    "._api.improve": ("improve",),
    "._api.partition": ("partition",),
    "._api.partition_many": ("partition_many",),
    "._api.repartition": ("repartition",),
    "._api.order": ("cholesky_counts", "level_order", "nested_dissection"),
    "._mesh.subdomains": ("Decomposition", "Subdomain"),
    "._api.results": (
        "MeshPartitionResult",
        "MeshRepartitionResult",
        "CholeskyCounts",
        "Evaluation",
        "FiedlerResult",
        "LevelOrder",
        "Ordering",
        "PartitionResult",
        "RepartitionResult",
        "SeparatorResult",
        "SeparatorTree",
    ),
    "._api.separate": ("edge_to_vertex_separator", "vertex_separator", "vertex_to_edge_separator"),
    "._api.warm_up": ("warm_up",),
    "._core.report": ("LevelReport", "Report", "Step"),
    "._core.stopwatch": ("Timings",),
    "._api.evaluate": ("evaluate",),
    "._graph.graph": ("Graph",),
    "._io.graph_files": ("read_graph", "write_graph"),
}

if _typing.TYPE_CHECKING:
    from . import interop as interop
    from . import topology
    from ._api.decompose import decompose
    from ._api.evaluate import evaluate
    from ._api.fiedler import fiedler
    from ._api.improve import improve
    from ._api.label_files import read_labels, write_labels
    from ._api.mesh_graphs import dual_graph, nodal_graph
    from ._api.order import cholesky_counts, level_order, nested_dissection
    from ._api.partition import partition
    from ._api.partition_many import partition_many
    from ._api.partition_mesh import partition_mesh
    from ._api.plot import plot
    from ._api.repartition import repartition
    from ._api.results import (
        CholeskyCounts,
        Evaluation,
        FiedlerResult,
        LevelOrder,
        MeshPartitionResult,
        MeshRepartitionResult,
        Ordering,
        PartitionResult,
        RepartitionResult,
        SeparatorResult,
        SeparatorTree,
    )
    from ._api.separate import edge_to_vertex_separator, vertex_separator, vertex_to_edge_separator
    from ._api.warm_up import warm_up
    from ._api.write_subdomains import write_subdomains
    from ._core.report import LevelReport, Report, Step
    from ._core.stopwatch import Timings
    from ._graph.graph import Graph
    from ._io.graph_files import read_graph, write_graph
    from ._io.mesh_files import read_mesh, write_mesh
    from ._mesh.blocks import CellBlock
    from ._mesh.mesh import Mesh
    from ._mesh.polyhedra import Polyhedra
    from ._mesh.subdomains import Decomposition, Subdomain
else:

    def __getattr__(name: str) -> object:
        if name in ("topology", "interop"):
            return _importlib.import_module(f".{name}", __name__)
        for module, names in _MODULES.items():
            if name in names:
                globals()[name] = getattr(_importlib.import_module(module, __name__), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})

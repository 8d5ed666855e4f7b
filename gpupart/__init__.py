"""Split a graph into balanced parts with a small cut, on a CPU or a GPU."""

import importlib as _importlib
import pkgutil as _pkgutil
import typing as _typing

from ._errors import DeviceError, InputError, PartitionWarning

# Inside a checkout, the compiled extension lies in the installed copy of this package.
__path__ = _pkgutil.extend_path(__path__, __name__)
__version__ = "0.1.0"

__all__ = [
    "CellBlock",
    "CholeskyCounts",
    "Decomposition",
    "DeviceError",
    "Evaluation",
    "FiedlerResult",
    "Graph",
    "InputError",
    "Mesh",
    "MeshPartitionResult",
    "Ordering",
    "PartitionResult",
    "PartitionWarning",
    "RepartitionResult",
    "SeparatorResult",
    "SeparatorTree",
    "Subdomain",
    "cholesky_counts",
    "decompose",
    "dual_graph",
    "edge_to_vertex_separator",
    "evaluate",
    "fiedler",
    "improve",
    "nested_dissection",
    "nodal_graph",
    "partition",
    "partition_many",
    "partition_mesh",
    "plot",
    "read_graph",
    "read_mesh",
    "repartition",
    "topology",
    "vertex_separator",
    "vertex_to_edge_separator",
    "write_graph",
    "write_mesh",
    "write_subdomains",
]

# These load on first use, so that the command can configure NumPy before it is imported.
_HOMES = {
    "._decompose": ("decompose",),
    "._partition_mesh": ("partition_mesh",),
    "._plot": ("plot",),
    ".io._mesh_files": ("read_mesh", "write_mesh"),
    ".io._vtk": ("write_subdomains",),
    ".mesh._graphs": ("dual_graph", "nodal_graph"),
    ".mesh._mesh": ("CellBlock", "Mesh"),
    "._fiedler": ("fiedler",),
    "._improve": ("improve",),
    "._partition": ("partition",),
    "._partition_many": ("partition_many",),
    "._repartition": ("repartition",),
    "._order": ("cholesky_counts", "nested_dissection"),
    "._results": (
        "Decomposition",
        "MeshPartitionResult",
        "Subdomain",
        "CholeskyCounts",
        "Evaluation",
        "FiedlerResult",
        "Ordering",
        "PartitionResult",
        "RepartitionResult",
        "SeparatorResult",
        "SeparatorTree",
    ),
    "._separate": ("edge_to_vertex_separator", "vertex_separator", "vertex_to_edge_separator"),
    ".graph._evaluate": ("evaluate",),
    ".graph._graph": ("Graph",),
    ".io._graph_files": ("read_graph", "write_graph"),
}

if _typing.TYPE_CHECKING:
    from . import topology
    from ._decompose import decompose
    from ._fiedler import fiedler
    from ._improve import improve
    from ._order import cholesky_counts, nested_dissection
    from ._partition import partition
    from ._partition_many import partition_many
    from ._partition_mesh import partition_mesh
    from ._plot import plot
    from ._repartition import repartition
    from ._results import (
        CholeskyCounts,
        Decomposition,
        Evaluation,
        FiedlerResult,
        MeshPartitionResult,
        Ordering,
        PartitionResult,
        RepartitionResult,
        SeparatorResult,
        SeparatorTree,
        Subdomain,
    )
    from ._separate import edge_to_vertex_separator, vertex_separator, vertex_to_edge_separator
    from .graph._evaluate import evaluate
    from .graph._graph import Graph
    from .io._graph_files import read_graph, write_graph
    from .io._mesh_files import read_mesh, write_mesh
    from .io._vtk import write_subdomains
    from .mesh._graphs import dual_graph, nodal_graph
    from .mesh._mesh import CellBlock, Mesh
else:

    def __getattr__(name: str) -> object:
        if name == "topology":
            return _importlib.import_module(".topology", __name__)
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(_importlib.import_module(home, __name__), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})

"""Split a graph into balanced parts with a small cut, on a CPU or a GPU."""

from pkgutil import extend_path as _extend_path

# Inside a checkout, the compiled extension lies in the installed copy of this package.
__path__ = _extend_path(__path__, __name__)

from ._errors import DeviceError, InputError, PartitionWarning
from ._partition import partition
from ._results import Evaluation, PartitionResult
from .graph._evaluate import evaluate
from .graph._graph import Graph
from .io._graph_files import read_graph, write_graph

__version__ = "0.1.0"

__all__ = [
    "DeviceError",
    "Evaluation",
    "Graph",
    "InputError",
    "PartitionResult",
    "PartitionWarning",
    "evaluate",
    "partition",
    "read_graph",
    "write_graph",
]

"""Split a graph into balanced parts with a small cut, on a CPU or a GPU."""

from pkgutil import extend_path as _extend_path

# Inside a checkout, the compiled extension lies in the installed copy of this package.
__path__ = _extend_path(__path__, __name__)

from . import topology
from ._errors import DeviceError, InputError, PartitionWarning
from ._fiedler import fiedler
from ._improve import improve
from ._partition import partition
from ._results import Evaluation, FiedlerResult, PartitionResult
from .graph._evaluate import evaluate
from .graph._graph import Graph
from .io._graph_files import read_graph, write_graph

__version__ = "0.1.0"

__all__ = [
    "DeviceError",
    "Evaluation",
    "FiedlerResult",
    "Graph",
    "InputError",
    "PartitionResult",
    "PartitionWarning",
    "evaluate",
    "fiedler",
    "improve",
    "partition",
    "read_graph",
    "topology",
    "write_graph",
]

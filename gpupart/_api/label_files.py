"""The public `read_labels` and `write_labels`."""

from collections.abc import Sequence

import numpy as np

from .._backend.arguments import MAX_INT32, Array
from .._backend.cpu import CpuBackend
from .._graph import checks
from .._graph.graph import Graph
from .._io.columns import PARTIAL_LABELS, read_columns
from .._io.columns import write_labels as write_plain_labels
from .._io.files import PathLike, as_path
from .._io.graph_files import check_labels_output
from .._io.keyed import write_keyed
from .._io.meshes.openfoam.files import is_foam_file, read_decomposition
from .._io.meshes.reading import Reading
from .._io.opening import reading_inputs
from .._io.tables.layout import as_layout
from .._support.errors import InputError
from .._support.hints import Int32Array
from .._support.keywords import suggests_keywords
from .hints import Labels
from .subject import label_array


@suggests_keywords()
def read_labels(
    path: PathLike,
    graph: Graph | None = None,
    *,
    encoding: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    header: bool | None = None,
    separator: str | None = None,
    comments: bool | None = None,
) -> Int32Array:
    """Read labels as the command does: a line for each, a table, `.npy` or OpenFOAM's list.

    Parameters
    ----------
    path : str or path
    graph : Graph, optional
        The file must then have a label for each vertex. If the graph has `ids`, the rows may go by
        them, and a vertex that is left out gets -1, as a new one does in `repartition`.
    encoding, columns, header, separator, comments
        As for `read_graph`; see docs/tables.md.

    Raises
    ------
    InputError
        If the file is malformed, or could be read in two ways. The message names the line.
    """
    path, layout = as_path(path), as_layout(columns, header, separator, None, comments)
    n, ids = _vertices_of(graph)
    with CpuBackend() as host, reading_inputs(encoding):
        if is_foam_file(path) and not layout.is_given:
            labels = read_decomposition(Reading(path, "openfoam", host))
        else:
            labels = read_columns(path, PARTIAL_LABELS, n, layout, ids)[0]
        return _checked(labels, n)


@suggests_keywords()
def write_labels(path: PathLike, labels: Labels, graph: Graph | None = None) -> None:
    """Write labels as the command does: a line for each or, if the name ends so, a `.npy` file.

    Parameters
    ----------
    path : str or path
    labels : integers from -1 up, or a result
        A mesh's result gives a label for each cell.
    graph : Graph, optional
        If it has `ids`, each line starts with the vertex's.
    """
    path, (n, ids) = as_path(path), _vertices_of(graph)
    check_labels_output(path)
    array = _checked(label_array(labels, of_cells=graph is None), n)
    if ids is None:
        write_plain_labels(path, array)
    else:
        write_keyed(path, ids, array)


def _vertices_of(graph: Graph | None) -> tuple[int | None, Array | None]:
    if graph is None:
        return None, None
    if not isinstance(graph, Graph):
        raise InputError(f"graph is a {type(graph).__name__}, but must be a Graph or None.")
    return graph.n_vertices, graph.ids


def _checked(labels: Labels, n: int | None) -> Int32Array:
    with CpuBackend() as host:
        array = checks.as_ids(host, "labels", labels)
        is_bad = (array < -1) | (array > MAX_INT32)
        checks.refuse_first(host, "labels", array, is_bad, f"but must be from -1 to {MAX_INT32}.")
    if n not in (None, array.size):
        raise InputError(f"there are {array.size} labels, but the graph has {n} vertices.")
    return array.astype(np.int32)

"""SciPy's .npz files. They hold a matrix, so by default only its pattern makes the graph.

`write_graph` adds the arrays `weighted`, `vertex_weights`, `coords` and `vertex_sizes`, which
SciPy passes over.
"""

import io
import zipfile
from typing import Any, BinaryIO

import numpy as np

from .._backend.base import Backend
from .._graph.graph import Graph, with_sizes
from .._graph.limits import check_memory
from .._support.errors import InputError
from .text import Text

_EXTRAS = ("vertex_weights", "coords", "vertex_sizes")


def read_npz(host: Backend, text: Text, weighted: bool | None) -> Graph:
    from scipy.sparse import load_npz

    try:
        with zipfile.ZipFile(io.BytesIO(text.data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        check_memory("unpacking it", 2 * size, "use a larger machine")
        with np.load(io.BytesIO(text.data)) as arrays:
            extras = {name: arrays[name] for name in _EXTRAS if name in arrays}
            weighted = "weighted" in arrays if weighted is None else weighted
            is_matrix = "format" in arrays
            if is_matrix and arrays["format"].item() in (b"coo", "coo") and "row" not in arrays:
                extras.pop("coords", None)  # SciPy's own name for the positions
        if not is_matrix:
            raise InputError(
                "this archive holds no sparse matrix: write one with scipy.sparse.save_npz."
            )
        sizes = extras.pop("vertex_sizes", None)
        graph = Graph.from_sparse(load_npz(io.BytesIO(text.data)), weighted, **extras)
        return with_sizes(host, graph, sizes)
    except InputError as error:
        raise InputError(f"{text.path}: {error}") from None
    except Exception as error:  # the libraries raise many kinds for a damaged file
        raise InputError(
            f"{text.path}: this is not a whole .npz file of SciPy's ({error})."
        ) from None


def write_npz(host: Backend, file: BinaryIO, graph: Graph) -> None:
    indptr, indices, weights, *extras = *graph._on_host(), graph.vertex_sizes
    arrays: dict[str, Any] = {
        name: array for name, array in zip(_EXTRAS, extras, strict=True) if array is not None
    }
    arrays |= (
        {"data": np.ones(indices.size, np.int8)}
        if weights is None
        else {"data": weights, "weighted": True}
    )
    archive = io.BytesIO()  # a zip file must be able to seek
    np.savez(
        archive,
        format=b"csr",
        shape=[graph.n_vertices] * 2,
        indptr=indptr,
        indices=indices,
        _is_array=True,
        **arrays,
    )
    file.write(archive.getbuffer())

"""The public `read_graph` and `write_graph`."""

import os
from typing import Any

from .._errors import InputError
from ..backend._cpu import CpuBackend
from ..graph._checks import as_threads
from ..graph._graph import Graph, as_graph
from ._files import PathLike, as_path, read_text, whole_file
from ._matrix_market import BANNER, read_matrix_market, write_matrix_market
from ._metis import read_metis, write_metis
from ._text import Text

FORMATS = ("metis", "mtx")
_READERS = {"metis": read_metis, "mtx": read_matrix_market}
_WRITERS = {"metis": write_metis, "mtx": write_matrix_market}
_BANNER_WITHIN = 4096  # bytes

# A file with one of these names must not be read as, or filled with, the wrong format.
_OTHER_SUFFIXES = {".npz", ".grf", ".gz", ".bz2", ".xz", ".zip", ".csv", ".mesh", ".msh", ".vtu"}


def read_graph(
    path: PathLike,
    format: str | None = None,
    *,
    weighted: bool | None = None,
    threads: int | None = None,
) -> Graph:
    """Read a METIS graph file or a Matrix Market file.

    Parameters
    ----------
    path : str or path
    format : "metis" or "mtx", optional
        By default Matrix Market if the file's first line or its suffix says so, else METIS.
    weighted : bool, optional
        Whether to take edge weights from the file. By default a METIS file's are taken, and a
        matrix gives its pattern, unless `write_graph` stored weights in it.
    threads : int, optional
        As for `partition`.

    Raises
    ------
    InputError
        If the file is malformed. The message names the line.
    OSError
        If it cannot be opened.
    """
    path = as_path(path)
    with CpuBackend(as_threads(threads)) as host:
        text = Text(path, read_text(path))
        if format is None and BANNER.search(text.data, 0, _BANNER_WITHIN):
            format = "mtx"
        return _READERS[_choose_format(path, format)](
            host, text, None if weighted is None else bool(weighted)
        )


def write_graph(path: PathLike, graph: Any, format: str | None = None) -> None:
    """Write a graph and its weights, whole or not at all. Neither format holds coordinates.

    `format` is "metis" or "mtx". By default it is Matrix Market for the suffixes .mtx and .mm,
    else METIS. Weights that the format cannot hold raise an `InputError`.
    """
    path = as_path(path)
    writer, graph = _WRITERS[_choose_format(path, format)], as_graph(graph)
    with CpuBackend() as host, whole_file(path) as file:
        writer(host, file, graph)


def _choose_format(path: str, format: Any) -> str:
    if format is not None:
        if not isinstance(format, str) or format.lower() not in FORMATS:
            raise InputError(f"format is {format!r}: use 'metis' or 'mtx'.")
        return format.lower()
    suffix = os.path.splitext(path)[1].lower()
    if suffix in _OTHER_SUFFIXES:
        raise InputError(
            f"{path}: {suffix} files are not supported: use a METIS .graph or a Matrix Market "
            ".mtx file, or name the format if it is one of these."
        )
    return "mtx" if suffix in (".mtx", ".mm") else "metis"

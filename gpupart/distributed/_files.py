"""A METIS file read in slices, and files of labels read and written in slices."""

import io
import os
from contextlib import ExitStack
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._core.network import Network
from .._graph.labels import as_labels
from .._graph.repair import Edges, entry_rows
from .._io import metis
from .._io.files import is_packed, suffix_of
from .._io.mesh_files import errors_naming
from .._io.meshes.openfoam.files import TEXT, is_foam_file, read_decomposition
from .._io.meshes.reading import Reading
from .._io.opening import MARKS, open_input
from .._io.piece_sets import as_piece_count
from .._io.publishing import staged
from .._io.text import Numbers, Text, parse_table, write_rows
from .._mesh.slices import evened
from .._support.errors import InputError

_HEADER_WITHIN = 1 << 20  # bytes


def read_rows(network: Network, host: Backend, path: str) -> tuple[Edges, Array | None]:
    """This rank's rows, with global ids from 0, and their weights. Ranks share the bytes evenly."""
    with network.checking(names_rank=False), open_input(path) as file:
        head, size = file.read(_HEADER_WITHIN), os.fstat(file.fileno()).st_size
        if not os.path.isfile(path) or b"\0" in head:
            raise InputError(
                f"{path}: --mpi reads slices of a plain METIS file: write one with gpupart convert."
            )
        mark = len(MARKS[0]) * head.startswith(MARKS[0])
        header, rest = metis.read_header(Text(path, head[mark:]), size, 2**62)
        start = rest.start + mark
        first, last = (
            _line_start(file, start, start + (size - start) * r // network.size)
            for r in (network.rank, network.rank + 1)
        )
        file.seek(first)
        data = Text.of(path, file.read(last - first)).data
    lines = Text(path, data).count_lines(len(data))
    body = Text(path, data, 0, rest.count_lines(rest.start) + int(network.before(lines)[0]))
    with network.checking(names_rank=False):
        numbers = metis.parse_lines(host, body, header)
    count = numbers.starts.size - 1
    before, total = int(network.before(count)[0]), int(network.total(count)[0])
    own = min(max(header.n - before, 0), count)
    # A blank last line may lack its line end.
    lacks_blank = total == header.n - 1 and not header.leading
    starts = np.append(
        numbers.starts[: own + 1],
        numbers.starts[-1:][: lacks_blank and network.rank == network.size - 1],
    )
    with network.checking(names_rank=False):
        if total + lacks_blank < header.n or starts[-1] != numbers.starts[-1]:
            raise rest.error_at(
                header.position,
                f"the header declares {header.n} vertices, but {total} lines follow it: is the "
                "file whole?",
            )
        edges, weights = metis.parse_rows(
            host, body, replace(header, first=before), Numbers(numbers.values, starts)
        )
    rows = entry_rows(host, edges.indptr, edges.indices.size) + np.int64(before)
    entries, loops = network.total([rows.size, np.count_nonzero(rows == edges.indices)]).tolist()
    with network.checking(names_rank=False):
        metis.check_edge_count(rest, header, entries, loops)
    return edges, weights


def _line_start(file: BinaryIO, lowest: int, position: int) -> int:
    """The first at or after `position`."""
    if position <= lowest:
        return lowest
    file.seek(position - 1)
    return position - 1 + len(file.readline())


def read_labels(reading: Reading, path: str, k: int | None) -> tuple[Array, Array]:
    """This rank's even slice, and the parts' sizes. It is inside the network's `checking`."""
    network, host = reading.network, reading.host
    if is_foam_file(path):
        labels = read_decomposition(replace(reading, path=path))
    elif is_packed(path) or suffix_of(path) == ".npy":
        raise InputError(f"{path}: with --mpi, labels are plain text, one a line.")
    else:
        with open_input(path) as file:
            size = os.fstat(file.fileno()).st_size
            first, last = (
                _line_start(file, 0, at)
                for at in (network.span(size).start, network.span(size).stop)
            )
            file.seek(first)
            text = Text.of(path, file.read(last - first))
        network.agree()
        text = replace(text, lines_before=int(network.before(text.count_lines(len(text.data)))[0]))
        labels = parse_table(host, text, [np.int64], "labels")[0]
        if labels.shape[1] > 1:
            raise InputError(f"{path}: with --mpi, labels are plain text, one a line.")
        network.agree()
        ids = np.arange(labels.size) + network.before(labels.size)
        labels = evened(network, host, ids, network.add(labels.size), labels.ravel())[1]
    network.agree()
    k = as_piece_count(k or max(network.everyones(int(labels.max(initial=0)))) + 1)
    with errors_naming(path):
        labels = as_labels(host, labels, labels.size, k)
    network.agree()
    return labels, network.total(np.bincount(labels, minlength=k))


def write_labels(
    network: Network, host: Backend, path: str, labels: Array, *, is_foam: bool = False
) -> None:
    """Whole or not at all, in a folder that all ranks see."""
    text, count = io.BytesIO(), network.add(labels.size)
    if is_foam and network.rank == 0:
        text.write(TEXT.header("labelList", "cellDecomposition") + f"\n{count}\n(\n".encode())
    write_rows(host, text, labels)
    text.write(b")\n" * (is_foam and network.rank == network.size - 1))
    position, name = int(network.before(text.tell())[0]), None
    with ExitStack() as stack:
        with network.checking():
            if network.rank == 0:
                open(name := stack.enter_context(staged(path)), "xb").close()
        name = network.everyones(name)[0]
        with network.checking(), open(name, "r+b") as file:
            file.seek(position)
            file.write(text.getbuffer())
        with network.checking():
            stack.close()

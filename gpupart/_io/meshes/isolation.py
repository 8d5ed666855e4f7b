"""Running a reader or a writer that needs a library in a worker process."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..._backend.arguments import Array
from ..._backend.cpu import CpuBackend
from ..._mesh.mesh import Mesh
from ..._support.errors import InputError
from ..files import is_packed, suffix_of
from ..opening import MARKS, inputs, note_input, open_input, packer_of, read_bytes, reading_inputs
from ..publishing import named_files
from ..text import Text
from ..worker import LibraryFailure, isolated
from .format import Format
from .reading import Reading
from .writing import Writing

_HEAD_BYTES = 1 << 16
_PROBE_BYTES = 1 << 20
_CONTROL = re.compile(rb"[\x00-\x08]")


def read_isolated(reading: Reading, format: Format) -> Mesh:
    reading.report("reading", 0)
    for path in named_files(reading.path, format.pointer):
        note_input(path)
    with plain_copy(reading.path, stays=format.pointer is not None) as path:
        size = None if format.pointer else os.path.getsize(path)
        encoding = inputs().encoding if path == reading.path else None
        try:
            mesh, notes, paths = isolated(
                _read_here, path, format, encoding, reading.needs_data, size=size
            )
        except LibraryFailure as failure:
            cause = str(failure).replace(path, reading.path)
            raise InputError(
                f"{format.reading_library} cannot read it as {format.name} ({cause}): check that "
                "it is whole."
            ) from None
        except MemoryError:
            if size is None or size > _PROBE_BYTES:
                raise
            raise InputError("it declares far more than a file of its size can hold.") from None
    inputs().paths.update(paths)
    reading.notes.extend(f"{reading.path}: {note}" for note in notes)
    return mesh


def _read_here(
    path: str, format: Format, encoding: str | None, needs_data: bool
) -> tuple[Mesh, list[str], set[str]]:
    with CpuBackend() as host, reading_inputs(encoding) as opened:
        return (
            format.read(reading := Reading(path, format.name, host, needs_data)),
            reading.notes,
            opened.paths,
        )


@contextmanager
def plain_copy(path: str, stays: bool) -> Iterator[str]:
    """The file itself, or a copy that is unpacked, in UTF-8, and with LF at the ends of lines."""
    with open_input(path) as file:
        head = file.read(_HEAD_BYTES) if os.path.isfile(path) else None
    is_plain = head is not None and packer_of(head) is None and path.endswith(suffix_of(path))
    is_clean = head is not None and (not _is_text(head) or (head.isascii() and b"\r" not in head))
    if stays or (is_plain and is_clean):
        yield path
        return
    data = read_bytes(path)
    if _is_text(data):
        data = Text.of(path, data).data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    with tempfile.TemporaryDirectory() as folder:
        name = os.path.basename(os.path.splitext(path)[0] if is_packed(path) else path).lower()
        with open(copy := os.path.join(folder, name), "wb") as file:
            file.write(data)
        del data
        yield copy


def _is_text(data: bytes) -> bool:
    return data.startswith(MARKS[1:]) or not _CONTROL.search(data)


def write_isolated(writing: Writing, mesh: Mesh, target: str) -> Array | None:
    if target == writing.path:
        raise InputError(f"{target}: a {writing.format} file must be a plain file, and no pipe.")
    request = writing.path, writing.format, writing.record, writing.parts
    try:
        order, notes, kept = isolated(_write_here, *request, mesh, target)
    except (LibraryFailure, InputError) as failure:
        _check_room(os.path.dirname(target))
        if isinstance(failure, InputError):
            raise
        raise InputError(
            f"{writing.path}: {writing.record.writing_library} cannot write this mesh as "
            f"{writing.format} ({failure}): use .vtu."
        ) from None
    writing.notes.extend(notes)
    writing.kept.update(kept)
    return order


def _write_here(
    path: str, name: str, format: Format, parts: Any, mesh: Mesh, target: str
) -> tuple[Any, list[str], dict[str, Any]]:
    assert format.write is not None
    with CpuBackend() as host:
        writing = Writing(path, name, format, host, parts)
        return format.write(writing, mesh, target), writing.notes, writing.kept


def _check_room(folder: str) -> None:
    """Libraries hide a full disk behind errors of their own. This raises the system's."""
    for name in [*os.listdir(folder), "probe"]:
        with open(os.path.join(folder, name), "ab") as file:
            file.write(bytes(_PROBE_BYTES))

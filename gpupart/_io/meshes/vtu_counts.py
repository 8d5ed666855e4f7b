"""Counting the cells that a .vtu file stores. VTK reads as many as it declares, even if fewer."""

import base64
import mmap
import re

from ..._support.errors import InputError

_TYPES = re.compile(
    rb"""<DataArray[^>]*\sName=["']types["'][^>]*>(?:\s*<InformationKey.*?</InformationKey>)*""",
    re.DOTALL,
)
_CELLS = re.compile(rb"<Cells\s*>")
_HEADER_CHARACTERS = 32  # of base64, for three words of eight bytes


def _attribute(tag: bytes, name: bytes) -> bytes:
    found = re.search(rb"""\s%s\s*=\s*["']\s*([^"']*)""" % name, tag)
    return found[1] if found else b""


def check_cell_count(path: str, count: int) -> None:
    """For a file that VTK has read without a complaint."""
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        appended = data.find(b"<AppendedData")
        starts = [
            found.end()
            for found in _CELLS.finditer(data, 0, len(data) if appended < 0 else appended)
        ]
        stored = sum(_length(data, start, appended) for start in starts)
    if stored > count:
        raise InputError(f"it declares {count} cells, but stores {stored}: correct NumberOfCells.")


def _length(data: mmap.mmap, start: int, appended: int) -> int:
    """That of the first array of types after `start`."""
    if (found := _TYPES.search(data, start)) is None:
        return 0
    tag, at, root = found[0], found.end(), data[: 1 << 12]
    format, is_base64 = _attribute(tag, b"format"), True
    if format == b"ascii":
        return len(data[at : data.find(b"<", at)].split())
    if format == b"appended":
        is_base64 = _attribute(data[appended : appended + 100], b"encoding") == b"base64"
        at = data.find(b"_", appended) + 1 + int(_attribute(tag, b"offset"))
    header = data[at : at + 4 * _HEADER_CHARACTERS]
    if is_base64:
        text = re.sub(rb"[\s=<].*", b"", header.lstrip(), flags=re.DOTALL)[:_HEADER_CHARACTERS]
        header = base64.b64decode(text.ljust(_HEADER_CHARACTERS, b"A"))
    width = 8 if _attribute(root, b"header_type") == b"UInt64" else 4
    is_big = _attribute(root, b"byte_order") == b"BigEndian"
    first, size, last = (
        int.from_bytes(header[i * width :][:width], "big" if is_big else "little") for i in range(3)
    )
    if _attribute(root, b"compressor"):  # the count of blocks, their size, and the last one's
        first = first and (first - 1) * size + (last or size)
    return first * 8 // int(re.sub(rb"\D", b"", _attribute(tag, b"type")) or 8)

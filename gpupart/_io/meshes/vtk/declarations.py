"""What a VTK file says that VTK's readers do not pass on."""

import base64
import mmap
import re
from html import unescape
from urllib.parse import unquote

from ...._support.errors import InputError
from ...opening import decode

_TYPES = re.compile(
    rb"""<DataArray[^>]*\sName=["']types["'][^>]*>(?:\s*<InformationKey.*?</InformationKey>)*""",
    re.DOTALL,
)
_ARRAY = re.compile(rb"<DataArray[^>]{1,1000}>")
_LEGACY_ARRAY = re.compile(rb"\n(SCALARS|TENSORS) +(\S+)")
_CELLS = re.compile(rb"<Cells\s*>")
_HEADER_CHARACTERS = 32  # of base64, for three words of eight bytes


def _attribute(tag: bytes, name: bytes) -> bytes:
    found = re.search(rb"""\s%s\s*=\s*["']\s*([^"']*)""" % name, tag)
    return found[1] if found else b""


def row_shapes(path: str, is_legacy: bool) -> dict[str, tuple[int, ...]]:
    """For the arrays that are declared as columns or as tensors. VTK gives them flat rows."""
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if is_legacy:
            return {
                unquote(name): (-1,) if kind == b"SCALARS" else (3, 3)
                for kind, name in _LEGACY_ARRAY.findall(data)
            }
        columns = [
            tag for tag in _ARRAY.findall(data) if _attribute(tag, b"NumberOfComponents") == b"1"
        ]
    return {unescape(decode(_attribute(tag, b"Name"))): (1,) for tag in columns}


def check_cell_count(path: str, count: int) -> None:
    """VTK reads as many cells as a .vtu file declares, even if it stores more."""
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

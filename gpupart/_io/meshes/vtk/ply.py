"""Checking that a binary PLY file is whole. Past its end, VTK reads whatever memory holds."""

import re

from ...._support.errors import InputError

_SIZES = {b"char": 1, b"short": 2, b"int": 4, b"float": 4, b"double": 8}


def _size_of(kind: bytes) -> int:
    """Of a type such as uchar or int32."""
    bits = re.search(rb"[0-9]+", kind)
    return int(bits[0]) // 8 if bits else _SIZES[kind.removeprefix(b"u")]


def check_whole(data: bytes) -> None:
    end = re.search(rb"end_header\r?\n", data)
    header = data[: end.start()] if end else b""
    if end is None or b"format binary" not in header:
        return
    position, is_big = end.end(), b"binary_big_endian" in header
    for element in re.split(rb"(?m)^element +\S+ +", header)[1:]:
        count = int(element.split()[0])
        properties = [
            (_size_of(length) if length else 0, _size_of(kind))
            for length, kind in re.findall(rb"(?m)^property +(?:list +(\w+) +)?(\w+)", element)
        ]
        if not any(length for length, _ in properties):
            position += count * sum(size for _, size in properties)
            continue
        for _ in range(min(count, len(data))):
            for length, size in properties:
                field = data[position : position + length]
                values = int.from_bytes(field, "big" if is_big else "little") if length else 1
                position += length + values * size
    if position > len(data):
        raise InputError("it is shorter than its header says: is it whole?")

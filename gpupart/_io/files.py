"""The names of files, and what their suffixes say."""

import os
import re
from typing import Any, TypeAlias

from .._support.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

# Each compressor's first bytes, and its module.
PACKERS = {
    ".gz": (re.compile(rb"\x1f\x8b"), "gzip"),
    ".bz2": (re.compile(rb"BZh[1-9]"), "bz2"),
    ".xz": (re.compile(rb"\xfd7zXZ"), "lzma"),
}


def as_path(path: Any) -> str:
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputError(f"path is a {type(path).__name__}, but must be a file's name.")
    return os.fsdecode(path)


def suffix_of(path: str) -> str:
    """In lower case, and without a compressor's."""
    stem, suffix = os.path.splitext(path.lower())
    return os.path.splitext(stem)[1] if suffix in PACKERS else suffix


def is_packed(path: str) -> bool:
    return os.path.splitext(path.lower())[1] in PACKERS


def is_standard_output(path: str) -> bool:
    return path in ("/dev/stdout", "/dev/fd/1")

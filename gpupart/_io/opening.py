"""An input's bytes and text. Every file that is read is recorded, so that none is replaced."""

import codecs
import importlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from io import BufferedReader
from typing import Any, NamedTuple

from .._graph.limits import check_memory
from .._support.errors import InputError
from .files import PACKERS

ZIP = b"PK\x03\x04"
MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)

_ENCODINGS = ["utf-8", "windows-1252", "latin-1"]  # the last one takes any byte
_UNPACKED_BLOCK = 1 << 24
_BYTES_PER_BYTE = 4  # that reading a text needs, at least


class Inputs(NamedTuple):
    """Of one command or call."""

    paths: set[str]
    encoding: str | None


_inputs: ContextVar[Inputs | None] = ContextVar("inputs", default=None)


def inputs() -> Inputs:
    return _inputs.get() or Inputs(set(), None)


@contextmanager
def reading_inputs(encoding: Any = None) -> Iterator[Inputs]:
    try:
        b"\0\0\0\0".decode(encoding or "ascii", "ignore")
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"encoding is {encoding!r}, but must be one of Python's, such as 'cp1251'."
        ) from None
    token = _inputs.set(Inputs(inputs().paths, encoding or inputs().encoding))
    try:
        yield inputs()
    finally:
        _inputs.reset(token)


def note_input(path: str) -> str:
    """For a file that a library will open."""
    inputs().paths.add(os.path.abspath(path))
    return path


def is_input(path: str) -> bool:
    """Under any of its names."""
    for other in inputs().paths if os.path.isfile(path) else ():
        with suppress(OSError):
            if os.path.samefile(path, other):
                return True
    return False


def open_input(path: str) -> BufferedReader:
    return open(note_input(path), "rb")


def packer_of(head: bytes) -> str | None:
    """The module that unpacks a file with this start, if it is compressed."""
    return next((name for magic, name in PACKERS.values() if magic.match(head)), None)


@contextmanager
def unpacking(path: str, packer: str | None) -> Iterator[None]:
    """Inside, a compressor's complaint is an InputError. Each library has exceptions of its own."""
    try:
        yield
    except Exception as error:
        if packer is None or isinstance(error, InputError | MemoryError):
            raise
        raise InputError(
            f"{path}: the {packer} data is damaged ({error}): is the file whole?"
        ) from None


def read_bytes(path: str, limit: int | None = None) -> bytes:
    """Unpacked if it is compressed. With a `limit`, its start will do."""
    with open_input(path) as file:
        name = packer_of(file.peek(8))
        if name is None:
            check_memory(
                path, 0 if limit else os.fstat(file.fileno()).st_size, "use a larger machine"
            )
            return file.read(limit)
        blocks = []
        with unpacking(path, name), importlib.import_module(name).open(file) as unpacked:
            while block := unpacked.read(limit or _UNPACKED_BLOCK):
                blocks.append(block)
                if limit:
                    break
                needed = len(blocks) * _UNPACKED_BLOCK * _BYTES_PER_BYTE
                check_memory(f"{path}, unpacked,", needed, "use a larger machine")
        return b"".join(blocks)


def decode_telling(data: bytes) -> tuple[str, bool]:
    """The text, and whether its encoding was a guess."""
    if (given := inputs().encoding) is not None:
        try:  # it allows for a file's start, which may end within a letter
            return codecs.getincrementaldecoder(given)().decode(data).removeprefix("\ufeff"), False
        except UnicodeError as error:
            raise InputError(f"the text is not in the encoding {given} ({error}).") from None
    if data.isascii():
        return data.decode(), False
    from bs4.dammit import UnicodeDammit  # it would slow every command

    found = UnicodeDammit(data, user_encodings=_ENCODINGS)
    return found.unicode_markup or "", found.original_encoding in _ENCODINGS[1:]


def decode(data: bytes) -> str:
    """A whole text, or a name in a binary file."""
    return decode_telling(data)[0]

"""Getting at a file's bytes, and writing a file whole or not at all."""

import codecs
import importlib
import io
import os
import re
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO, TypeAlias, cast

from .._graph.limits import check_memory
from .._support.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

ZIP = b"PK\x03\x04"

_PACKERS = {
    ".gz": (re.compile(rb"\x1f\x8b"), "gzip"),
    ".bz2": (re.compile(rb"BZh[1-9]"), "bz2"),
    ".xz": (re.compile(rb"\xfd7zXZ"), "lzma"),
}
_UNPACKED_BLOCK = 1 << 24
_PACKED_BLOCK = 1 << 17  # the slowest compressor takes a tenth of a second for it
_BYTES_PER_BYTE = 4  # that reading a text needs, at least


def as_path(path: Any) -> str:
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputError(f"path is a {type(path).__name__}, but must be a file's name.")
    return os.fsdecode(path)


def suffix_of(path: str) -> str:
    """In lower case, and without a compressor's."""
    stem, suffix = os.path.splitext(path.lower())
    return os.path.splitext(stem)[1] if suffix in _PACKERS else suffix


def is_packed(path: str) -> bool:
    return os.path.splitext(path.lower())[1] in _PACKERS


def packer_of(head: bytes) -> str | None:
    """The module that unpacks a file with this start, if it is compressed."""
    return next((name for magic, name in _PACKERS.values() if magic.match(head)), None)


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
    with open(path, "rb") as file:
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


def read_text(path: str) -> bytes:
    return as_text(path, read_bytes(path))


def as_text(path: str, text: bytes) -> bytes:
    """As UTF-8, without a byte order mark or a DOS end-of-file mark."""
    if text.startswith(ZIP):
        raise InputError(
            f"{path}: the file is a zip archive or a workbook: unpack it, or save it as text."
        )
    if text.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = text.decode("utf-16", errors="replace").encode()
    if not text.isascii():
        text = text.replace("\N{NO-BREAK SPACE}".encode(), b" ")
    return text.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")


def is_standard_output(path: str) -> bool:
    return path in ("/dev/stdout", "/dev/fd/1")


@contextmanager
def whole_file(path: str) -> Iterator[BinaryIO]:
    """A file that appears whole or not at all, compressed if its name says so."""
    with _replacing(path) as file:
        if not is_packed(path):
            yield file
            return
        name = _PACKERS[os.path.splitext(path.lower())[1]][1]
        library = importlib.import_module(name)
        # gzip would record the time, and the name of the unfinished file.
        with (
            library.GzipFile("", "wb", 6, file, 0)
            if name == "gzip"
            else library.open(file, "wb") as packed
        ):
            yield cast(BinaryIO, _InBlocks(packed))


class _InBlocks(io.RawIOBase):
    """Hands a compressor a little at a time, since Ctrl-C cannot stop one."""

    def __init__(self, packed: BinaryIO) -> None:
        self._packed = packed

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._packed.tell()

    def write(self, data: Any) -> int:
        view = memoryview(data)
        view = view.cast("B") if view.nbytes else memoryview(b"")
        for start in range(0, len(view), _PACKED_BLOCK):
            self._packed.write(view[start : start + _PACKED_BLOCK])
        return len(view)


@contextmanager
def named_in_errors(path: str) -> Iterator[None]:
    """Inside, the system's errors name `path`, and not the unfinished file."""
    try:
        yield
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, path) from None


@contextmanager
def whole_files(path: str) -> Iterator[str]:
    """A name to write in place of `path`. On success, all that was written moves into place."""
    folder, name = os.path.split(os.path.abspath(path))
    with named_in_errors(path):
        holder = tempfile.TemporaryDirectory(prefix=".gpupart-", dir=folder)
    with holder as unfinished:
        with named_in_errors(path):
            yield os.path.join(unfinished, name)
        for written in sorted(os.listdir(unfinished), key=name.__eq__):  # the index goes last
            os.replace(
                os.path.join(unfinished, written), os.path.realpath(os.path.join(folder, written))
            )


@contextmanager
def _replacing(path: str) -> Iterator[BinaryIO]:
    """Write beside `path`, and take its place only on success. Pipes and devices get it direct."""
    if is_standard_output(path):  # opening it again would lose the shell's position in it
        sys.stdout.flush()
        with open(1, "wb", closefd=False) as file:
            yield file
        return
    if os.path.exists(path) and not os.path.isfile(path):
        with named_in_errors(path), open(path, "wb") as file:
            yield file
        return
    target = os.path.realpath(path)
    unfinished = os.path.join(os.path.dirname(target), f".gpupart-{secrets.token_hex(8)}.tmp")
    try:
        with named_in_errors(path):
            with open(unfinished, "xb") as file:
                yield file
            if os.path.exists(target):
                shutil.copymode(target, unfinished)
            os.replace(unfinished, target)
    finally:
        with suppress(OSError):
            os.remove(unfinished)

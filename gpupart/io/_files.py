"""Getting at a file's bytes, and writing a file whole or not at all."""

import codecs
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO, TypeAlias

from .._errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

_PACKED = {b"\x1f\x8b": "gzip", b"BZh": "bzip2", b"\xfd7zXZ": "xz", b"PK\x03\x04": "zip"}


def as_path(path: Any) -> str:
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputError(f"path is a {type(path).__name__}, but must be a file's name.")
    return os.fsdecode(path)


def read_text(path: str) -> bytes:
    """The file as UTF-8, without a byte order mark or a DOS end-of-file mark."""
    with open(path, "rb") as file:
        text = file.read()
    for magic, packer in _PACKED.items():
        if text.startswith(magic):
            raise InputError(f"{path}: the file is compressed with {packer}: unpack it first.")
    if text.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = text.decode("utf-16", errors="replace").encode()
    if not text.isascii():
        text = text.replace("\N{NO-BREAK SPACE}".encode(), b" ")
    return text.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")


def is_standard_output(path: str) -> bool:
    return path in ("/dev/stdout", "/dev/fd/1")


@contextmanager
def whole_file(path: str) -> Iterator[BinaryIO]:
    """Write beside `path`, and take its place only on success. Pipes and devices get it direct."""
    if is_standard_output(path):  # opening it again would lose the shell's position in it
        sys.stdout.flush()
        with open(1, "wb", closefd=False) as file:
            yield file
        return
    if os.path.exists(path) and not os.path.isfile(path):
        with open(path, "wb") as file:
            yield file
        return
    target = os.path.realpath(path)
    unfinished = os.path.join(os.path.dirname(target), f".gpupart-{secrets.token_hex(8)}.tmp")
    try:
        with open(unfinished, "xb") as file:
            yield file
        if os.path.exists(target):
            shutil.copymode(target, unfinished)
        os.replace(unfinished, target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, path) from None
    finally:
        with suppress(OSError):
            os.remove(unfinished)

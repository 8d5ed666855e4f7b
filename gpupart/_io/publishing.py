"""Writing files whole or not at all: they are staged, checked, and then moved into place together.

An output's *side files* are those that its writer puts beside it, as XDMF does with its .h5.
"""

import glob
import importlib
import io
import os
import re
import secrets
import shutil
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from html import unescape
from typing import Any, BinaryIO, cast

from .._support.errors import InputError
from .files import PACKERS, is_packed, is_standard_output
from .opening import is_input

HIDDEN = ".gpupart-"
_BUFFER = 1 << 17
_PACKED_BLOCK = 1 << 17  # the slowest compressor takes a tenth of a second for it
_INDEX_BYTES = 1 << 26

_waiting: ContextVar["list[_Staged] | None"] = ContextVar("waiting", default=None)


def check_output(path: str) -> None:
    """A command also calls this before its work."""
    if os.path.isdir(path) or not os.path.basename(path):
        raise InputError(f"the output {path!r} is a folder: give a file's name.")
    if is_input(path):
        raise InputError(f"the output {path} is also an input: choose another name with -o.")
    folder = os.path.dirname(os.path.realpath(path))
    if not os.path.exists(path) and not os.access(folder, os.W_OK):
        state = "is not writable" if os.path.isdir(folder) else "does not exist"
        raise InputError(f"the folder {folder} {state}: choose another output with -o.")


def named_files(path: str, pointer: re.Pattern[bytes] | None) -> list[str]:
    """Those that an XML file names. The first group of `pointer` is such a name."""
    if pointer is None or not os.path.isfile(path):
        return []
    with open(path, "rb") as file:
        names = pointer.findall(file.read(_INDEX_BYTES))
    return [os.path.join(os.path.dirname(path), unescape(os.fsdecode(name))) for name in names]


def _former_sides(path: str, pointer: re.Pattern[bytes] | None) -> set[str]:
    """Their places, even if a killed run has left the output naming staged ones."""
    staging = re.escape(HIDDEN) + "[-0-9a-f]+/"
    return {re.sub(staging + "(?=[^/]*$)", "", name) for name in named_files(path, pointer)}


def check_side_files(path: str, sides: list[str], pointer: re.Pattern[bytes] | None) -> None:
    """One may replace only a side file of the former output. Without a `pointer`, the names alone
    say which those are."""
    former = set(map(os.path.realpath, _former_sides(path, pointer)))
    for side in filter(os.path.lexists, sides):
        check_output(side)
        if not (os.path.realpath(side) in former if pointer else os.path.exists(path)):
            raise InputError(
                f"{path} comes with {side}, but that exists and is no part of it: remove it, or "
                "choose another name."
            )


class _Staged:
    """One output and its side files, in a hidden folder beside their places."""

    def __init__(self, path: str, pointer: re.Pattern[bytes] | None) -> None:
        self.path, self.pointer, self.target = path, pointer, os.path.realpath(path)
        stamp = f"{HIDDEN}{zlib.crc32(os.fsencode(os.path.basename(self.target))):08x}-"
        self.stem = os.path.join(os.path.dirname(self.target), stamp)
        self.folder = self.stem + secrets.token_hex(8)
        self.file = os.path.join(self.folder, os.path.basename(path))

    def sides(self) -> dict[str, str]:
        """The place of each."""
        names = set(os.listdir(self.folder)) - {os.path.basename(self.path)}
        beside = os.path.dirname(self.path)
        return {os.path.join(self.folder, n): os.path.join(beside, n) for n in sorted(names)}

    def check(self) -> None:
        check_output(self.path)
        check_side_files(self.path, list(self.sides().values()), self.pointer)

    def publish(self) -> None:
        """While side files take the old ones' places, the output names them where they are staged.
        So at any moment it opens either the old ones or all the new ones."""
        sides, former = self.sides(), _former_sides(self.path, self.pointer)
        if os.path.isfile(self.target):
            shutil.copymode(self.target, self.file)
        if self.pointer and sides:
            self._name_staged_sides(self.pointer)
        piece = re.compile(re.escape(os.path.splitext(self.path)[0]) + r"_[0-9]+\.vtu")
        for surplus in filter(piece.fullmatch, former - set(sides.values())):
            if sides and os.path.exists(surplus) and not is_input(surplus):
                os.remove(surplus)
        for staged, place in sides.items():
            _link(staged, spare := f"{staged}{HIDDEN}link")
            os.replace(spare, os.path.realpath(place))
        os.replace(self.file, self.target)
        for left in glob.glob(glob.escape(self.stem) + "*") if sides else ():
            shutil.rmtree(left, ignore_errors=True)  # also by a run that was killed

    def _name_staged_sides(self, pointer: re.Pattern[bytes]) -> None:
        prefix, interim = os.path.basename(self.folder).encode() + b"/", self.file + HIDDEN
        with open(self.file, "rb") as final, open(interim, "wb") as file:
            file.write(pointer.sub(lambda m: m[0].removesuffix(m[1]) + prefix + m[1], final.read()))
        os.replace(interim, self.target)

    def discard(self) -> None:
        """Unless the output names what is staged."""
        named = named_files(self.target, self.pointer)
        if self.folder not in map(os.path.dirname, named):
            shutil.rmtree(self.folder, ignore_errors=True)


def _link(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:  # not every file system has links
        shutil.copyfile(source, target)


@contextmanager
def together() -> Iterator[list[_Staged]]:
    """All that is written inside appears at the end, and only if all of it can."""
    if (outputs := _waiting.get()) is not None:
        yield outputs
        return
    token = _waiting.set(outputs := [])
    try:
        yield outputs
        for step in (_Staged.check, _Staged.publish):
            for output in outputs:
                with named_in_errors(output.path):
                    step(output)
    finally:
        _waiting.reset(token)
        for output in outputs:
            output.discard()


@contextmanager
def staged(path: str, pointer: re.Pattern[bytes] | None = None) -> Iterator[str]:
    """The name of a file or folder to write in place of `path`. Side files go beside it."""
    if is_standard_output(path) or (os.path.exists(path) and not os.path.isfile(path)):
        with named_in_errors(path):
            yield path  # a pipe or a device cannot be replaced
        return
    with together() as outputs, named_in_errors(path):
        output = _Staged(path, pointer)
        if any(other.target == output.target for other in outputs):
            raise InputError(f"two outputs would be written to {path}: give one another name.")
        outputs.append(output)
        os.mkdir(output.folder)
        yield output.file


@contextmanager
def whole_file(path: str) -> Iterator[BinaryIO]:
    with staged(path) as target, open_output(target) as file:
        yield file


@contextmanager
def open_output(path: str) -> Iterator[BinaryIO]:
    """For a name from `staged`. It is compressed if the name says so."""
    if is_shared := is_standard_output(path):  # opening it again would lose the shell's position
        sys.stdout.flush()
    with open(1 if is_shared else path, "wb", _BUFFER, closefd=not is_shared) as file:
        if not is_packed(path):
            yield file
            return
        name = PACKERS[os.path.splitext(path.lower())[1]][1]
        library = importlib.import_module(name)
        # gzip would record the time and the name.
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

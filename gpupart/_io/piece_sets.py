"""Writing the many files or folders of a decomposition: side by side, and as one set or not at all.

No system replaces many names at once. So the new set is staged in a hidden folder, the old one
moves into that, and then the new one moves out. The name of the old one's folder tells how far a
killed run came, and the next run goes back or on from there.
"""

import os
import re
import shutil
import threading
import zlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from secrets import token_hex
from typing import TypeVar

from .._backend.base import Backend
from .._backend.cpu import CpuBackend
from .._core.network import Network
from .._core.progress import Report, report_nothing
from .._graph.checks import as_integer
from .._support.errors import InputError
from .opening import inputs
from .publishing import HIDDEN

Result = TypeVar("Result")

_NEW, _LEAVING, _LEFT = "new", "leaving", "left"
_MAX_PIECES = 1 << 20


def as_piece_count(k: int) -> int:
    return as_integer("the number of pieces", k, 1, _MAX_PIECES)


def for_each_piece(
    host: Backend,
    parts: Sequence[int],
    work: Callable[[Backend, int], Result],
    report: Report = report_nothing,
) -> list[Result]:
    """On the host's threads. Each gives `work` a backend of its own."""
    own = threading.local()

    def start() -> None:
        own.host = CpuBackend(1)

    found, pool = [], ThreadPoolExecutor(host.threads, initializer=start)
    try:
        for result in pool.map(lambda part: work(own.host, part), parts):
            found.append(result)
            report("writing", len(found) / len(parts))
    finally:
        pool.shutdown(cancel_futures=True)
    return found


@dataclass(frozen=True)
class PieceSet:
    folder: str
    pattern: str  # of the names of its members, old or new
    force: bool  # whether old ones may go

    def members(self) -> list[str]:
        return sorted(filter(re.compile(self.pattern).fullmatch, os.listdir(self.folder or ".")))

    @property
    def _stamp(self) -> str:
        return f"{HIDDEN}pieces-{zlib.crc32(os.fsencode(self.pattern)):08x}-"

    def check(self) -> None:
        """Before the work, and again before anything is replaced."""
        if not os.access(folder := self.folder or ".", os.W_OK) or not os.path.isdir(folder):
            state = "is not writable" if os.path.isdir(folder) else "does not exist"
            raise InputError(f"the folder {folder} {state}: choose another output with -o.")
        old = [os.path.join(self.folder, name) for name in self.members()]
        places = {os.path.realpath(path): path for path in old}
        for path in map(os.path.realpath, inputs().paths) if old else ():
            while path not in places and path != os.path.dirname(path):
                path = os.path.dirname(path)
            if path in places:
                raise InputError(f"{places[path]} would be replaced, but is or holds an input.")
        if old and not self.force:
            raise InputError(
                f"{old[0]} exists already, and may hold a simulation's results: move the old "
                "pieces away, or replace them with --force."
            )

    def recover(self) -> None:
        """From runs that were killed."""
        names = os.listdir(self.folder or ".") if os.path.isdir(self.folder or ".") else []
        for name in names:
            if name.startswith(self._stamp):
                self._settle(os.path.join(self.folder, name))

    def _settle(self, staging: str) -> None:
        """Leaves one whole set in place, and nothing hidden."""
        if os.path.isdir(leaving := os.path.join(staging, _LEAVING)):
            self._move_out(leaving)
        elif os.path.isdir(os.path.join(staging, _LEFT)):
            self._move_out(os.path.join(staging, _NEW))
        shutil.rmtree(staging, ignore_errors=True)

    def _move_out(self, hidden: str) -> None:
        for name in os.listdir(hidden) if os.path.isdir(hidden) else ():
            if os.path.lexists(place := os.path.join(self.folder, name)):
                raise InputError(
                    f"a run that was killed has left pieces in {hidden}, but {place} exists too: "
                    "keep one set, and remove that hidden folder."
                )
            os.rename(os.path.join(hidden, name), place)

    def _replace(self, staging: str) -> None:
        self.check()
        os.mkdir(leaving := os.path.join(staging, _LEAVING))
        for name in self.members():
            os.rename(os.path.join(self.folder, name), os.path.join(leaving, name))
        os.rename(leaving, os.path.join(staging, _LEFT))

    @contextmanager
    def staged(self, network: Network) -> Iterator[str]:
        """The folder to write the members in. All ranks see it, and this is inside `checking`."""
        name = f"{self._stamp}{token_hex(8)}"
        if network.rank == 0:
            self.recover()
            self.check()
        network.agree()
        staging = os.path.join(self.folder, network.from_first(name))
        try:
            with network.checking(names_rank=False):
                os.makedirs(new := os.path.join(staging, _NEW), exist_ok=True)
                yield new
            if network.rank == 0:
                self._replace(staging)
        finally:
            if network.rank == 0:
                try:
                    self._settle(staging)
                except (KeyboardInterrupt, SystemExit):
                    with suppress(OSError):
                        self._settle(staging)
                    raise

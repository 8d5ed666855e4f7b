"""A process of our own, in which other libraries read and write files.

On a damaged file they may print, exit, crash, loop or allocate whatever a count says, and none of
them stops on Ctrl-C. Here that does not reach the caller's process. A worker is kept for the next
file, because loading the libraries takes longer than reading most files.
"""

import atexit
import os
import pickle
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

from .._support.errors import InputError
from .._support.extras import MissingExtra

Result = TypeVar("Result")

_START = "import sys; sys.path[:] = sys.argv[1:]; from gpupart._io.worker import serve; serve()"
_KEPT_BYTES = 1 << 24  # after a larger file, a worker would sit on much memory

# No honest file needs more than this. Deflate packs a thousand bytes into one at most.
_MEMORY, _MEMORY_PER_BYTE = 1 << 30, 2000
_SECONDS, _SECONDS_PER_BYTE = 15, 2e-5
# On many cores, the threads' stacks alone would pass that limit.
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VTK_SMP_MAX_THREADS")

_idle: list[tuple[int, "subprocess.Popen[bytes]"]] = []  # with the process that started each
_log: Any = None  # in a worker, what it has printed


class LibraryFailure(Exception):
    """The library raised or crashed. The text is its own, if it gave one."""


def isolated(function: Callable[..., Result], *arguments: Any, size: int | None = None) -> Result:
    """Call a module's function in a worker. `size` is that of all that it will read, if known."""
    if not re.search("python|pypy", os.path.basename(sys.executable or "").lower()):
        return cast(Result, _outcome(_attempt(function, arguments)))  # embedded in a program
    process, is_kept = _hire(), False
    try:
        assert process.stdin and process.stdout
        try:
            pickle.dump((os.getcwd(), size, function, arguments), process.stdin, protocol=5)
            process.stdin.flush()
            answer = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise LibraryFailure("it crashed, or did not come to an end") from None
        is_kept = (size or 0) <= _KEPT_BYTES and not isinstance(answer[1], MemoryError)
        return cast(Result, _outcome(answer))
    finally:
        if is_kept and not _idle:
            _idle.append((os.getpid(), process))
        else:
            _dismiss(process)


def _outcome(answer: tuple[Any, BaseException | None]) -> Any:
    if answer[1] is not None:
        raise answer[1]
    return answer[0]


def _hire() -> "subprocess.Popen[bytes]":
    with suppress(IndexError):
        while True:
            owner, process = _idle.pop()
            if owner == os.getpid() and process.poll() is None:
                return process
            if owner == os.getpid():
                _dismiss(process)
    return subprocess.Popen(
        [sys.executable, "-c", _START, *(os.path.abspath(folder) for folder in sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | dict.fromkeys(_THREAD_COUNTS, "1"),
        start_new_session=True,  # Ctrl-C is for the caller, who then ends it
    )


def _dismiss(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    with suppress(OSError), process:
        pass


@atexit.register
def _dismiss_idle() -> None:
    while _idle:
        owner, process = _idle.pop()
        if owner == os.getpid():
            _dismiss(process)


def serve() -> None:
    """The worker's loop. It ends when the caller's process does."""
    global _log
    with tempfile.TemporaryFile("a+b") as _log, os.fdopen(os.dup(1), "wb") as answers:
        for descriptor in (1, 2):
            os.dup2(_log.fileno(), descriptor)
        while True:
            folder, size, function, arguments = pickle.load(sys.stdin.buffer)
            os.chdir(folder)
            printed()
            with _limits(size):
                answer = _attempt(function, arguments)
            os.chdir(os.path.abspath(os.sep))
            pickle.dump(answer, answers, protocol=5)
            answers.flush()
            del answer, arguments


def _attempt(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, Any]:
    try:
        return function(*arguments), None
    except (InputError, MissingExtra, LibraryFailure) as error:
        return None, error.with_traceback(None)
    except MemoryError:
        return None, MemoryError()
    except (Exception, SystemExit) as error:
        return None, LibraryFailure(" ".join(f"{type(error).__name__} {error}".split())[:200])


@contextmanager
def _limits(size: int | None) -> Iterator[None]:
    """On memory and processor time, where the system has such limits."""
    former = {}
    with suppress(ImportError, OSError, ValueError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with open("/proc/self/statm") as usage:
            held = int(usage.read().split()[5]) * resource.getpagesize()
        for kind, limit in (
            ()
            if size is None
            else (
                (resource.RLIMIT_DATA, held + _MEMORY + _MEMORY_PER_BYTE * size),
                (
                    resource.RLIMIT_CPU,
                    int(sum(os.times()[:2]) + _SECONDS + _SECONDS_PER_BYTE * size),
                ),
            )
        ):
            soft, hard = former[kind] = resource.getrlimit(kind)
            resource.setrlimit(kind, (limit if soft < 0 else min(limit, soft), hard))
    try:
        yield
    finally:
        for kind, limits in former.items():
            resource.setrlimit(kind, limits)


def printed() -> str:
    """In a worker: what the libraries have printed since the last call, on one line."""
    if _log is None:
        return ""
    sys.stdout.flush()
    sys.stderr.flush()
    _log.seek(0)
    text = _log.read(1 << 16).decode(errors="replace")
    _log.truncate(0)
    return " ".join(re.sub(r"\x1b\[[0-9;]*m", "", text).split())

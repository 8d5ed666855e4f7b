"""The process that serves a program's calls. The other end is kernels/metis/connection.c."""

import importlib
import io
import mmap
import os
import select
import socket
import struct
import threading
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from functools import partial
from typing import Any, NoReturn

_SOCKET = 3
_OK, _BAD_INPUT, _NO_MEMORY, _OTHER_ERROR = 1, -2, -3, -4
_MAX_REQUEST, _MAX_MESSAGE, _MAX_PRINTED, _MAX_OUTPUTS = 2000, 1000, 8000, 6  # as in the C headers
_ANSWER = struct.Struct(f"{3 + _MAX_OUTPUTS}q")  # a step, the status, and where the outputs are
_REALS = ("tpwgts", "ubvec", "xyz", "ipc2redist")
_TYPES = {"balance": "f8", "cores": "u1"} | dict.fromkeys(
    ("shares", "nodes", "ranks", "baseval", "flags", "partnbr", "terminals", "loads", "distances"),
    "i8",
)


def serve() -> NoReturn:
    importlib.import_module(".calls", __package__)  # if that fails, the library tries other paths
    if os.fork():  # no child of the program's, which may wait for all that it has
        os._exit(0)
    for descriptor in map(int, os.listdir("/proc/self/fd")):
        if descriptor > _SOCKET:
            with suppress(OSError):  # that of the listing itself
                os.close(descriptor)
    os.chdir(os.sep)
    threading.Thread(target=_end_with_the_program, daemon=True).start()
    connection, said = socket.socket(fileno=_SOCKET), set[str]()
    connection.set_inheritable(False)
    while True:
        request, files, *_ = socket.recv_fds(connection, _MAX_REQUEST, 2)
        if not request:
            os._exit(0)
        connection.send(_answer(partial(_run, request.decode(), files, connection), said))
        for file in files:
            os.close(file)


def _end_with_the_program() -> NoReturn:
    """Even in the middle of a call."""
    watch = select.poll()
    watch.register(_SOCKET, select.POLLRDHUP)
    watch.poll()
    os._exit(0)


def _answer(run: Callable[[], list[int]], said: set[str]) -> bytes:
    """A warning comes only once in a program's life, and is then among those `said`."""
    from .._support.errors import DeviceError, InputError, PartitionWarning

    try:
        with warnings.catch_warnings(record=True) as caught, redirect_stdout(io.StringIO()) as out:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", PartitionWarning)
            places = run()
    except InputError as error:
        return _packed(_BAD_INPUT, [], str(error))
    except MemoryError:
        return _packed(_NO_MEMORY, [], "out of memory: the graph is too large for this machine.")
    except DeviceError as error:
        return _packed(_OTHER_ERROR, [], str(error))
    except Exception as error:
        return _packed(_OTHER_ERROR, [], f"{type(error).__name__}: {error}")
    notes = [note for warning in caught if (note := str(warning.message)) not in said]
    said.update(notes)
    return _packed(_OK, places, " ".join(notes), out.getvalue())


def _packed(status: int, places: list[int], message: str, printed: str = "") -> bytes:
    line = " ".join(message.split()).encode(errors="replace")[: _MAX_MESSAGE - 1]
    texts = line.ljust(_MAX_MESSAGE, b"\0") + printed.encode()[: _MAX_PRINTED - 1]
    return _numbers(0, status, *places) + texts


def _numbers(*first: int) -> bytes:
    return _ANSWER.pack(*first, *[0] * (3 + _MAX_OUTPUTS - len(first)))


def _run(request: str, files: list[int], connection: socket.socket) -> list[int]:
    """Appends the call's outputs to the file, and returns where they start, and their lengths."""
    import numpy as np

    from .calls import serve_call
    from .request import Request

    name, id_bytes, real_bytes, *inputs = request.split()
    end, ids = os.fstat(file := files[0]).st_size, np.dtype(f"i{id_bytes}")
    try:
        memory: Any = mmap.mmap(file, end, mmap.MAP_SHARED | mmap.MAP_POPULATE, mmap.PROT_READ)
    except OSError:
        raise MemoryError from None
    arrays = {}
    for key, offset, size in (own.split(":") for own in inputs):
        dtype = np.dtype(f"f{real_bytes}") if key in _REALS else np.dtype(_TYPES.get(key, ids))
        arrays[key] = np.frombuffer(
            memory, dtype, int(size) // dtype.itemsize, min(int(offset), end)
        )

    def take_step(step: int, *sizes: int) -> None:
        connection.send(_numbers(step, _OK, *sizes))
        if not connection.recv(_MAX_REQUEST):
            os._exit(0)

    given = Request(arrays, ids)
    outputs = [given.as_ids(own) for own in serve_call(name, given, files[-1], take_step)]
    with open(file, "r+b", closefd=False) as stream:
        stream.seek(end)
        stream.writelines(output.data for output in outputs)
    return [end, *(output.size for output in outputs)]

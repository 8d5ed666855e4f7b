"""The process that serves one program's METIS calls. The other end is kernels/metis/exchange.c."""

import importlib
import io
import mmap
import os
import select
import socket
import struct
import threading
import warnings
from contextlib import redirect_stdout, suppress
from typing import Any, NoReturn

_SOCKET = 3
_OK, _BAD_INPUT, _NO_MEMORY, _OTHER_ERROR = 1, -2, -3, -4
_ANSWER = struct.Struct("5q")  # the status, where the outputs start, and the length of each
_MAX_REQUEST, _MAX_MESSAGE, _MAX_PRINTED, _MAX_OUTPUTS = 1000, 1000, 8000, 3  # as in call.h
_REALS = ("tpwgts", "ubvec")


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
        request, files, *_ = socket.recv_fds(connection, _MAX_REQUEST, 1)
        if not request:
            os._exit(0)
        connection.send(_answer(request.decode(), files[0], said))
        os.close(files[0])


def _end_with_the_program() -> NoReturn:
    """Even in the middle of a call."""
    watch = select.poll()
    watch.register(_SOCKET, select.POLLRDHUP)
    watch.poll()
    os._exit(0)


def _answer(request: str, file: int, said: set[str]) -> bytes:
    """A warning comes only once in a program's life, and is then among those `said`."""
    from .._support.errors import DeviceError, InputError, PartitionWarning

    try:
        with warnings.catch_warnings(record=True) as caught, redirect_stdout(io.StringIO()) as out:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", PartitionWarning)
            places = _run(request, file)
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
    return _ANSWER.pack(status, *places, *[0] * (1 + _MAX_OUTPUTS - len(places))) + texts


def _run(request: str, file: int) -> list[int]:
    """Appends the call's outputs to the file, and returns where they start, and their lengths."""
    import numpy as np

    from .calls import CALLS
    from .request import Request

    name, id_bytes, real_bytes, *inputs = request.split()
    end, ids = os.fstat(file).st_size, np.dtype(f"i{id_bytes}")
    try:
        memory: Any = mmap.mmap(file, end, mmap.MAP_SHARED | mmap.MAP_POPULATE, mmap.PROT_READ)
    except OSError:
        raise MemoryError from None
    arrays = {}
    for key, offset, size in (own.split(":") for own in inputs):
        dtype = np.dtype(f"f{real_bytes}") if key in _REALS else ids
        arrays[key] = np.frombuffer(
            memory, dtype, int(size) // dtype.itemsize, min(int(offset), end)
        )
    given = Request(arrays, ids)
    outputs = [given.as_ids(output) for output in CALLS[name](given)]
    with open(file, "r+b", closefd=False) as stream:
        stream.seek(end)
        stream.writelines(output.data for output in outputs)
    return [end, *(output.size for output in outputs)]

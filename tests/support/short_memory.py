"""A program that makes calls with ever more memory to spare, each in a process of its own.

It prints how each ended: "done", "refused", or the exit status of one that did neither.
"""

import os
import resource
import signal
import sys
import tempfile
from pathlib import Path

import builders
import numpy as np

import gpupart as gp


def calls(folder):
    matrix, options = builders.triangulated_grid(250), {"threads": 16}
    coords = np.indices((250, 250)).reshape(2, -1).T
    mesh = gp.Mesh(*builders.tetrahedra(8000))
    gp.write_graph(path := Path(folder, "a.csv"), matrix)
    return {
        "partition": lambda: gp.partition(matrix, 64, **options),
        "strong": lambda: gp.partition(matrix, 8, preset="strong", time_limit=0.1, **options),
        "ordering": lambda: gp.nested_dissection(matrix, **options),
        "spectral": lambda: gp.partition(matrix, 2, method="spectral", **options),
        "inertial": lambda: gp.partition(matrix, 4, method="inertial", coords=coords, **options),
        "mesh": lambda: gp.partition_mesh(mesh, 8, **options),
        "read": lambda: gp.read_graph(path, **options),
    }


def attempt(call, spare):
    if child := os.fork():
        status = os.waitpid(child, 0)[1]
        return {0: "done", 7 << 8: "refused"}.get(status, status)
    try:
        signal.alarm(60)
        held = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (held + spare, held + spare))
        call()
        os._exit(0)
    except MemoryError:
        os._exit(7)
    except BaseException as error:
        print(repr(error), file=sys.stderr)
    finally:
        os._exit(1)


def main(name, first, last, step):
    """The amounts are in KiB."""
    with tempfile.TemporaryDirectory() as folder:
        call = calls(folder)[name]
        for public in gp.__all__:
            getattr(gp, public)  # which loads it
        for spare in range(int(first), int(last), int(step)):
            print(attempt(call, spare << 10), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

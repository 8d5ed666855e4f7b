"""Where the `gpupart` command starts."""

import gc
import io
import os
import sys


def _run() -> None:
    # The command multiplies only tiny matrices, and OpenBLAS's idle threads spin on our cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.argv[1:] == ["libmetis-worker"]:  # as the C library starts it
        from ._libmetis.worker import serve

        serve()
    gc.disable()  # importing makes no garbage, and looking for some takes a tenth of its time
    from ._cli.main import main

    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # on Windows, a pipe lacks most letters
    gc.freeze()
    gc.enable()
    sys.exit(main())


if __name__ == "__main__":
    _run()

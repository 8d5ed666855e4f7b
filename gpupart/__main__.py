"""Where the `gpupart` command starts."""

import os
import sys


def _run() -> None:
    # The command multiplies only tiny matrices, and OpenBLAS's idle threads spin on our cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from ._cli.main import main

    sys.exit(main())


if __name__ == "__main__":
    _run()

"""Where the `gpupart` command starts."""

import gc
import os
import sys


def _run() -> None:
    # The command multiplies only tiny matrices, and OpenBLAS's idle threads spin on our cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()  # importing makes no garbage, and looking for some takes a tenth of its time
    from ._cli.main import main

    gc.freeze()
    gc.enable()
    sys.exit(main())


if __name__ == "__main__":
    _run()

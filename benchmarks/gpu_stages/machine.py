"""What the figures were measured on, and `gpupart doctor`'s verdict on it."""

import sys

from gpupart._backend.devices import choose_backend
from gpupart._cli.main import main

from .common import IS_SIMULATED, open_cupy

if __name__ == "__main__":
    with open_cupy():
        choose_backend(
            "cuda", None, 1
        )  # doctor would only report an unusable GPU, which here is a failure
        print("```")
        status = main(["doctor", "--vertices", "40000" if IS_SIMULATED else "300000"])
        print("```")
    sys.exit(status)

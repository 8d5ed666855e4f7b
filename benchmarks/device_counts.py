"""Count what one call asks of a GPU, through the tests' stand-in for CuPy. It times nothing.

The graph is already on the device, as int32 CSR arrays. Labels are compared with the CPU's.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from graphs import RANDOM_MESHES, grid

import gpupart

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "support"))
import cupy_standin

MESHES = {
    **RANDOM_MESHES,
    "grid": lambda n: grid(*[round(n ** (1 / 3))] * 3),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vertices", type=int, nargs="+", default=[1_000_000, 10_000_000])
    parser.add_argument("--meshes", nargs="+", choices=MESHES, default=list(MESHES))
    parser.add_argument("-k", type=int, default=64)
    options = parser.parse_args()
    print(
        "| mesh | vertices | levels on the device | synchronisations | launches "
        "| input copied to the host | peak MB | bytes per edge | same labels |"
    )
    print("|---" * 9 + "|")
    all_same = True
    for name in options.meshes:
        for n in options.vertices:
            matrix = MESHES[name](n)
            with cupy_standin.installed() as machine:
                arrays = [cupy_standin.asarray(array) for array in (matrix.indptr, matrix.indices)]
                result = gpupart.partition(gpupart.Graph.from_csr(*arrays), options.k)
                cells = [
                    name,
                    f"{matrix.shape[0]:,}",
                    machine.entry_points["project_label"],
                    machine.synchronisations,
                    machine.launches,
                    f"{machine.bytes_to_host / sum(array.nbytes for array in arrays):.1%}",
                    round(machine.peak_bytes / 1e6),
                    round(machine.peak_bytes / (matrix.nnz / 2)),
                ]
                labels = result.labels.get()
            same = np.array_equal(labels, gpupart.partition(matrix, options.k, device="cpu").labels)
            print("|", " | ".join(map(str, [*cells, "yes" if same else "no"])), "|", flush=True)
            all_same &= same
    return 0 if all_same else 1


if __name__ == "__main__":
    sys.exit(main())

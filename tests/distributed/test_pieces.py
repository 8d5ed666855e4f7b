"""The commands under mpiexec write what one process does."""

import json
import shutil

import numpy as np
import pytest
import sliced_samples
from foam_cases import N_CELLS, foam, full_case, put
from mpi_runs import mpiexec

import gpupart as gp
from gpupart._cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::gpupart.PartitionWarning")
SMALL_STEPS = (
    "import sys; from gpupart._io import sliced_stream as s; s.SHORT_LIST, s.INDEX_BLOCK = 5, 200\n"
    "from gpupart._cli.main import main; sys.exit(main(sys.argv[1:]))"
)


def command(ranks, *arguments, status=0):
    done = mpiexec(ranks, "-c", SMALL_STEPS, *arguments, "--mpi", "--json")
    assert done.returncode == status, done.stderr
    return done.stderr if status else json.loads(done.stdout)


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.mark.parametrize(("format", "ranks", "k"), [("ascii", 3, 5), ("binary", 3, 2)])
def test_processor_folders(tmp_path, format, ranks, k):
    case = full_case(tmp_path, format)
    motion = case / "0/pointMotion"
    assert "without MPI" in command(2, "decompose", case, status=2) and not list(case.glob("proc*"))
    motion.write_text(motion.read_text().split("walls")[0] + "walls { type slip; } }")
    put(case / "system/decomposeParDict", f"numberOfSubdomains {k}; method scotch;")
    assert command(ranks, "partition", case)["k"] == k
    other = shutil.copytree(case, tmp_path / "other")
    assert sum(command(ranks, "decompose", case)["part_weights"]) == N_CELLS
    assert main(["decompose", str(other), "--labels", f"{other}/constant/cellDecomposition"]) == 0
    assert contents(case) == contents(other)
    assert "Mesh OK" in foam(case, "checkMesh", "-parallel", ranks=k)
    assert command(2, "decompose", case, status=2).count("--force") == 1
    assert contents(case) == contents(other)


@pytest.mark.parametrize(("name", "ranks", "k"), [("hybrid", 3, 7), ("beams", 3, 2)])
def test_nemesis_files(tmp_path, name, ranks, k):
    path, labels = sliced_samples.with_everything(name, tmp_path), tmp_path / "labels"
    summary = command(2, "partition", path, k, "-o", labels)
    assert gp.evaluate(gp.read_mesh(path), np.loadtxt(labels, int)).cut == summary["cut"]
    for folder in ("one", "many", "given"):
        (tmp_path / folder).mkdir()
    assert main(["decompose", str(path), "--labels", str(labels), "-o", f"{tmp_path}/one/a.e"]) == 0
    command(ranks, "decompose", path, k, "-o", tmp_path / "many/a.e")
    command(2, "decompose", path, "--labels", labels, "-o", tmp_path / "given/a.e")
    assert contents(tmp_path / "one") == contents(tmp_path / "many") == contents(tmp_path / "given")

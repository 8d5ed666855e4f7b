"""benchmarks/on_gpu.py fails when it should. CI also runs all of it, on the stand-in."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "benchmarks" / "on_gpu.py"

# Python runs this at the start of each process. On the GPU alone, moves without gain are refused.
PLANTED_FAULT = """
import os
if os.environ.get("GPUPART_SIMULATE_GPU"):
    from gpupart._backend import cuda_compiler as compiler
    sound = compiler.module_source
    compiler.module_source = lambda v: sound(v).replace("] = gain >= 0;", "] = gain > 0;")
"""


@pytest.fixture
def run(tmp_path, standin_builds):
    def run(*arguments, **variables):
        command = [sys.executable, SCRIPT, "--report", tmp_path / "report.md", *arguments]
        return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)

    return run


def test_it_needs_a_gpu(run):
    done = run(CUDA_VISIBLE_DEVICES="")
    assert done.returncode == 2 and "CuPy" in done.stderr and "--simulate" in done.stderr


def test_a_differing_label_fails_the_run(run, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(PLANTED_FAULT)
    done = run("--simulate", "--stages", "machine", "pytorch", PYTHONPATH=str(tmp_path))
    report = (tmp_path / "report.md").read_text()
    assert done.returncode == 1 and report == done.stdout
    assert "mesh identical no" in " ".join(report.split()) and "| machine | FAILED" in report
    assert "| pytorch | skipped: PyTorch needs a real GPU" in report


def test_a_stage_that_takes_too_long_costs_only_itself(run):
    done = run("--simulate", "--stages", "times", "labels", "--time-limit", "0.01")
    assert done.returncode == 1 and done.stdout.count("| FAILED: stopped at its time limit") == 2

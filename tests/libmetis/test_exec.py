"""`gpupart exec`, on METIS's own programs and on a shell."""

import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import builders
import numpy as np
import pytest
from c_programs import GPUPART, run
from needs import require_program

import gpupart as gp

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the library is for Linux")

EXEC = [*GPUPART, "exec"]
MATRIX, MESH = builders.mesh(3000), gp.Mesh(None, builders.tetrahedra(600)[1][1:])
ONE_CALL = "gpupart: served 1 METIS call.\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    require_program("gpmetis")
    monkeypatch.chdir(tmp_path)
    gp.write_graph("a.graph", MATRIX)
    gp.write_mesh("a.mesh", MESH, "metis-mesh")


def figure(done, name):
    return float(re.search(rf"{name}: ([-+.e0-9]*[0-9])", done.stdout)[1])


@pytest.mark.parametrize("flags", ["", "-ptype=rb", "-contig -minconn -ufactor=10", "-objtype=vol"])
def test_gpmetis(flags):
    command = ["gpmetis", *flags.split(), "a.graph", "12"]
    theirs, ours = run(*command), run(*EXEC, "--", *command)
    report = gp.evaluate(MATRIX, np.loadtxt("a.graph.part.12", int))
    assert ours.stderr == ONE_CALL and report.imbalance <= 0.03
    assert (figure(ours, "Edgecut"), figure(ours, "volume")) == (report.cut, report.volume)
    assert report.volume < 1.05 * figure(theirs, "volume")


def test_the_labels_are_gpupart_s_with_the_settings_given():
    run(*EXEC, "--preset=strong", "--threads=1", "--device=cpu", "gpmetis", "a.graph", "10")
    expected = gp.partition(MATRIX, 10, preset="strong", underload=0.03).labels
    assert np.array_equal(np.loadtxt("a.graph.part.10"), expected)


@pytest.mark.parametrize("flag", ["-ncommon=3", "-gtype=nodal"])
def test_mpmetis(flag):
    done = run(*EXEC, "mpmetis", flag, "a.mesh", "5")
    graph, name = (gp.nodal_graph(MESH), "n") if "nodal" in flag else (gp.dual_graph(MESH, 3), "e")
    report = gp.evaluate(graph, np.loadtxt(f"a.mesh.{name}part.5", int))
    assert done.stderr == ONE_CALL and report.cut == figure(done, "Edgecut")


def test_m2gmetis():
    assert run(*EXEC, "m2gmetis", "-ncommon=3", "a.mesh", "b.graph").stderr == ONE_CALL
    builders.assert_same_edges(gp.read_graph("b.graph"), gp.dual_graph(MESH, 3).to_scipy())


def test_ndmetis():
    assert run(*EXEC, "ndmetis", "a.graph").stderr == ONE_CALL
    assert np.array_equal(np.loadtxt("a.graph.iperm"), gp.nested_dissection(MATRIX).iperm)


def test_it_counts_the_calls_of_all_processes_and_leaves_nothing(tmp_path):
    script = (
        "gpmetis -nooutput a.graph 2 && ndmetis -nooutput a.graph; gpmetis -ubvec=0.5 a.graph 2"
    )
    done = run(*EXEC, "sh", "-c", script, env=os.environ | {"TMPDIR": str(tmp_path)})
    assert done.stderr.endswith("gpupart: served 2 METIS calls, and 1 failed.\n")
    assert sorted(os.listdir()) == ["a.graph", "a.mesh"]


def test_inside_and_outside_mpiexec():
    mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
    require_program(mpiexec)
    ranks = [mpiexec, "-n", "2"]
    script = "from mpi4py.MPI import COMM_WORLD as c; import os; c.barrier(); assert c.size == 2\n"
    solver = [sys.executable, "-c", script + "c.rank or os.system('gpmetis a.graph 2')"]
    assert run(*EXEC, *ranks, *solver).stderr == ONE_CALL
    first, second = sorted(run(*ranks, *EXEC, *solver).stderr.splitlines())
    assert first == "gpupart: rank 0: served 1 METIS call."
    assert re.fullmatch(r"gpupart: rank 1: \S+ never called METIS, ParMETIS or Scotch\.", second)


def test_the_program_gets_its_arguments_input_and_environment_and_gives_its_status():
    script = 'cat; echo "$@" "${OPENBLAS_NUM_THREADS-none}" "${LC_CTYPE-none}"; exit 7'
    given = {k: v for k, v in os.environ.items() if not re.match("LC_|LANG|OPENBLAS", k)}
    arguments = ["--help", "--", "a  b;$x"]
    done = run(*EXEC, "--", "sh", "-c", script, "sh", *arguments, status=7, input="in ", env=given)
    assert done.stdout == "in --help -- a  b;$x none none\n"
    assert done.stderr.startswith("gpupart: sh never called METIS,")


@pytest.mark.parametrize("name", ["TERM", "INT", "USR1"])
def test_a_signal_reaches_the_program(name):
    script = f"trap 'exit 9' {name}; echo; while :; do sleep 0.05; done"
    with subprocess.Popen(
        [*EXEC, "sh", "-c", script],
        stdout=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        process.send_signal(getattr(signal, f"SIG{name}"))
        assert process.wait(60) == 9


def test_programs_that_cannot_run():
    assert "needs a program" in run(*EXEC, "--", status=2).stderr
    assert "No such file" in run(*EXEC, "no-such-solver", status=127).stderr
    assert "Permission denied" in run(*EXEC, "./a.graph", status=126).stderr
    run(*EXEC, "sh", "-c", "kill -SEGV $$", status=139)

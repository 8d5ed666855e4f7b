"""The command line."""

import json
import os
import subprocess
import sys

import builders
import numpy as np
import pytest

import gpupart as gp
from gpupart._cli.main import main
from gpupart._core import progress
from gpupart._io.columns import read_coords

MESH, COORDS = builders.mesh(2000), np.random.default_rng(0).random((2000, 2))
IDS = np.r_[0, 1, 2, 2, np.full(1996, -1)]


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    gp.write_graph("mesh.graph", MESH)

    def run(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_partition_then_evaluate(cli):
    status, out, err = cli("partition mesh.graph 7")
    labels = np.loadtxt("mesh.graph.part.7", np.int32)
    cut = builders.recount_cut(MESH, labels)
    builders.assert_valid(MESH, 7, labels, cut)
    assert (status, err) == (0, "") and f"cut {cut:.0f} " in " ".join(out.split())
    report = json.loads(cli("evaluate mesh.graph mesh.graph.part.7 --json")[1])
    assert (report["cut"], report["part_weights"]) == (cut, np.bincount(labels).tolist())


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--seed 5 --threads 1 --device cpu", {"seed": 5}),
        ("--imbalance 20%", {"imbalance": 0.2}),
        ("--method spectral --section 4", {"method": "spectral", "section": 4}),
        ("--method inertial --coords xy.csv", {"method": "inertial", "coords": COORDS}),
        (
            "--topology hierarchy:3x1:2.5,1 --refine kl",
            {"costs": 2.5 * (1 - np.eye(3)), "refine": "kl"},
        ),
        ("--costs costs.txt", {"costs": gp.topology.mesh([3]) ** 4}),
        ("--refine none", {"refine": None}),
        ("--target-weights 1,2,5", {"target_weights": [1, 2, 5]}),
        ("--vertex-weights weights.txt", {"vertex_weights": np.arange(2000)}),
        (
            "--vertex-weights loads.txt --imbalance 3%,0.2",
            {"vertex_weights": COORDS, "imbalance": [0.03, 0.2]},
        ),
        ("--fixed ids.txt", {"fixed": IDS}),
        ("--groups ids.txt --contiguous", {"groups": IDS, "contiguous": True}),
        (
            "--objective volume --minconn --seed 1",
            {"objective": "volume", "minconn": True, "seed": 1},
        ),
        ("--time-limit 0", {"time_limit": 0}),
    ],
)
def test_flags_mean_what_the_options_do(cli, flags, options):
    np.savetxt("weights.txt", np.arange(2000), "%d", newline="\r\n", header="weight", comments="")
    np.savetxt("loads.txt", COORDS)
    np.savetxt("ids.txt", IDS, "%d")
    np.savetxt("xy.csv", COORDS, delimiter=",", header="x,y", comments="")
    np.savetxt("costs.txt", gp.topology.mesh([3]) ** 4, "%d", delimiter=";")
    assert cli(f"partition mesh.graph 3 -o out {flags}")[0] == 0
    labels = np.loadtxt("out")
    assert np.array_equal(labels, gp.partition(MESH, 3, **options).labels)
    assert not np.array_equal(labels, gp.partition(MESH, 3).labels)


@pytest.mark.parametrize("line", ["1.5 2", "1.5,2", "1.5, 2", "1,5;2", "1.5;2", "1.5\t2 # a, b; c"])
def test_coordinate_files(tmp_path, line):
    (tmp_path / "xy").write_text(f"{line}\n" * 2)
    assert read_coords(str(tmp_path / "xy"), 2).tolist() == [[1.5, 2]] * 2


@pytest.mark.parametrize(
    ("text", "message"), [("1,5 2,5", "decimal point"), ("1 2\n3 nan", "line 2")]
)
def test_bad_coordinate_files(tmp_path, text, message):
    (tmp_path / "xy").write_text(text)
    with pytest.raises(gp.InputError, match=message):
        read_coords(str(tmp_path / "xy"), 2)


def test_many_parts_at_once(cli):
    status, out, _ = cli("partition mesh.graph 2,9,4-6 --json")
    assert status == 0 and [summary["k"] for summary in json.loads(out)] == [2, 9, 4, 5, 6]
    for summary in json.loads(out):
        labels = np.loadtxt(f"mesh.graph.part.{summary['k']}", np.int32)
        builders.assert_valid(MESH, summary["k"], labels, summary["cut"])
    assert cli("partition mesh.graph 1-2 -o k{k}.txt")[1].split()[-1] == "k2.txt"
    assert [s["k"] for s in json.loads(cli("partition mesh.graph 4-13:4 --json")[1])] == [4, 8, 12]
    assert "2,4,8-64:8" in cli("partition mesh.graph 4-13:0")[2]


def test_repartition(cli):
    cli("partition mesh.graph 6 -o old")
    summary = json.loads(cli("repartition mesh.graph old -k 7 --json")[1])
    old, new = np.loadtxt("old"), np.loadtxt("old.new", np.int32)
    builders.assert_valid(MESH, 7, new, summary["cut"])
    assert summary["moved_vertices"] == summary["moved_weight"] == (old != new).sum() < 800


def test_one_part_and_too_many(cli):
    assert cli("partition mesh.graph 1")[0] == 0
    assert np.loadtxt("mesh.graph.part.1").tolist() == [0] * 2000
    status, _, err = cli("partition mesh.graph 2001")
    assert status == 0 and err.startswith("gpupart: warning: k is 2001") and err.count("\n") == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required"),
        ("partition mesh.graph two", "'two' is not a number"),
        ("partition mesh.graph 8-2", "a list such as 2,4,8-64"),
        ("partition mesh.graph 1-99999999999", "more than 100,000"),
        ("partition mesh.graph 2,3 -o out", "needs {k}"),
        ("partition mesh.graph 2 --minconn --method bfs", "cannot honour minconn"),
        ("partition mesh.graph 0", "K is 0"),
        ("partition missing.graph 2", "missing.graph: No such file"),
        ("partition . 2", "Is a directory"),
        ("partition mesh.graph 2 --imbalance=-1", "imbalance is -1"),
        ("partition mesh.graph 2 -o nowhere/out", "does not exist"),
        ("partition mesh.graph 2 -o mesh.graph", "is also an input"),
        ("partition mesh.graph 2 --format mtx", "line 1: expected a first line like"),
        ("partition mesh.graph 2 --device cuda:999", "GPU"),
        ("evaluate mesh.graph mesh.graph", "mesh.graph, line 2"),
        ("partition mesh.graph 2 --method plane", "--coords FILE"),
        ("partition mesh.graph 2 --topology ring:2", "is not like hypercube:6"),
        ("partition mesh.graph 2 --topology mesh:2x2", "must be a real (2, 2) matrix"),
        ("demo -o picture.doc", "must end in"),
    ],
)
def test_bad_input_is_one_line_and_status_2(cli, line, message):
    status, out, err = cli(line)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
    assert os.listdir() == ["mesh.graph"]


def test_labels_can_go_to_a_pipe(cli):
    command = [sys.executable, "-m", "gpupart", "partition", "mesh.graph", "2", "-o", "/dev/stdout"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.split() == gp.partition(MESH, 2).labels.astype(str).tolist()
    assert "cut" in done.stderr


def test_demo(cli):
    status, out, _ = cli("demo --json")
    summary = json.loads(out)
    assert status == 0 and summary["vertices"] >= 200_000 and summary["balanced"]
    # By Euler's formula, a triangulation of a plate has a little under three edges a vertex.
    assert 2.9 < summary["edges"] / summary["vertices"] < 3
    with open(summary["picture"], "rb") as picture:
        assert picture.read(4) == b"\x89PNG"


def test_demo_without_matplotlib(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    status, out, err = cli("demo --vertices 2000")
    assert status == 0 and "cut" in out and "[plot]" in err and os.listdir() == ["mesh.graph"]


def test_doctor_without_a_gpu(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    status, out, _ = cli("doctor --json")
    report = json.loads(out)
    assert status == 0 and not report["gpu_usable"] and "[cuda13]" in report["reason"]
    assert report["numpy"] == np.__version__ and report["threads"] >= 1


def test_doctor_compares_the_devices(cli, device):
    status, out, err = cli(f"doctor --json --vertices 5000 --device {device.name}")
    if device.name == "cpu":
        assert status == 2 and "must name a GPU" in err
        return
    report = json.loads(out)
    assert status == 0 and all(report[f"{name}_identical"] for name in ("mesh", "grid", "hubs"))
    assert report["mesh_cpu_seconds"] > 0 and report["mesh_cuda_seconds"] > 0


@pytest.mark.parametrize("is_terminal", [False, True])
def test_long_work_shows_progress_only_at_a_terminal(cli, monkeypatch, is_terminal):
    monkeypatch.setattr(progress, "_PATIENCE", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    assert ("%|" in cli("partition mesh.graph 4")[2]) == is_terminal
    assert cli("partition mesh.graph 4 --no-progress")[2] == ""

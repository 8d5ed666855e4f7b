"""Programs written for a release keep working, and what it stored keeps opening.

Each folder here was written by its release, through support/release_record.py. Never rewrite one.
"""

import json
from pathlib import Path

import numpy as np
import pytest
import release_record as record
from needs import require_module

import gpupart as gp

HERE = Path(__file__).parent


def recorded(name):
    return [
        pytest.param(path.parent, key, value, id=f"{path.parent.name}-{key}")
        for path in sorted(HERE.glob(f"*/{name}.json"))
        for key, value in json.loads(path.read_text()).items()
    ]


def assert_holds(now, then, place):
    """Fields may have been added since."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{place} has lost {key}"
            assert_holds(now[key], value, f"{place}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for i, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{place}[{i}]")
    else:
        assert now == then, place


@pytest.mark.parametrize("release", [path.parent.name for path in HERE.glob("*/signatures.json")])
def test_every_public_name_takes_the_same_arguments(release):
    current = dict(record.public_names())
    for name, then in json.loads((HERE / release / "signatures.json").read_text()).items():
        assert name in current
        now = record.signature(current[name])
        if not isinstance(then, list):
            assert then is None or now == then, name
            continue
        positional = [line for line in then if line.startswith("POSITIONAL")]
        assert now[: len(positional)] == positional and set(then) <= set(now), name
        assert all("=" in line or line.startswith("VAR") for line in set(now) - set(then)), name


@pytest.mark.parametrize(("folder", "command", "flags"), recorded("flags"))
def test_every_command_takes_the_same_flags(folder, command, flags):
    assert set(flags) <= set(record.flags(command))


@pytest.mark.parametrize(("folder", "name", "contents"), recorded("contents"))
def test_stored_data_opens_whole(folder, name, contents):
    if name.startswith("mesh") and not name.endswith(".pickle"):
        require_module("meshio")
    value = record.read(folder / "data" / name)
    assert_holds(json.loads(json.dumps(record.contents(value))), contents, name)
    assert len(repr(value)) < 2000  # fields added since have defaults


@pytest.mark.parametrize("name", ["partition_mesh", "partition_mesh_nodal"])
def test_stored_results_serve_today_s_calls(name):
    mesh, result = (record.read(HERE / "9604e05/data" / f"{n}.pickle") for n in ("mesh", name))
    assert result.timings is None
    labels = result.cell_labels[mesh.volume_cells]
    assert gp.evaluate(mesh, result).cut == np.count_nonzero(np.diff(labels))
    assert sum(part.owned.size for part in gp.decompose(mesh, result)) == mesh.n_cells

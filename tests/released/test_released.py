"""What a release stored keeps opening.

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

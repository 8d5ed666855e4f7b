"""What needs no framework. tests/consumers has the tests with the real ones."""

import subprocess
import sys

import builders
import numpy as np
import pytest

import gpupart as gp

FRAMEWORKS = {"dolfinx": "dolfinx", "petsc": "petsc4py", "pyg": "torch_geometric"}


def test_no_framework_is_imported():
    code = "import sys, gpupart.interop, gpupart.distributed; from gpupart import *\n"
    code += "partition(Graph.from_edges([(0, 1)]), 2)\n"
    code += f"assert sys.modules.keys().isdisjoint({['torch', *FRAMEWORKS.values()]})"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(("name", "framework"), FRAMEWORKS.items())
def test_a_missing_framework_is_named(name, framework):
    code = f"import sys, gpupart; sys.modules['{framework}'] = None; gpupart.interop.{name}"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert f"gpupart.interop.{name} needs {framework}" in done.stderr.splitlines()[-1]


def test_an_edge_index(device):
    matrix = builders.with_weights(builders.mesh(200), lambda random, m: random.integers(1, 9, m))
    index = np.array(matrix.nonzero())
    graph = gp.Graph.from_edge_index(device.put(index), 200, device.put(matrix.data))
    builders.assert_same_edges(graph, matrix)


def test_two_edges_are_read_by_the_constructor_s_own_axis():
    square = [[0, 1], [2, 3]]
    assert gp.Graph.from_edge_index(square).indices.tolist() == [2, 3, 0, 1]
    assert gp.Graph.from_edges(square).indices.tolist() == [1, 0, 3, 2]
    with pytest.raises(gp.InputError, match="use from_edges"):
        gp.Graph.from_edge_index([(0, 1), (1, 2), (2, 3)])
    with pytest.raises(gp.InputError, match=r"edge_index\[1, 0\] is 7"):
        gp.Graph.from_edge_index([[0], [7]], 3)

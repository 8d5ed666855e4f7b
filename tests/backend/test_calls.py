"""Kernels and host routines are called by name, with the C++ parameters' names as keywords."""

import ast
from pathlib import Path

import numpy as np
import pytest

import gpupart
from gpupart._backend.calls import PARAMETER_NAMES, HostRoutines, Kernels
from gpupart._backend.cpu import CpuBackend

NAMESPACES = {"kernels": Kernels, "routines": HostRoutines}


def native_calls():
    """Every `x.kernels.name(...)` and `x.routines.name(...)` in the package."""
    for path in Path(gpupart.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            match node:
                case ast.Call(func=ast.Attribute(ast.Attribute(attr="kernels" | "routines"))):
                    yield f"{path.name}:{node.lineno}", node


def test_every_call_names_exactly_its_function_s_parameters():
    """Also on paths that no other test takes."""
    called = set()
    for place, call in native_calls():
        kind, name = call.func.value.attr, call.func.attr
        assert hasattr(NAMESPACES[kind], name), place
        assert len(call.args) == (kind == "kernels"), place
        keywords = {keyword.arg for keyword in call.keywords} - {"where"}
        if None in keywords:  # some come from a dict, and the call itself checks those
            assert keywords - {None} < set(PARAMETER_NAMES[name]), place
        else:
            assert keywords == set(PARAMETER_NAMES[name]), place
        called.add(name)
    assert len(called) > 0.9 * len(PARAMETER_NAMES)


def test_keywords_may_come_in_any_order_but_none_may_be_missing_or_unknown():
    positions, values = np.array([1, 0], np.int32), np.array([7, 8], np.int32)
    found = np.zeros(2, np.int32)
    with CpuBackend(1) as host:
        host.kernels.look_up(2, found=found, values=values, positions=positions)
        assert found.tolist() == [8, 7]
        with pytest.raises(TypeError, match=r"lacks \['values'\], and does not take \['value'\]"):
            host.kernels.look_up(2, found=found, value=values, positions=positions)

"""Whatever the stand-in accepts, the installed CuPy accepts too.

The product runs on the stand-in, so this covers each function and argument that it uses. Compiled
functions publish their signature as the first line of their docstring.
"""

import ast
import importlib
import inspect
import re
import warnings
from operator import attrgetter
from pathlib import Path

import cupy_standin
import numpy as np
import pytest
from needs import unavailable

from gpupart._backend.cupy_loader import is_gpu_out_of_memory

ARRAY_METHODS = [
    "get",
    "set",
    "astype",
    "view",
    "reshape",
    "copy",
    "fill",
    "sum",
    "min",
    "max",
    "any",
]
CALLABLES = [
    *cupy_standin._functions.__all__,
    *(f"ndarray.{name}" for name in [*ARRAY_METHODS, "all", "argmax"]),
    *(f"cuda.runtime.{name}" for name in vars(cupy_standin.cuda.runtime)),
    *("cuda.Device", "cuda.Device.synchronize", "cuda.nvrtc.getVersion", "cuda.set_allocator"),
    *("cuda.Event", "cuda.alloc_pinned_memory", "cuda.driver.ctxGetCurrent"),
    *("cuda.get_elapsed_time", "RawModule", "RawModule.get_function", "get_default_memory_pool"),
]


@pytest.fixture(scope="module")
def cupy():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return importlib.import_module("cupy")
        except ImportError as error:
            unavailable(f"real CuPy is not installed: {error}")


def real_signature(function):
    try:
        return inspect.signature(function)
    except ValueError:
        written = re.match(r"[\w.]+\((.*)\)", function.__doc__.splitlines()[0])[1]
    parameters = [re.sub(r"^\w+ (?=\w)", "", p.strip()) for p in written.split(",")]  # C types go
    return inspect.signature(eval(f"lambda {', '.join(parameters)}: None"))


@pytest.mark.parametrize("name", CALLABLES)
def test_signature(cupy, name):
    ours, real = attrgetter(name)(cupy_standin), attrgetter(name)(cupy)
    if isinstance(real, cupy.ufunc):
        assert ours.nin == real.nin and "out=None" in real.__doc__
    else:
        assert_accepts(real, ours)


def assert_accepts(real, ours):
    parameters = inspect.signature(ours).parameters.values()
    positional = [p.name for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD]
    keywords = {p.name: p.name for p in parameters if p.kind == p.KEYWORD_ONLY}
    bound = real_signature(real).bind(*positional, **keywords)
    assert all(given == meant for meant, given in bound.arguments.items())


def test_the_check_refuses_an_argument_that_only_numpy_has(cupy):
    with pytest.raises(TypeError):
        real_signature(cupy.argsort).bind("a", stable=True)
    with pytest.raises(TypeError):
        real_signature(cupy.ndarray.sum).bind("self", initial=0)


def test_attributes(cupy):
    ours = set(vars(cupy_standin.ndarray)) - set(vars(type("Empty", (), {}))) - {"_alias", "_index"}
    assert {name for name in ours if not hasattr(cupy.ndarray, name)} == set()
    public = {name for name in ours if not name.startswith("_")}
    methods = {name for name in public if callable(getattr(cupy_standin.ndarray, name))}
    assert {f"ndarray.{name}" for name in methods} <= set(CALLABLES)
    assert all(hasattr(cupy.cuda.Device, name) for name in ("id", "__enter__"))
    assert hasattr(cupy.cuda.runtime.PointerAttributes, "device")
    assert {n for n in vars(cupy_standin.MemoryPool) if n[0] != "_"} <= set(
        dir(cupy.cuda.MemoryPool)
    )
    assert hasattr(cupy.cuda.Event, "synchronize")
    assert hasattr(cupy.cuda.Event, "record") and hasattr(cupy.RawKernel, "name")
    assert "di->d" in cupy.ldexp.types
    assert "(self, grid, block, args" in cupy.RawKernel.__call__.__doc__


def test_sparse_matrices(cupy):
    sparse = importlib.import_module("cupyx.scipy.sparse")
    assert not sparse.issparse(np.zeros(1))
    for kind, arrays in cupy_standin.sparse._ARRAYS.items():
        real = getattr(sparse, f"{kind}_matrix")
        assert real.format == kind and callable(real.get) and hasattr(real, "shape")
        source = "".join(Path(inspect.getfile(base)).read_text() for base in real.__mro__[:-1])
        assert all(f"self.{name} = " in source for name in arrays)


@pytest.mark.parametrize(
    ("name", "file", "real_name"),
    [
        ("eigsh", "_eigen.py", "eigsh"),
        ("minres", "_solve.py", "minres"),
        ("LinearOperator", "_interface.py", "_CustomLinearOperator"),
    ],
)
def test_solvers(cupy, name, file, real_name):
    """Their module cannot be imported without CUDA's libraries, so read its source."""
    source = Path(cupy.__file__).parents[1] / "cupyx/scipy/sparse/linalg" / file
    node = next(
        n for n in ast.parse(source.read_text()).body if getattr(n, "name", "") == real_name
    )
    if isinstance(node, ast.ClassDef):
        node = next(n for n in node.body if getattr(n, "name", "") == "__init__")
        del node.args.args[0]
    assert_accepts(
        eval(f"lambda {ast.unparse(node.args)}: None"), getattr(cupy_standin.linalg, name)
    )


def test_out_of_memory_is_recognised(cupy):
    assert is_gpu_out_of_memory(cupy.cuda.memory.OutOfMemoryError(1, 1))
    assert is_gpu_out_of_memory(cupy.cuda.runtime.CUDARuntimeError(2))
    assert not is_gpu_out_of_memory(cupy.cuda.runtime.CUDARuntimeError(1))
    assert not is_gpu_out_of_memory(MemoryError())


def test_errors_from_cupys_compiled_code_show_where_they_arose(cupy):
    """That is how a sort's failure to allocate is told from the host's."""
    with pytest.raises(TypeError) as caught:
        cupy.cuda.thrust.argsort(np.int32, "no pointer", 0, 0, (1,))
    assert caught.traceback[-1].frame.f_globals["__name__"] == "cupy.cuda.thrust"


def test_cupys_own_eigsh_breaks_down_as_the_standins_does(cupy):
    """Its Lanczos steps divide by the norm of a new direction without a test."""
    source = (Path(cupy.__file__).parents[1] / "cupyx/scipy/sparse/linalg/_eigen.py").read_text()
    assert "V[i+1] = u / beta[i]" in source and not re.search(r"if .*\bbeta\[", source)
    with cupy_standin.installed(), pytest.raises(np.linalg.LinAlgError):
        identity = cupy_standin.linalg.LinearOperator((64, 64), lambda x: x, dtype=float)
        options = {"which": "LA", "ncv": 40, "maxiter": 400, "tol": 1e-5}
        cupy_standin.linalg.eigsh(identity, 1, v0=cupy_standin.ones(64, float), **options)


def test_the_options_that_cupy_adds_are_those_compiled_with(cupy):
    from test_nvrtc import ADDED_BY_CUPY

    source = inspect.getsource(cupy.cuda.compiler)
    assert all(f"options += ('{option}',)" in source for option in ADDED_BY_CUPY)

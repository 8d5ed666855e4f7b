"""The CUDA source of a kernel variant: the shipped headers, and entry points written for it."""

import hashlib
import re
from functools import cache
from pathlib import Path

from .. import _native
from .routines import Variant

OPTIONS = ("--std=c++17",)
BLOCK_THREADS = 256
WARP_THREADS = 32

# A mesh's rows are short and of uneven length, so unrolling the loops over them promises little,
# and it doubles the time to compile. benchmarks/on_gpu.py times both settings on a card.
UNROLL_ROWS = False

_MIN_BLOCKS = 2  # on a multiprocessor; left to itself, the compiler spills registers to fit more

_SOURCE = Path(_native.__file__).parent / "_cuda_source"
_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)
_KERNEL = re.compile(r"^GPUPART_KERNEL void (\w+)", re.MULTILINE)
_ROW_LOOP = re.compile(r"^ *for \((Entry |.* row\.count;)", re.MULTILINE)
_DEFERRED = "bool* long_rows, i64* last_launch, i64 launch"


def entry_points(variant: Variant) -> tuple[str, ...]:
    """The functions of the variant's module, in the order in which they are launched."""
    stem = re.sub(r"\W+", "_", variant.routine.symbol).strip("_")
    return (f"{stem}_short", f"{stem}_long") if variant.routine.kind == "row" else (stem,)


def module_source(variant: Variant) -> str:
    """One self-contained text, because CuPy's compile cache does not look into included files."""
    headers = _headers(_header_of()[variant.routine.name])
    if not UNROLL_ROWS:
        headers = _ROW_LOOP.sub(r"#pragma unroll 1\n\g<0>", headers)
    return headers + entry_source(variant)


def entry_source(variant: Variant) -> str:
    """Entry points that take n, `where`, for a row kernel what `Deferred` holds, and the fields."""
    declarations, arguments = ["i64 n", "const bool* where"], []
    if variant.routine.kind == "row":
        declarations.append(_DEFERRED)
    for i, parameter in enumerate(variant.routine.parameters):
        names = [f"p{i}_{j}" for j in range(len(parameter))]
        declarations += [f"{_c_type(f)} {name}" for f, name in zip(parameter, names, strict=True)]
        arguments.append(names[0] if len(names) == 1 else "{" + ", ".join(names) + "}")
    symbol, rest = variant.routine.symbol, ", ".join(arguments)
    if variant.routine.kind == "row":
        kernel = f"[&](Team& team, i64 item) {{ {symbol}(team, item, {rest}); }}"
        deferred = "{long_rows, last_launch, launch}"
        bodies = [
            f"for_each_short_row(n, where, {deferred}, {kernel});",
            f"for_each_long_row(n, where, {deferred}, {kernel});",
        ]
    elif variant.routine.kind == "warp":
        kernel = f"[&](Warp& warp, i64 item) {{ {symbol}(warp, item, {rest}); }}"
        bodies = [f"for_each_warp_item(n, where, {kernel});"]
    else:
        bodies = [f"for_each_item(n, where, [&](i64 item) {{ {symbol}(item, {rest}); }});"]
    return "".join(
        f'extern "C" __global__ void __launch_bounds__({BLOCK_THREADS}, {_MIN_BLOCKS})\n'
        f"{name}({', '.join(declarations)}) {{\n  {body}\n}}\n"
        for name, body in zip(entry_points(variant), bodies, strict=True)
    )


@cache
def source_digest() -> str:
    """Changes whenever any kernel's source does."""
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for path in sorted(_SOURCE.rglob("*.hpp")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _c_type(field: _native.Field) -> str:
    if not field.is_array:
        return field.type
    return f"{field.type}*" if field.is_written else f"const {field.type}*"


@cache
def _header_of() -> dict[str, Path]:
    """The header that defines each kernel."""
    paths = (_SOURCE / "parallel").rglob("*.hpp")
    return {name: path for path in paths for name in _KERNEL.findall(path.read_text("utf-8"))}


@cache
def _headers(header: Path) -> str:
    """The loops, the header, and all that they include."""
    seen: set[Path] = set()

    def expand(path: Path) -> str:
        path = path.resolve()
        if path in seen or path.parent.name == "cpu":  # behind an #else, and not shipped
            return ""
        seen.add(path)
        text = path.read_text(encoding="utf-8").replace("#pragma once\n", "")
        return _INCLUDE.sub(lambda match: expand(path.parent / match[1]), text)

    return expand(_SOURCE / "cuda" / "loops.hpp") + expand(header) + "using namespace gpupart;\n"

"""How results print: in a few lines, and as a table in Jupyter."""

from dataclasses import fields
from html import escape
from typing import Any

import numpy as np

_WIDTH = 88
_MAX_LISTED = 12  # entries of an array; a longer one is described instead


class Summarised:
    """A base for dataclasses with `repr=False`. Other classes override `_summary`."""

    def _summary(self) -> dict[str, str]:
        shown: Any = self
        values = {field.name: getattr(self, field.name) for field in fields(shown) if field.repr}
        return {name: brief(value) for name, value in values.items() if value is not None}

    def __repr__(self) -> str:
        lines = [f"{type(self).__name__}("]
        for name, text in self._summary().items():
            item = f"{name}={text}, "
            if len(lines[-1]) + len(item) > _WIDTH:
                lines.append("    ")
            lines[-1] += item
        return "\n".join(line.rstrip() for line in lines).removesuffix(",") + ")"

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th>{escape(name)}</th><td style="text-align: left">{escape(text)}</td></tr>'
            for name, text in self._summary().items()
        )
        return f"<table><caption>{type(self).__name__}</caption>{rows}</table>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """IPython would otherwise print a subclass of list or dict in full."""
        printer.text(repr(self))


def brief(value: Any) -> str:
    """At most a line, however large the value."""
    if isinstance(value, Summarised):
        return f"<{type(value).__name__}>"
    if isinstance(value, dict) and not all(isinstance(v, int | float) for v in value.values()):
        return f"<{len(value):,} arrays>"
    if isinstance(value, tuple):
        return f"({', '.join(map(brief, value))})"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.4g}"
    if hasattr(value, "nnz"):
        return f"<{_shape(value)} matrix, {value.nnz:,} entries>"
    if getattr(value, "ndim", 0) == 0:
        return repr(value)
    if not isinstance(value, np.ndarray):  # printing must not start work on a GPU
        return f"<{_shape(value)} {value.dtype} on the GPU>"
    if value.ndim == 1 and value.size <= _MAX_LISTED:
        return f"[{', '.join(map(brief, value.tolist()))}]"
    if value.size == 0 or value.dtype.kind not in "iuf":
        return f"<{_shape(value)} {value.dtype}>"
    lowest, highest = brief(value.min().item()), brief(value.max().item())
    return f"<{_shape(value)} {value.dtype} from {lowest} to {highest}>"


def _shape(value: Any) -> str:
    return " x ".join(f"{length:,}" for length in value.shape)

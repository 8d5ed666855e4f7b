"""Libraries that come with an extra."""

import importlib
from typing import Any


class MissingExtra(ImportError):
    """The command reports this as it does bad input."""


def require(module: str, extra: str | None, purpose: str) -> Any:
    """`extra` is None for a framework, which its users install in their own way."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        library = module.partition(".")[0]
        cause = "" if error.name in (library, module) else f" ({error})"
        fix = f"install gpupart with the extra [{extra}]" if extra else "install it in this Python"
        raise MissingExtra(f"{purpose} needs {library}{cause}: {fix}.") from None

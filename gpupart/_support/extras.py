"""Libraries that come with an extra."""

import importlib
from typing import Any


class MissingExtra(ImportError):
    """The command reports this as it does bad input."""


def require(module: str, extra: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        library = module.partition(".")[0]
        cause = "" if error.name in (library, module) else f" ({error})"
        raise MissingExtra(
            f"{purpose} needs {library}{cause}: install gpupart with the extra [{extra}]."
        ) from None

"""METIS's array of options, in each of its layouts, and our own settings in the environment."""

import os
from typing import Any

from .._backend.arguments import Array
from .._support.errors import InputError
from .._support.notes import warn_caller
from ..compat._metis import without_effect
from .settings import LAYOUTS, VARIABLES

# The values that an option may have, beside -1. Any other suggests that the layout is wrong.
_FLAG, _COUNT = range(2), range(2**63)
_ALLOWED = {
    "ptype": _FLAG, "objtype": range(3), "ncuts": _COUNT, "minconn": _FLAG, "contig": _FLAG,
    "ufactor": _COUNT, "numbering": _FLAG,
}  # fmt: skip
# The options that tune METIS's own algorithms, with the values that its programs pass by default.
_TUNING = {
    "ctype": (1,), "niparts": (), "niter": (10,), "no2hop": (0,), "ondisk": (0,),
    "compress": (1,), "ccorder": (0,), "pfactor": (0,), "nseps": (1,),
}  # fmt: skip


def read_options(array: Array | None, numbering_slot: int) -> dict[str, int]:
    """By their names in lower case. -1 stands for the default. The slot is 0 if it is not known."""
    probed = [name for name, slots in LAYOUTS.items() if slots.index("numbering") == numbering_slot]
    layout = probed[-1] if probed else os.environ.get(VARIABLES["layout"]) or "5.1.0"
    if layout not in LAYOUTS:
        raise InputError(f"{VARIABLES['layout']} is {layout!r}: use one of {', '.join(LAYOUTS)}.")
    values = [-1] * len(LAYOUTS[layout]) if array is None else array.tolist()
    options = dict(zip(LAYOUTS[layout], values, strict=False))
    for name, allowed in _ALLOWED.items():
        if options[name] != -1 and options[name] not in allowed:
            raise InputError(
                f"the option {name.upper()} cannot be {options[name]}. If the program was built "
                f"for another METIS than {layout}, set {VARIABLES['layout']}."
            )
    tuned = [name for name, usual in _TUNING.items() if options.get(name, -1) not in (-1, *usual)]
    warn_caller(without_effect([name.upper() for name in tuned]))
    return options


def setting(name: str, default: Any = None) -> Any:
    value = os.environ.get(VARIABLES[name])
    return default if not value else int(value) if value.isdecimal() else value

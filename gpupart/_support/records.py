"""`dataclasses.replace` in a fifth of its time, which was a sixth of a small call's."""

from typing import TYPE_CHECKING

__all__ = ["replace"]

if TYPE_CHECKING:
    from dataclasses import replace
else:

    def replace(record, /, **changes):
        """For a dataclass without `__post_init__`. Cached properties stay behind."""
        old, names = vars(record), record.__dataclass_fields__
        if not changes.keys() <= names.keys():
            raise TypeError(f"{type(record).__name__} lacks some of {sorted(changes)}")
        new = object.__new__(type(record))
        vars(new).update({name: old[name] for name in names.keys() & old.keys()}, **changes)
        return new

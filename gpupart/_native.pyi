from typing import Any, Literal

SLAB_SLOTS: int

class Field:
    type: str
    is_array: bool
    is_written: bool

class Routine:
    name: str
    symbol: str
    kind: Literal["item", "row", "warp", "host"]
    parameter_names: list[str]
    parameters: list[list[Field]]

class Pool:
    def __init__(self, threads: int) -> None: ...
    def launch(self, kernel: str, n: int, where: Any, values: tuple[Any, ...]) -> None: ...
    def call(self, routine: str, values: tuple[Any, ...]) -> int: ...
    def limit_time(self, seconds: float) -> None: ...
    def shared_seconds(self) -> float: ...
    def close(self) -> None: ...

def routines() -> list[Routine]: ...

"""The examples of docs/solvers.md."""

import re
from pathlib import Path

PAGE = (Path(__file__).parents[2] / "docs" / "solvers.md").read_text("utf-8")


def python_with(text):
    (block,) = (own for own in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL) if text in own)
    return block


def command_with(text):
    lines = "".join(re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)).splitlines()
    return next(line for line in lines if text in line.partition("#")[0])

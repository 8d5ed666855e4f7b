"""A build step: list the parameter names of every kernel and host routine, for cpu/bindings.cpp.

C++ templates can tell a function's parameter types, but not their names. Python passes arguments
by these names, so that the function's own parameter list is the only one.
"""

import re
import sys
from pathlib import Path

# What comes before the parameters that Python passes: a kernel's team and item, or the pool.
KERNEL = r"GPUPART_KERNEL void (?P<name>\w+)\((?:(?:Team|Warp)& \w+,\s*)?\w+ \w+,"
HOST_ROUTINE = r"^(?:inline )?i64 (?P<name>\w+)\(Pool&(?: pool)?,"


def parameter_names(parameters: str) -> list[str]:
    without_template_arguments = re.sub(r"<[^>]*>", "", parameters)
    return [re.findall(r"\w+", text)[-1] for text in without_template_arguments.split(",")]


def main(output: Path) -> None:
    lines = []
    for header in sorted(Path(__file__).parent.rglob("*.hpp")):
        source = header.read_text(encoding="utf-8")
        for start in (KERNEL, HOST_ROUTINE):
            for match in re.finditer(start + r"(?P<parameters>[^)]*)\)", source, re.MULTILINE):
                names = ", ".join(f'"{name}"' for name in parameter_names(match["parameters"]))
                lines.append(f'{{"{match["name"]}", {{{names}}}}},\n')
    output.write_text("".join(lines), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

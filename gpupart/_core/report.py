"""What a call did and why: its device, the rules that applied, and where its time went."""

from dataclasses import dataclass, field
from html import escape
from textwrap import fill

from .._support.display import brief

_WIDTH = 100
_SHOWN_SHARE = 0.02  # of a level's seconds, from which a step is listed beside it


@dataclass
class Step:
    """One kind of work, such as a refiner.

    Attributes
    ----------
    seconds : float
    cut_change : float or None
        What it added to the cut, so a gain is negative. None where that was not counted.
    """

    __module__ = "gpupart"

    seconds: float = 0.0
    cut_change: float | None = None

    def _add(self, other: "Step") -> None:
        self.seconds += other.seconds
        if other.cut_change is not None:
            self.cut_change = (self.cut_change or 0) + other.cut_change


@dataclass
class LevelReport:
    """One level. Where a call makes several hierarchies, it adds up all levels of one depth.

    Attributes
    ----------
    vertices, size : int
        The size is the vertices plus the entries.
    place : str
        The device that held it.
    cut : float or None
        After its refinement, as the search counts it: with any costs, and with the edges that the
        rules added or set aside. None where that was not counted.
    steps : dict of `Step`
    """

    __module__ = "gpupart"

    vertices: int = 0
    size: int = 0
    place: str = ""
    cut: float | None = None
    steps: dict[str, Step] = field(default_factory=dict)

    @property
    def seconds(self) -> float:
        return sum(step.seconds for step in self.steps.values())


@dataclass(repr=False)
class Report:
    """How a call went. `str()` gives tables, and so does Jupyter.

    Attributes
    ----------
    device : str
        Where the work was done, and why.
    rules : dict
        The names of the planner's rules that applied, with their reasons.
    levels : list of `LevelReport`
        From the finest on.
    other_steps : dict of `Step`
        The work that belongs to no level.
    """

    __module__ = "gpupart"

    device: str = ""
    rules: dict[str, str] = field(default_factory=dict)
    levels: list[LevelReport] = field(default_factory=list)
    other_steps: dict[str, Step] = field(default_factory=dict)

    @property
    def steps(self) -> dict[str, Step]:
        """Of all levels and none, the slowest first."""
        totals: dict[str, Step] = {}
        for steps in (self.other_steps, *(level.steps for level in self.levels)):
            for name, step in steps.items():
                totals.setdefault(name, Step())._add(step)
        return dict(sorted(totals.items(), key=lambda item: -item[1].seconds))

    def _level(self, depth: int) -> LevelReport:
        self.levels += [LevelReport() for _ in range(len(self.levels), depth + 1)]
        return self.levels[depth]

    def _step(self, depth: int | None, name: str) -> Step:
        steps = self.other_steps if depth is None else self._level(depth).steps
        return steps.get(name) or steps.setdefault(name, Step())

    def _tables(self) -> list[list[list[str]]]:
        levels = [["level", "vertices", "size", "place", "cut", "seconds", "slowest steps"]]
        for depth, level in enumerate(self.levels):
            slowest = sorted(level.steps.items(), key=lambda item: -item[1].seconds)[:3]
            steps = ", ".join(
                f"{name} {step.seconds:.3f}"
                for name, step in slowest
                if step.seconds >= _SHOWN_SHARE * level.seconds
            )
            sizes = [f"{level.vertices:,}", f"{level.size:,}", level.place]
            levels.append([str(depth), *sizes, _number(level.cut), f"{level.seconds:.3f}", steps])
        total = sum(step.seconds for step in self.steps.values()) or 1
        steps_rows = [["step", "seconds", "share", "change of the cut"]] + [
            [name, f"{own.seconds:.3f}", f"{own.seconds / total:.0%}", _number(own.cut_change, "+")]
            for name, own in self.steps.items()
        ]
        return [levels, steps_rows] if self.levels else [steps_rows]

    def _lines(self) -> list[str]:
        return [f"device: {self.device}", *(f"rule: {n}. {why}" for n, why in self.rules.items())]

    def __str__(self) -> str:
        lines = [fill(line, _WIDTH, subsequent_indent="    ") for line in self._lines()]
        for table in self._tables():
            widths = [max(map(len, column)) + 2 for column in zip(*table, strict=True)]
            lines += ["", *("".join(map(str.ljust, row, widths)).rstrip() for row in table)]
        return "\n".join(lines)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        def cells(tag: str, row: list[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{escape(text)}</{tag}>' for text in row)}</tr>"

        tables = (
            f"<table>{cells('th', head)}{''.join(cells('td', row) for row in rows)}</table>"
            for head, *rows in self._tables()
        )
        return "".join([*(f"<p>{escape(line)}</p>" for line in self._lines()), *tables])


def _number(value: float | None, sign: str = "") -> str:
    if value is None:
        return "-"
    return f"{value:{sign},}" if isinstance(value, int) else sign * (value > 0) + brief(value)

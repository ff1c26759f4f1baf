"""The arithmetic behind a result, set out so that a checker can repeat it on a calculator. It is plain data."""

import math
import re
from dataclasses import dataclass, field

_SYMBOL = re.compile(r"\{(.+?)\}")


@dataclass(frozen=True)
class Step:
    meaning: str
    symbol: str
    value: float
    """The number that weldfe used. It is not worked out again from `with_numbers`."""
    unit: str = ""
    formula: str = ""
    """The formula in symbols, or nothing for a number that comes from the study, the design code or the model."""
    with_numbers: str = ""


@dataclass(frozen=True)
class Block:
    """Some cycles of one range, or a class of cycles with the one range that does their damage."""

    label: str
    stress_range: float
    count: float
    endurance: float


@dataclass
class Stage:
    heading: str
    remarks: list[str] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    """The rows of a table of Miner's sum, which is shown before the steps."""


@dataclass(frozen=True)
class Trace:
    label: str
    cycles: list[float]
    ranges: list[float]


@dataclass(frozen=True)
class SNDiagram:
    stress: str
    curves: list[Trace]
    load: Trace
    """Each range, with the number of cycles that reach it. One point is a working point."""


@dataclass
class Working:
    title: str
    stages: list[Stage] = field(default_factory=list)
    diagrams: list[SNDiagram] = field(default_factory=list)

    def begin(self, heading: str, *remarks: str) -> Stage:
        self.stages.append(Stage(heading, list(remarks)))
        return self.stages[-1]

    def given(self, meaning: str, symbol: str, value: float, unit: str = "") -> None:
        self.stages[-1].steps.append(Step(meaning, symbol, float(value), unit))

    def derive(self, meaning: str, symbol: str, formula: str, value: float, unit: str = "") -> None:
        """Adds a step whose `formula` names the latest steps of some symbols in braces, as in "{Δσ} × {γ}"."""
        known = {step.symbol: step.value for stage in self.stages for step in stage.steps}

        def number(found: re.Match[str]) -> str:
            return f"({written(known[found[1]])})" if known[found[1]] < 0 else written(known[found[1]])

        step = Step(
            meaning, symbol, float(value), unit, _SYMBOL.sub(r"\1", formula), _SYMBOL.sub(number, formula)
        )
        self.stages[-1].steps.append(step)


def written(value: float) -> str:
    """A number to five digits, so that even the 22nd power of a number can be repeated to three."""
    if math.isinf(value):
        return "∞"
    if 1e5 <= abs(value) < 1e6:
        return f"{value:.0f}".replace("-", "−")
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.5g}").replace("-", "−")

"""Names the steps of a CalculiX result file, and finds those that are not what they seem."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ..deck.cards import Card
from ..result_file import mode_doubt

StepKey = tuple[int, int, int]
"""The numbers of a step, an increment and a mode."""
_LOADS = ("CLOAD", "DLOAD", "DSLOAD")
_IMAGINARY_STRESS = "STRESSI"


@dataclass(eq=False)
class NamedSteps:
    """The three mappings are those of a `ResultFile`."""

    names: list[tuple[str, ...]] = field(default_factory=list)
    doubts: dict[str, str] = field(default_factory=dict)
    cautions: dict[str, str] = field(default_factory=dict)
    cautions_as_channel: dict[str, str] = field(default_factory=dict)


def named_steps(blocks: Mapping[StepKey, Sequence[str]], is_closed: bool, deck: Sequence[Card]) -> NamedSteps:
    """`blocks` has the names of each increment's results. A finished step's number stands for its last increment."""
    found, carrying = NamedSteps(), set(_steps_that_keep_loads(deck))
    for key, results in blocks.items():
        step, increment, mode = key
        own = [other for other in blocks if other[0] == step]
        is_unfinished = not is_closed and step == list(blocks)[-1][0]
        if any(other[2] for other in own):
            names = (f"{step} mode {mode}",)
        elif is_unfinished or key != own[-1]:
            names = (f"{step} increment {increment}",)
        else:
            names = (str(step), f"{step} increment {increment}") if len(own) > 1 else (str(step),)
        label = names[0]
        found.names.append(names)
        if mode:
            found.doubts[label] = mode_doubt(label)
        elif is_unfinished:
            found.doubts[label] = (
                f"the file has no closing record, so its solver stopped early, and "
                f"step {step} may not have reached its load"
            )
        if _IMAGINARY_STRESS in results:
            found.cautions[label] = f"step {label} has complex stresses, and only their real part is read"
        elif label == str(step) and len(own) > 1:
            found.cautions[label] = (
                f"step {step} has {len(own)} increments. Only the last is read, "
                "and it is scaled as if the model were linear"
            )
        if step in carrying:
            found.cautions_as_channel[label] = (
                f"step {step} keeps loads of an earlier step, since the deck does not give OP=NEW. "
                "As a channel it may count them twice"
            )
    return found


def check_axes(deck: Sequence[Card]) -> None:
    """The result file itself does not say in which axes its stresses are."""
    for card in deck:
        if card.keyword in ("ELFILE", "ELEMENTOUTPUT") and card.word("GLOBAL") == "NO":
            raise card.refusal("has GLOBAL=NO, but weldfe needs the stresses in the model's own axes")


def _steps_that_keep_loads(deck: Sequence[Card]) -> Iterator[int]:
    step = 0
    applied_in = dict.fromkeys(_LOADS, 0)  # the earliest step whose loads of each kind still act
    for card in deck:
        if card.keyword == "STEP":
            step += 1
        elif card.keyword in _LOADS:
            if card.word("OP") == "NEW" and applied_in[card.keyword] < step:
                applied_in[card.keyword] = 0
            if not applied_in[card.keyword] and any(True for _ in card.lines()):
                applied_in[card.keyword] = step
        elif card.keyword == "ENDSTEP" and any(0 < first < step for first in applied_in.values()):
            yield step

"""Names the steps of a CalculiX result file, and finds those that are not what they seem."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace

from ..deck.cards import Card
from ..result_file import Step, mode_doubt
from .frd_records import StepKey

_LOADS = ("CLOAD", "DLOAD", "DSLOAD")


def labelled_steps(
    steps: Mapping[StepKey, Step], complex_steps: Container[StepKey], is_closed: bool, deck: Sequence[Card]
) -> Iterator[Step]:
    """Gives each increment its names, and the warnings on it."""
    keeping_loads = set(_steps_that_keep_loads(deck))
    unfinished = None if is_closed else list(steps)[-1].step
    for key, step in steps.items():
        of_step = [other for other in steps if other.step == key.step]
        names = _names(key, of_step, key.step == unfinished)
        doubt = caution = caution_as_channel = ""
        if key.mode:
            doubt = mode_doubt(names[0])
        elif key.step == unfinished:
            doubt = (
                "the file has no closing record, so its solver stopped early, and "
                f"step {key.step} may not have reached its load"
            )
        if key in complex_steps:
            caution = f"step {names[0]} has complex stresses, and only their real part is read"
        elif names[0] == str(key.step) and len(of_step) > 1:
            caution = (
                f"step {key.step} has {len(of_step)} increments. Only the last is read, "
                "and it is scaled as if the model were linear"
            )
        if key.step in keeping_loads:
            caution_as_channel = (
                f"step {key.step} keeps loads of an earlier step, since the deck does not give OP=NEW. "
                "As a channel it may count them twice"
            )
        yield replace(step, names=names, doubt=doubt, caution=caution, caution_as_channel=caution_as_channel)


def _names(key: StepKey, of_step: list[StepKey], is_unfinished: bool) -> tuple[str, ...]:
    """The names of one increment. A finished step's number stands for its last increment."""
    if any(other.mode for other in of_step):
        return (f"{key.step} mode {key.mode}",)
    in_full = f"{key.step} increment {key.increment}"
    if is_unfinished or key != of_step[-1]:
        return (in_full,)
    return (str(key.step), in_full) if len(of_step) > 1 else (str(key.step),)


def check_axes(deck: Sequence[Card]) -> None:
    """Refuses a deck that asks for stresses in local axes. The result file itself does not name its axes."""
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

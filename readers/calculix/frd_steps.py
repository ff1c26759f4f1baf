"""Names the steps of a CalculiX result file, and finds those that are not what they seem."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from ..result_file import Step, mode_doubt
from .deck_steps import DeckStep
from .frd_records import ResultBlock, StepKey

Increments = Mapping[StepKey, Mapping[str, ResultBlock]]
"""The blocks of results of each increment, by their names."""
IMAGINARY = "STRESSI"
_SIGNS_OF_NONLINEARITY = {"PE": "plastic strains", "CONTACT": "contact results"}


def labelled_steps(
    increments: Increments,
    unnamed: Callable[[Mapping[str, ResultBlock], bool], Step],
    is_closed: bool,
    deck: Mapping[int, DeckStep],
) -> Iterator[Step]:
    """Gives each increment its names and its doubts. `unnamed` reads its blocks, or else their imaginary part."""
    unfinished = None if is_closed else list(increments)[-1].step
    for key, results in increments.items():
        of_step = [other for other in increments if other.step == key.step]
        step = replace(unnamed(results, False), names=_names(key, of_step, key.step == unfinished))
        is_dynamic = any(block.is_dynamic for block in results.values())
        if key.step == unfinished:
            doubt = (
                f"the file has no closing record, so its solver stopped early, and step {key.step} may not have "
                "reached its load. Solve it to its end"
            )
            step = replace(step, doubt=doubt)
        if IMAGINARY in results and is_dynamic:
            name = f"{key.step} frequency {of_step.index(key) + 1}"
            step = replace(step, names=(name, *step.names), other_part=f"{name} imaginary")
            yield step
            yield replace(unnamed(results, True), names=(step.other_part,), doubt=step.doubt, other_part=name)
        elif key.mode:
            yield replace(step, doubt=mode_doubt(step.names[0]))
        elif key.step in deck:
            yield _as_the_deck_says(step, key.step, deck[key.step], is_dynamic, len(of_step))
        else:
            yield _as_the_file_shows(step, key.step, results, is_dynamic, len(of_step))


def _names(key: StepKey, of_step: list[StepKey], is_unfinished: bool) -> tuple[str, ...]:
    """The names of one increment. A finished step's number stands for its last increment."""
    if any(other.mode for other in of_step):
        return (f"{key.step} mode {key.mode}",)
    in_full = f"{key.step} increment {key.increment}"
    if is_unfinished or key != of_step[-1]:
        return (in_full,)
    return (str(key.step), in_full) if len(of_step) > 1 else (str(key.step),)


def _as_the_deck_says(step: Step, number: int, deck: DeckStep, is_dynamic: bool, increments: int) -> Step:
    flaws = []
    if deck.kept_loads:
        flaws.append(
            f"step {number} keeps loads of an earlier step, the {deck.kept_loads}, so the study scales those too "
            "and may count them twice. Clear them with OP=NEW on the step's first card of their kind, or set them "
            "back to zero. If they do belong to the step, repeat them in it"
        )
    if deck.inelasticity:
        flaws.append(
            f"the deck has {deck.inelasticity}, so its stresses are nonlinear, and the S-N curves need elastic "
            "ones. Solve it with *ELASTIC alone"
        )
    is_a_history = is_dynamic or (deck.has_amplitude and increments > 1)
    return replace(step, flaws=flaws, nonlinearity=deck.nonlinearity, history=str(number) * is_a_history)


def _as_the_file_shows(
    step: Step, number: int, results: Mapping[str, ResultBlock], is_dynamic: bool, increments: int
) -> Step:
    signs = [sign for name, sign in _SIGNS_OF_NONLINEARITY.items() if name in results]
    if increments > 1 and not is_dynamic:
        signs.append(f"{increments} increments")
    flaws = [
        f"step {number} has {sign}, so it may be nonlinear. Give geometry.deck_file, which tells"
        for sign in signs[:1]
    ]
    return replace(step, flaws=flaws, history=str(number) * is_dynamic)

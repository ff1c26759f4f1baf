"""Plans and draws the cases of a study without solving any, on all cores if there are many."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from ...base.errors import StudyError
from ...base.notes import Note
from ..drawings.sketch import sketches
from ..results.writing import folder_names
from ..sources.choice import source_of
from ..study.study import Case
from .spreading import in_shares

_LEAST_CASES_PER_WORKER = 250
_LEAST_SKETCHES_PER_WORKER = 8


@dataclass(frozen=True)
class Checked:
    notes: dict[Note, None]
    """The distinct notes, in the order of the cases."""
    refusals: dict[str, str]
    """The reason why each refused case cannot be built, under the case's name."""


def check_cases(cases: Sequence[Case], stop_at_refusal: bool) -> Checked:
    whole = Checked({}, {})
    for part in in_shares(partial(_check, stop_at_refusal=stop_at_refusal), cases, _LEAST_CASES_PER_WORKER):
        whole.notes.update(part.notes)
        whole.refusals.update(part.refusals)
        if whole.refusals and stop_at_refusal:
            break
    return whole


def draw_cases(cases: Sequence[Case], is_first_drawn: bool = False) -> Iterator[dict[str, bytes]]:
    """Each case's picture files."""
    named = list(zip(cases, folder_names(cases).values(), strict=True))
    if is_first_drawn:  # its file has been read here, and is too large to send to a worker
        return iter(_draw(named[1:]))
    return in_shares(_draw, named, _LEAST_SKETCHES_PER_WORKER)


def _check(cases: Sequence[Case], stop_at_refusal: bool) -> list[Checked]:
    found = Checked({}, {})
    for case in cases:
        try:
            found.notes.update(dict.fromkeys(source_of(case).notes_before_solving()))
        except StudyError as error:
            found.refusals[case.name] = str(error)
            if stop_at_refusal:
                break
    return [found]


def _draw(named: Sequence[tuple[Case, str]]) -> list[dict[str, bytes]]:
    return [sketches(case, name) for case, name in named]

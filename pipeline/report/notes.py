"""Every assumption and warning of a study, once each and the most severe first."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...base.notes import SEVERITIES, Note, as_message, failure, file_note
from ..results.case_result import CaseResult, Row
from ..results.worst_section import worst_section_notes
from ..study.study import Study
from .life_table import joint_lives

_LABELS = {"failure": "failed", "unconverged": "unconverged"}
_MOST_NAMED = 3


class GatheredNote(NamedTuple):
    note: Note
    """The note, which is about every method that gave it."""
    cases: str
    """The cases that have the note, unless all do."""

    @property
    def label(self) -> str:
        return _LABELS.get(self.note.kind, self.note.severity)

    @property
    def is_warning(self) -> bool:
        return self.note.severity in ("error", "warning")


def gathered_notes(study: Study, results: Sequence[CaseResult]) -> list[GatheredNote]:
    names = [case.name for case in study.cases]
    whole_study = [Note("place", "note", text) for text in worst_section_notes(study, results)]
    cases: dict[Note, list[str]] = dict.fromkeys([*whole_study, *map(file_note, study.notes)], names)
    for name, result in zip(names, results, strict=True):
        for note in merged(_of_case(result)):
            cases.setdefault(note, []).append(name)

    def rank(note: Note) -> tuple[int, bool, bool, bool]:
        """In a long study, the notes on each case's own file must not crowd out the others."""
        is_on_one_file = note.kind == "file" and len(cases[note]) == 1 < len(names)
        return SEVERITIES.index(note.severity), note not in whole_study, is_on_one_file, note.kind == "curve"

    gathered = []
    for note in sorted(cases, key=rank):
        with_it = cases[note]
        more = f" and {len(with_it) - _MOST_NAMED} more" if len(with_it) > _MOST_NAMED else ""
        gathered.append(
            GatheredNote(note, "" if len(with_it) == len(names) else ", ".join(with_it[:_MOST_NAMED]) + more)
        )
    return gathered


def merged(notes: Sequence[Note]) -> list[Note]:
    """What several methods say alike becomes one note about them all."""
    methods: dict[Note, dict[str, None]] = {}
    for note in notes:
        methods.setdefault(replace(note, about=""), {})[note.about] = None
    return [replace(note, about="" if "" in names else ", ".join(names)) for note, names in methods.items()]


def _of_case(result: CaseResult) -> list[Note]:
    """What one life does not cover stands beside its number. It is a warning too, unless the checks tell of it."""
    is_told = result.checks or any(
        not life.main.unseen and life.main.value is not None for life in joint_lives(result)
    )
    notes = [note for note in result.notes if not (is_told and note.kind == "unseen")]
    return [*(_problem(row) for row in result.rows if row.status != "ok"), *notes]


def _problem(row: Row) -> Note:
    if row.status == "failed":
        return replace(
            failure(as_message(note for note in row.notes if note.kind == "failure")), about=row.method
        )
    return Note(
        "unconverged", "error", f"{row.quantity} misses the tolerance on the finest model", row.method
    )

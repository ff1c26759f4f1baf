"""What weldfe has to say about a number. Code asks for a note's kind and severity, and never reads its text."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Kind = Literal[
    "file",  # what was understood of an input file
    "assumption",  # what weldfe chose where the study is silent
    "left_out",  # what the model lacks of the part or of the study
    "unused",  # a key of the study that has no effect
    "unseen",  # a way to fail that a joint's life does not cover
    "not_assessed",  # a part of a site has no result, or a doubtful one, so the site cannot pass
    "validity",  # a method or curve is used outside its limits, so its site cannot pass
    "yielding",  # the part yields, so its site cannot pass by any method
    "accuracy",  # the number is less certain than usual
    "unconverged",  # the number misses the tolerance
    "small_value",  # the error is relative to something larger than the value
    "definition",  # what the number means
    "place",  # where the number was read
    "curve",  # which S-N curve gave a life
    "failure",  # why there is no number
]
Severity = Literal["error", "warning", "note", "remark"]
"""A remark stands only on its own row. Notes of the other severities are shown in summaries too."""

SEVERITIES: tuple[Severity, ...] = ("error", "warning", "note", "remark")


@dataclass(frozen=True)
class Note:
    kind: Kind
    severity: Severity
    text: str
    about: str = ""
    """The method that the note comes from, which a summary names. A note on a row needs none."""

    @property
    def line(self) -> str:
        return f"{self.about}: {self.text}" if self.about else self.text


Notes = tuple[Note, ...]


def file_note(text: str) -> Note:
    return Note("file", "note", text)


def assumption(text: str) -> Note:
    return Note("assumption", "note", text)


def left_out(text: str, severity: Severity = "note") -> Note:
    return Note("left_out", severity, text)


def not_assessed(text: str) -> Note:
    return Note("not_assessed", "warning", text)


def outside_validity(text: str) -> Note:
    return Note("validity", "warning", text)


def inaccuracy(text: str) -> Note:
    return Note("accuracy", "warning", text)


def definition(text: str, severity: Severity = "remark") -> Note:
    return Note("definition", severity, text)


def failure(text: str) -> Note:
    return Note("failure", "error", text)


def doubts(notes: Iterable[Note]) -> Notes:
    """The notes that keep a check from passing."""
    return distinct(note for note in notes if note.kind in ("validity", "yielding", "not_assessed"))


def distinct(notes: Iterable[Note]) -> Notes:
    """Drops the repeats, and keeps the order."""
    return tuple(dict.fromkeys(notes))


def as_message(notes: Iterable[Note]) -> str:
    return "; ".join(dict.fromkeys(note.text for note in notes))

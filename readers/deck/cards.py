"""Cuts a deck and the files that it includes into cards: a keyword line with its lines of data."""

import math
import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from ...base.errors import StudyError
from ...base.input_file import InputFile
from ...base.textfile import decode
from ...base.wording import listed

MOST_NESTED = 20
_MOST_LETTERS = 300_000_000
_MOST_FILES = 10_000
_KEYWORD_LINE = re.compile(r"^[ \t]*\*(?!\*)(.*)\n?", re.MULTILINE)
_NEXT_PARAMETERS = re.compile(r"[ \t]*[A-Za-z][^\n]*\n?")
_FLAGS = {"GENERATE", "INTERNAL", "UNSORTED"}
_COMMA_OUTSIDE_QUOTES = re.compile(r',(?=(?:[^"]*"[^"]*")*[^"]*$)')
# With these keywords, INPUT names a file that holds their lines of data.
_TAKE_INPUT = {"INCLUDE", "NODE", "ELEMENT", "NSET", "ELSET", "SURFACE", "EQUATION", "MPC"}


class Line(NamedTuple):
    file: str
    number: int
    fields: list[str]
    """The line's fields, without the empty ones at its end."""

    @property
    def where(self) -> str:
        return f"{self.file}, line {self.number}"

    def real(self, index: int) -> float:
        """The number in one field, which is zero if the field is empty or missing."""
        text = self.fields[index] if index < len(self.fields) else ""
        try:
            value = float(text or 0)
        except ValueError:
            # Fortran may write an exponent with D, or with its sign alone.
            found = re.fullmatch(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[dD]|(?=[-+]))([-+]?\d+)", text)
            value = float(f"{found[1]}e{found[2]}") if found else math.nan
        if not math.isfinite(value):
            raise StudyError(f"{self.where}: {listed([text])} should be a number")
        return value

    def whole(self, index: int) -> int:
        text = self.fields[index] if index < len(self.fields) else ""
        if not is_number(text):
            raise StudyError(
                f"{self.where}: {listed([text]) or 'an empty field'} should be a whole number of up to 10 digits"
            )
        return int(text)


def is_number(text: str) -> bool:
    return len(text) <= 10 and text.removeprefix("+").isdecimal()


@dataclass(eq=False)
class Card:
    keyword: str
    """The keyword in capitals and without blanks, which mean nothing to either solver."""
    title: str
    """The keyword as messages spell it, such as `*SOLID SECTION`."""
    parameters: dict[str, str]
    where: str
    texts: list[tuple[str, int, str]] = field(default_factory=list)
    """The card's data, as file, first line and text. An included file may carry them on."""

    def lines(self) -> Iterator[Line]:
        for file, first, text in self.texts:
            for number, line in enumerate(text.split("\n"), start=first):
                line = line.strip(" \t").rstrip(", \t")
                if line and not line.startswith("**"):
                    fields = _COMMA_OUTSIDE_QUOTES.split(line) if '"' in line else line.split(",")
                    yield Line(file, number, [text.strip() for text in fields])

    def refusal(self, reason: str) -> StudyError:
        return StudyError(f"{self.where}: {self.title} {reason}")

    def required(self, parameter: str) -> str:
        if not self.parameters.get(parameter):
            raise self.refusal(f"needs {parameter}=")
        return self.parameters[parameter]

    def word(self, parameter: str, default: str = "") -> str:
        return squeezed(self.parameters.get(parameter, default))

    def allow(self, *known: str) -> None:
        if unknown := [name for name in self.parameters if name not in known]:
            raise self.refusal(f"has the parameter {listed(unknown[:1])}, which weldfe cannot honour")


def squeezed(text: str) -> str:
    """A name or keyword as the solvers compare it. Blanks count only between quotes."""
    return text.strip().replace('"', "").upper() if '"' in text else "".join(text.split()).upper()


def read_cards(deck: InputFile) -> list[Card]:
    files = {file.name: file for file in deck.included}
    cards: list[Card] = []
    letters = visits = 0

    def add(file: InputFile, depth: int) -> None:
        nonlocal letters, visits
        letters, visits = letters + len(file.content), visits + 1
        if depth > MOST_NESTED or letters > _MOST_LETTERS or visits > _MOST_FILES:
            raise StudyError(f"{deck.name} includes too much, or {file.name} includes itself")
        for card, line, text in _pieces(file):
            if card and card.keyword != "INCLUDE":
                cards.append(card)
            if card and (given := _input_of(card)):
                card.allow("INPUT", *card.parameters if card.keyword != "INCLUDE" else ())
                found = [files[path] for path in paths_of(given, deck, file) if path in files]
                if not found:
                    raise card.refusal(f"names {listed([given])}, which was not found")
                add(found[0], depth + 1)
            if cards:
                cards[-1].texts.append((file.name, line, text))
            else:
                _check_start(file.name, line, text)

    add(deck, 0)
    return cards


def _check_start(name: str, first: int, text: str) -> None:
    """Refuses numbers before the first keyword, since they have lost theirs. Words there are a title."""
    for line in Card("", "", {}, "", [(name, first, text)]).lines():
        if len(line.fields) > 1 and is_number(line.fields[0]):
            raise StudyError(f"{line.where}: there are data before the first keyword, such as *NODE")


@lru_cache(maxsize=256)
def named_files(file: InputFile) -> tuple[tuple[str, str], ...]:
    """The name of each file that a deck's file includes, and the place where it does so."""
    return tuple((given, card.where) for card, _, _ in _pieces(file) if card and (given := _input_of(card)))


def paths_of(given: str, deck: InputFile, including: InputFile) -> list[str]:
    """Where an included file may be. Both solvers look beside the main deck, so that comes first."""
    folders = (posixpath.dirname(file.name.replace("\\", "/")) for file in (deck, including))
    paths = (posixpath.join(folder, given.replace("\\", "/").removeprefix("./")) for folder in folders)
    return list(dict.fromkeys(paths))


def _input_of(card: Card) -> str:
    if card.keyword == "INCLUDE" or (card.keyword in _TAKE_INPUT and "INPUT" in card.parameters):
        return card.required("INPUT").strip("\"'")
    return ""


def _pieces(file: InputFile) -> Iterator[tuple[Card | None, int, str]]:
    """Each keyword of one file, with the number of the next line and the text up to the next keyword."""
    text = decode(file.content, file.name).content
    card, position, line = None, 0, 1
    while found := _KEYWORD_LINE.search(text, position):
        yield card, line, text[position : found.start()]
        line += text.count("\n", position, found.start())
        head, position = found[1].strip(), found.end()
        # A comma at the end may carry the parameters on, but many decks have one before their data.
        while head.endswith(",") and (more := _NEXT_PARAMETERS.match(text, position)):
            if "=" not in more[0] and squeezed(more[0].split(",")[0]) not in _FLAGS:
                break
            head, position = head + more[0].strip(), more.end()
        card = _card(head, f"{file.name}, line {line}")
        line += text.count("\n", found.start(), position)
    yield card, line, text[position:]


def _card(head: str, where: str) -> Card:
    keyword, *rest = _COMMA_OUTSIDE_QUOTES.split(head[:2000])
    pairs = (text.partition("=") for text in rest if text.strip())
    parameters = {squeezed(name): value.strip() for name, _, value in pairs}
    if squeezed(keyword).startswith("HEADING"):  # the title may follow on the same line
        keyword = "HEADING"
    return Card(squeezed(keyword), listed(["*" + " ".join(keyword.upper().split())]), parameters, where)

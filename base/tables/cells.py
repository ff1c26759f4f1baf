"""What one cell of a table holds: a number, a time stamp, a gap or text."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Literal

import numpy as np

from ..textfile import printable

Kind = Literal["number", "stamp", "gap", "error", "text"]
VALUES = ("number", "stamp")
UNSAVED_FORMULA = "#FORMULA!"
"""The text that stands for a formula whose value the workbook has not stored."""

_GAP = re.compile(r"|-?nan|nat|na|#?n/a|n\.a\.|#nv|null|none|-{1,3}|[–—]", re.IGNORECASE)
# What spreadsheets, Fortran programs and loggers write in place of a number.
_ERROR = re.compile(
    r"#[A-ZÜ/0]+[!?]|[#*]{4,}$"
    r"|[-+]?(?i:inf|infinity|err|error|over(?:flow|load|range)?|under(?:range)?|ovl|invalid|missing|no ?data|\?+)$"
)
_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
DATE = (
    r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?"
    rf"|\d\d?\.?[- ]{_MONTH}[- ]\d\d(?:\d\d)?|{_MONTH} +\d\d?,? \d{{4}}|\d+ days?,?)"
)
CLOCK = r"\d{1,4}:\d\d(?::\d\d)?(?:[.,:]\d+)?(?: ?[ap]m)?(?: ?(?:z|utc|gmt)\b)?(?:[-+]\d\d:?\d\d)?"
_STAMP = re.compile(rf"(?:[a-z]{{2,3}},? )?{DATE}(?:(?:t|_|,? +){CLOCK})?|{CLOCK}|\d{{8}}t\d{{6}}\S*", re.I)
_SUPERSCRIPTS = re.compile("[⁻⁰¹²³⁴-⁹]+")
_POWER_OF_TEN = re.compile(r"(?:(?<=\d) ?[x×*·⋅] ?|^)10(?:\^|\*\*)([-+]?\d+)$")


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    # A number with an exponent has no thousands marks, so 4.619e-01 leaves no doubt.
    whole = rf"(?!.*[eEdD])[1-9]\d{{0,2}}(?P<mark>[{thousands} '])\d{{3}}(?:(?P=mark)\d{{3}})*|\d+"
    if thousands == ",":
        whole += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # in India, 125000 is 1,25,000
    fraction = rf"[{decimal}]\d+" if decimal == "," else r"\.\d*"  # "5," is a cell and its separator
    return re.compile(rf"[-+]?(?:(?:{whole})(?:{fraction})?|[{decimal}]\d+)(?:[eEdD][-+]?\d+)?", re.ASCII)


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


class Exact(str):
    """The text of a cell that a workbook holds as a number, so that its point is certainly a decimal one."""


@lru_cache(maxsize=10_000, typed=True)
def kind_of(cell: str) -> Kind:
    if _GAP.fullmatch(cell):
        return "gap"
    if not math.isnan(to_number(cell, ".")):
        return "number"
    if _STAMP.fullmatch(cell):
        return "stamp"
    return "error" if _ERROR.match(cell) else "text"


def usual_kind(kinds: Sequence[str | None]) -> Kind:
    """The kind of a column, judged from the kinds of its cells."""
    filled: list[Kind] = [kind for kind in ("number", "stamp", "text") if kind in kinds]
    return max(filled, key=kinds.count) if filled else "gap"


def to_number(cell: str, decimal: str) -> float:
    """A cell's number, or NaN. `decimal` is the mark to take where the cell leaves a doubt, as 1,250 does.

    A per cent sign is passed over, since it is the unit of the cell's column.
    """
    try:
        if decimal == "." or isinstance(cell, Exact):
            value = float(cell)
        else:
            value = float(cell.replace(",", ".")) if "." not in cell and cell[-1:] != "," else math.nan
        if math.isfinite(value) and "_" not in cell:
            return value
    except ValueError:
        pass
    found = readings(cell)
    return found.get(decimal, next(iter(found.values()), math.nan))


def to_numbers(cells: list[str], decimal: str) -> np.ndarray:
    """The number of each cell, as `to_number` gives it. NumPy reads plain numbers several times as fast."""
    text, thousands = "\n".join(cells) + "\n", "," if decimal == "." else "."
    if not any(mark in text for mark in (thousands, "_", ",\n")):
        with suppress(ValueError):
            values = np.array([c.replace(",", ".") for c in cells] if "," in text else cells, dtype=float)
            if np.isfinite(values).all():
                return values
    remembered = lru_cache(maxsize=None, typed=True)(to_number)
    return np.array([remembered(cell, decimal) for cell in cells])


def readings(cell: str) -> dict[str, float]:
    """The cell's value for each decimal mark with which it is a number."""
    text = cell.removesuffix("%").strip()
    if isinstance(cell, Exact):
        return dict.fromkeys(".,", float(text))
    if not text.isascii():
        text = _SUPERSCRIPTS.sub(r"^\g<0>", text)
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-").replace("’", "'")
    if power := _POWER_OF_TEN.search(text):
        text = f"{text[: power.start()] or 1}e{power[1]}"
    found = {}
    for decimal, pattern in _NUMBERS.items():
        if pattern.fullmatch(text):
            digits = re.sub("[, ']" if decimal == "." else "[. ']", "", text)
            value = float(digits.replace(decimal, ".").lower().replace("d", "e"))
            if math.isfinite(value):
                found[decimal] = value
    return found


def has_value(cells: Iterable[str]) -> bool:
    """Whether a row holds a number or a time stamp, as a row of names does not."""
    return any(kind_of(cell) in VALUES for cell in cells)


def is_lone_text(cells: list[str]) -> bool:
    """Whether a row holds one text and nothing else, as a title does."""
    return sum(map(bool, cells)) == 1 and not has_value(cells)


def quoted(text: str, longest: int = 40) -> str:
    """A piece of a user's file, made fit for a message."""
    text = " ".join(text[: 10 * longest].split())
    return '"' + printable(text if len(text) <= longest else text[: longest - 1] + "…") + '"'

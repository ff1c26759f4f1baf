"""Splits text into rows, and finds the separator between their cells."""

import csv
import re
from itertools import compress, pairwise
from statistics import mode

from ..errors import StudyError
from ..input_file import InputFile
from ..textfile import decode
from .cells import VALUES, has_value, kind_of, readings
from .rows import MOST_HEADER_LINES, MOST_LINES, IsName, Rows, split_line

_LONGEST_LINE = 100_000
# Where two fit equally well, the earlier is taken: "1,5 2,5" also splits into numbers at its commas.
_SEPARATORS = "\t;| ,"
# A spreadsheet's error starts as a comment does. A line that only underlines the header is taken as one.
_COMMENT = re.compile(
    r"(?!\s*[#*]{4,}[\s,;|]+[-+.]?\d[-+\d.eE\s,;|]*$)"  # a number that overflowed its field, and then others
    r"\s*(?:#(?!N/A|NV\b|[A-ZÜ/0]+[!?])|%|!|//|\*|```|[+:|\s]*[-=_]{3}[-=_+:|\s]+$)"
)


def read_text_rows(file: InputFile, most_rows: int, is_name: IsName | None) -> Rows:
    if max(file.content.count(b"\n"), file.content.count(b"\r")) > MOST_LINES:
        raise StudyError(f"{file.name} has over {MOST_LINES} lines, which is the limit")
    text = decode(file.content, file.name)
    lines = text.content.split("\n")
    numbers = [number for number, line in enumerate(lines, start=1) if line.strip(' \t,;|"')]
    if len(numbers) > most_rows + MOST_HEADER_LINES:
        raise StudyError(f"{file.name} has {len(numbers)} rows; the limit is {most_rows}")
    if len(longest := max(lines, key=len)) > _LONGEST_LINE:
        raise StudyError(
            f"{file.name}, line {1 + lines.index(longest)} is longer than the limit of {_LONGEST_LINE} characters. "
            "A table has a line for each row"
        )
    filled = [lines[number - 1] for number in numbers]
    marked = list(compress(range(len(filled)), map(_COMMENT.match, filled)))
    comments = frozenset(numbers[row] for row in marked)
    separator = _find_separator(filled[:60], Rows(numbers, filled).without(marked), is_name)
    if '"' in text.content and separator != " ":
        numbers = _join_quoted_lines(lines, numbers, comments, separator or "\t", file.name)
        filled = [lines[number - 1] for number in numbers]
    guess = f"the text is not Unicode, and is read as {text.code_page}, which is a guess"
    return Rows(numbers, filled, separator, comments, remarks=[guess] if text.code_page else [])


def _find_separator(top: list[str], lines: Rows, is_name: IsName | None) -> str:
    """The separator that gives the most expected headings, or else the cleanest numbers. Empty for one column."""
    sample = lines[len(lines) // 3 :].sample(100).records
    headers = {separator: _headers(top, sample, separator, bool(is_name)) for separator in _SEPARATORS}
    names = {separator: _most_names(headers[separator], is_name) for separator in _SEPARATORS}
    if certain := _certain_separator(sample, names):
        return " " if certain == "\t" and _tabs_only_align(sample) else certain
    candidates = [s for s in _SEPARATORS if any(len(cells) > 1 for cells in _cut(sample, s))]
    if not candidates:  # the header may have a separator that rows with nothing after their first cell lack
        return next(filter(names.get, ",;\t"), "")
    best = max(candidates, key=lambda s: (names[s] * (s != " "), _cleanness(sample, s), bool(headers[s])))
    if best == " " and (_cleanness(sample, " ") <= _cleanness(sample, "") or _most_names([top], is_name)):
        return ""
    return "" if best in ", " and _is_one_column(lines, best) else best


def _cut(lines: list[str], separator: str) -> list[list[str]]:
    return [[cell.strip("#% ") for cell in split_line(line, separator)] for line in lines]


def _headers(top: list[str], sample: list[str], separator: str, is_named: bool) -> list[list[str]]:
    """The lines of words near the top. Any sentence splits at its spaces, so there the width must fit."""
    width = mode(map(len, _cut(sample, separator))) if sample else 0
    found = [cells for cells in _cut(top, separator) if len(cells) > 1 and not has_value(cells)]
    return [cells for cells in found if len(cells) == width or (separator != " " and is_named)]


def _most_names(headers: list[list[str]], is_name: IsName | None) -> int:
    return max((sum(map(is_name, cells)) for cells in headers), default=0) if is_name else 0


def _certain_separator(sample: list[str], names: dict[str, int]) -> str:
    """The separator that gives several expected headings, or that cuts cleanly and is never part of a number."""
    if names[best := max("\t;|,", key=names.__getitem__)] > 1:
        return best
    return next((s for s in "\t;|" if _cuts_cleanly(sample, s)), " " if names[" "] > 1 else "")


def _cuts_cleanly(lines: list[str], separator: str) -> bool:
    """Whether most lines have the separator, and it leaves no cell that holds several numbers."""

    def is_several(cell: str) -> bool:
        parts = re.split(r"\s*[,;\s]\s*", cell.strip(" ,;"))
        return len(parts) > 1 and kind_of(cell) == "text" and all(map(readings, parts))

    rows = [split_line(line, separator) for line in lines if re.search(r"\d", line)]
    return sum(len(cells) > 1 and not any(map(is_several, cells)) for cells in rows) > 0.6 * len(rows)


def _tabs_only_align(lines: list[str]) -> bool:
    """Whether a varying number of tabs stands between the same number of cells."""
    rows = [line.strip().split("\t") for line in lines]
    is_spaced = any(" " in cell.strip() for cells in rows for cell in cells)
    is_ragged = len({line.count("\t") for line in lines}) > 1 and any("" in cells for cells in rows)
    return is_ragged and not is_spaced and len({sum(map(bool, cells)) for cells in rows}) == 1


def _cleanness(lines: list[str], separator: str) -> float:
    """A score for a separator: a point for each of a line's first two values, less a half for text beside them."""
    rows = [list(map(kind_of, cells)) for cells in filter(has_value, _cut(lines, separator))]
    return sum(min(sum(map(kinds.count, VALUES)), 2) - 0.5 * ("text" in kinds) for kinds in rows)


def _is_one_column(lines: Rows, mark: str) -> bool:
    """Whether the commas or spaces of lines such as "0,84" or "1 250" lie within numbers."""
    top = [line.strip() for line in lines.records[:MOST_HEADER_LINES]]
    if (first := next(compress(range(len(top)), map(readings, top)), None)) is None:
        return False
    sample = [line.strip() for line in lines[first:].sample(2000).records]
    others = [line for line in sample if mark in line and not readings(line) and has_value(line.split(mark))]
    above = top[first - 1] if first else ""
    has_two_names = mark == "," and above.count(",") == 1 and not has_value(above.split(",")[:1])
    if len(others) > 0.1 * len(sample) or has_two_names:
        return False
    return _are_single_numbers(list(filter(readings, sample)), mark, above)


def _are_single_numbers(lines: list[str], mark: str, line_above: str) -> bool:
    """Whether lines that could each be one number or two are one."""
    starts = [readings(line.partition(mark)[0]).get(".", 0.0) for line in lines]
    if len(starts) > 2 and all(earlier < later for earlier, later in pairwise(starts)):
        return False  # times and loads
    is_ragged = len({line.count(mark) for line in lines}) > 1
    has_leading_zero = any(re.match(r"0\d", line.partition(mark)[2]) for line in lines)
    return is_ragged or has_leading_zero or (bool(line_above) and mark not in line_above)


def _join_quoted_lines(
    lines: list[str], numbers: list[int], comments: frozenset[int], separator: str, name: str
) -> list[int]:
    """Joins, within `lines`, those that a quoted cell runs over. Returns the numbers of the rows that remain."""
    kept, last = [], 0
    for number in numbers:
        if number <= last:
            continue
        kept.append(number)
        line = lines[number - 1]
        if number in comments or line.count('"') % 2 == 0:
            continue
        following = (line + "\n" for line in lines[number - 1 : number + 100])
        reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            width = len(next(reader))
        except csv.Error:
            if reader.line_num == 1 and number < len(lines):
                continue  # the quote is part of the text, as in 6" pipe
            raise StudyError(f"{name}, line {number}: a quotation mark is opened and never closed") from None
        last = number + reader.line_num - 1
        for inner in (line.split(separator) for line in lines[number:last]):
            if len(inner) >= width > 1 and has_value(inner) and len(line.split(separator)) >= width:
                raise StudyError(
                    f"{name}, line {number}: a quotation mark makes the next row a part of this one. Remove it"
                )
        lines[number - 1] = " ".join(lines[number - 1 : last])
    return kept

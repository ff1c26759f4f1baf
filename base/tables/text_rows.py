"""Splits text into rows and cells, with whichever separator it uses."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import compress, pairwise, repeat

from ..errors import StudyError
from ..input_file import InputFile
from ..textfile import decode
from .cells import CLOCK, DATE, has_value, kind_of, readings
from .rows import Rows, spread

MOST_LINES = 2_000_000
MOST_HEADER_LINES = 500
_LONGEST_LINE = 100_000
# Where two fit equally well, the earlier is taken: "1,5 2,5" also splits into numbers at its commas.
_SEPARATORS = ("\t", ";", "|", " ", ",")
# A spreadsheet's error starts as a comment does. A line that only underlines the header is taken as one.
_COMMENT = re.compile(
    r"(?!\s*[#*]{4,}[\s,;|]+[-+.]?\d[-+\d.eE\s,;|]*$)"  # a number that overflowed its field, and then others
    r"\s*(?:#(?!N/A|NV\b|[A-ZÜ/0]+[!?])|%|!|//|\*|```|[+:|\s]*[-=_]{3}[-=_+:|\s]+$)"
)
_WORD_OR_STAMP = re.compile(rf'"([^"]*)"|({DATE} +{CLOCK}(?!\S)|{CLOCK}(?!\S)|\S+)', re.IGNORECASE)
IsName = Callable[[str], bool]


def read_text_rows(file: InputFile, most_rows: int, is_name: IsName | None) -> Rows:
    """`is_name` tells the headings that the table is expected to have, if there are such."""
    if max(file.content.count(b"\n"), file.content.count(b"\r")) > MOST_LINES:
        raise StudyError(f"{file.name} has over {MOST_LINES} lines, which is the limit")
    text = decode(file.content, file.name)
    lines = text.content.split("\n")
    numbers = [number for number, line in enumerate(lines, start=1) if line.strip(' \t,;|"')]
    if len(numbers) > most_rows + MOST_HEADER_LINES:
        raise StudyError(f"{file.name} has {len(numbers)} rows; the limit is {most_rows}")
    if max(map(len, lines)) > _LONGEST_LINE:
        number = 1 + lines.index(max(lines, key=len))
        raise StudyError(
            f"{file.name}, line {number} is longer than the limit of {_LONGEST_LINE} characters. "
            "A table has a line for each row"
        )
    filled = [lines[number - 1] for number in numbers]
    comments = frozenset(compress(numbers, map(_COMMENT.match, filled)))
    plain = [lines[number - 1] for number in numbers if number not in comments] if comments else filled
    separator = _find_separator(filled[:MOST_HEADER_LINES], plain, is_name)
    has_quotes = '"' in text.content
    if has_quotes and separator != " ":
        numbers = _join_quoted_lines(lines, numbers, comments, separator or "\t", file.name)
        filled = [lines[number - 1] for number in numbers]
    remarks = (
        [f"the text is not Unicode, and is read as {text.code_page}, which is a guess"]
        if text.code_page
        else []
    )
    split_all = _splitter(separator, has_quotes, plain)
    return Rows(numbers, filled, split_all, separator, comments, remarks=remarks)


def _splitter(
    separator: str, has_quotes: bool, plain: list[str]
) -> Callable[[list[str]], Iterable[list[str]]]:
    """Does to many lines what `_split` does to one, by the quickest way that the file allows."""
    has_stamps = any(":" in plain[row] for row in spread(len(plain) // 2, len(plain)))
    if separator == " " and not (has_quotes or has_stamps):
        return lambda lines: map(str.split, lines)
    if separator != " " and not has_quotes:
        return lambda lines: map(str.split, lines, repeat(separator or "\n"))
    if separator != " ":
        return partial(_split_quoted, separator=separator)
    return lambda lines: (_split(line, separator) for line in lines)


def _split_quoted(lines: list[str], separator: str) -> Iterator[list[str]]:
    """One reader serves all lines. It is fed one at a time, so that an open quote cannot swallow the next."""
    waiting: list[str] = []
    reader = csv.reader(
        iter(lambda: waiting.pop() if waiting else '"', None),
        delimiter=separator or "\t",
        skipinitialspace=True,
    )
    for line in lines:
        waiting.append(line)
        yield next(reader)


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [inside or word for inside, word in _WORD_OR_STAMP.findall(line)]
    if '"' in line:
        return next(csv.reader([line], delimiter=separator or "\t", skipinitialspace=True))
    return line.split(separator) if separator else [line]


def _find_separator(top: list[str], lines: list[str], is_name: IsName | None) -> str:
    """The one that gives the most expected headings, or else the cleanest numbers. Empty for a single column."""
    sample = [lines[i] for i in spread(len(lines) // 3, len(lines), 100)]

    def rows(lines: list[str], separator: str) -> list[list[str]]:
        return [[cell.strip("#% ") for cell in _split(line, separator)] for line in lines]

    def headers(separator: str) -> list[list[str]]:
        """The lines of words near the top. Any sentence splits at its spaces, so there the width must fit."""
        width = Counter(map(len, rows(sample, separator))).most_common(1)[0][0] if sample else 0
        found = [cells for cells in rows(top[:60], separator) if len(cells) > 1 and not has_value(cells)]
        return [cells for cells in found if len(cells) == width or (separator != " " and is_name)]

    names = (
        {s: max((sum(map(is_name, cells)) for cells in headers(s)), default=0) for s in _SEPARATORS}
        if is_name
        else {}
    )
    if names and names[best := max("\t;|,", key=names.__getitem__)] > 1:
        return " " if best == "\t" and _tabs_only_align(sample) else best
    for separator in "\t;|":
        if _cuts_cleanly(sample, separator):
            return " " if separator == "\t" and _tabs_only_align(sample) else separator
    if names.get(" ", 0) > 1:
        return " "

    def cleanness(separator: str) -> float:
        return sum(map(_cleanness, rows(sample, separator)))

    candidates = [s for s in _SEPARATORS if any(len(cells) > 1 for cells in rows(sample, s))]
    best = max(
        candidates, key=lambda s: (names.get(s, 0) * (s != " "), cleanness(s), bool(headers(s))), default=""
    )
    if best in (",", " ") and _is_one_column(lines, best):
        return ""
    if best == " " and (cleanness(" ") <= cleanness("") or (is_name and any(map(is_name, top[:60])))):
        return ""
    # The header may have a separator that rows with nothing after their first cell lack.
    return best or next((separator for separator in ",;\t" if names.get(separator)), "")


def _cuts_cleanly(lines: list[str], separator: str) -> bool:
    """Whether most lines have the separator, and it leaves no cell that holds several numbers."""

    def is_several(cell: str) -> bool:
        parts = re.split(r"\s*[,;\s]\s*", cell.strip(" ,;"))
        return len(parts) > 1 and kind_of(cell.strip()) == "text" and all(map(readings, parts))

    with_values = [line for line in lines if any(letter.isdigit() for letter in line)]
    cut = [
        line
        for line in with_values
        if separator in line and not any(map(is_several, _split(line, separator)))
    ]
    return len(cut) > 0.6 * len(with_values)


def _tabs_only_align(lines: list[str]) -> bool:
    """Whether a varying number of tabs stands between the same number of cells."""
    rows = [line.strip().split("\t") for line in lines]
    is_spaced = any(" " in cell.strip() for cells in rows for cell in cells)
    is_ragged = len({line.count("\t") for line in lines}) > 1 and any("" in cells for cells in rows)
    return is_ragged and not is_spaced and len({sum(map(bool, cells)) for cells in rows}) == 1


def _cleanness(cells: list[str]) -> float:
    kinds = [kind_of(cell) for cell in cells]
    values = min(kinds.count("number") + kinds.count("stamp"), 2)
    return values - 0.5 * (values > 0 and "text" in kinds)


def _is_one_column(lines: list[str], mark: str) -> bool:
    """Whether the commas or spaces of lines such as "0,84" or "1 250" lie within numbers."""
    first = next((i for i, line in enumerate(lines[:MOST_HEADER_LINES]) if readings(line.strip())), None)
    if first is None:
        return False
    sample = [lines[i].strip() for i in spread(first, len(lines), 2000)]
    numbers = [line for line in sample if readings(line)]
    others = [line for line in sample if mark in line and not readings(line) and has_value(line.split(mark))]
    if len(others) > 0.1 * len(sample):
        return False
    above = lines[first - 1].strip() if first else ""
    if mark == "," and above.count(",") == 1 and not has_value(above.split(",")[:1]):
        return False  # a header of two names
    parts = [line.partition(mark) for line in numbers]
    starts = [readings(start).get(".", 0.0) for start, _, _ in parts]
    if len(starts) > 2 and all(earlier < later for earlier, later in pairwise(starts)):
        return False  # times and loads
    is_ragged = len({line.count(mark) for line in numbers}) > 1
    has_leading_zero = any(re.match(r"0\d", rest) for _, _, rest in parts)
    return is_ragged or has_leading_zero or (bool(above) and mark not in above)


def with_gaps_filled(line: str, whole_line: str) -> str | None:
    """A short line of a table that blanks align, with NaN in its gaps. None if its cells line up with nothing."""
    if "  " not in whole_line.strip():
        return None
    columns = list(_WORD_OR_STAMP.finditer(whole_line))
    cells = ["nan"] * len(columns)
    for cell in _WORD_OR_STAMP.finditer(line):
        under = [i for i, c in enumerate(columns) if c.start() < cell.end() and cell.start() < c.end()]
        if len(under) != 1 or cells[under[0]] != "nan" or not has_value([cell[0]]):
            return None
        if cell.start() != columns[under[0]].start() and cell.end() != columns[under[0]].end():
            return None
        cells[under[0]] = cell[0]
    # Where only the last cells seem to be missing, the line's own blanks must show that it is aligned.
    return " ".join(cells) if "  " in line.strip() else None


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

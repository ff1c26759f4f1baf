"""The one kind of table that the validation page takes. It cannot be made without limits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from .check import Check, markdown, percent
from .limits import Context, Figure, Limit

MISSED = "**missed**"


@dataclass(frozen=True)
class PageTable:
    """Each row is its name, and then cells that are each a `Figure`, a `Context` or a `Limit`.

    A bare number or text is refused, so that no result reaches the page unchecked by oversight.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    note: str = ""

    def __post_init__(self) -> None:
        for name, *cells in self.rows:
            for heading, cell in zip(self.header[1:], cells, strict=True):
                if not isinstance(cell, Figure | Context | Limit):
                    raise TypeError(f"{name}, {heading}: {cell!r} must be a Figure with a limit, or Context")
        if not list(self._figures()):
            raise ValueError("nothing in this table is held to a limit")

    def misses(self) -> list[str]:
        """A line for each cell that is past its limit, and past the bound of its gap if it has one."""
        lines = []
        for name, heading, figure in self._figures():
            if figure.holds:
                continue
            line = f"{name}, {heading}: {figure.text}"
            if figure.gap:
                line += f" is past the bound of its known gap, {figure.gap.bound.words}"
            elif figure.limit.words:
                line += f" is past its limit, {figure.limit.words}"
            lines.append(line)
        return lines

    def closed_gaps(self) -> list[str]:
        """The reasons of the gaps whose cells are all within their limits."""
        declared = dict.fromkeys(figure.gap.reason for _, _, figure in self._figures() if figure.gap)
        return [reason for reason in declared if reason not in self._open_gaps()]

    def markdown(self) -> str:
        rows = [[name, *map(self._text, cells)] for name, *cells in self.rows]
        limits = [self._limits_of(column) for column in range(1, len(self.header))]
        if "Limit" not in self.header and any(limits):
            rows.append(["Limit", *limits])
        gaps = [
            f"- **Gap {number}.** {reason} Its bound: {self._bounds_of(reason)}."
            for number, reason in enumerate(self._open_gaps(), 1)
        ]
        return "\n\n".join(filter(None, [markdown(self.header, rows), "\n".join(gaps), self.note]))

    def _figures(self) -> Iterator[tuple[object, str, Figure]]:
        for name, *cells in self.rows:
            for heading, cell in zip(self.header[1:], cells, strict=True):
                if isinstance(cell, Figure):
                    yield name, heading, cell

    def _open_gaps(self) -> list[str]:
        past = (figure for _, _, figure in self._figures() if not figure.limit.allows(figure.value))
        return list(dict.fromkeys(figure.gap.reason for figure in past if figure.gap))

    def _text(self, cell: object) -> str:
        if isinstance(cell, Limit):
            return cell.words
        if isinstance(cell, Context):
            return str(cell.text)
        assert isinstance(cell, Figure)
        if cell.gap and cell.is_in_gap:
            return f"{cell.text} **gap {1 + self._open_gaps().index(cell.gap.reason)}**"
        return cell.text if cell.holds else f"{cell.text} {MISSED}"

    def _limits_of(self, column: int) -> str:
        cells = (row[column] for row in self.rows)
        return "; ".join(dict.fromkeys(cell.limit.words for cell in cells if isinstance(cell, Figure)))

    def _bounds_of(self, reason: str) -> str:
        bounds = {
            (figure.gap.bound.words, heading): None
            for _, heading, figure in self._figures()
            if figure.gap and figure.gap.reason == reason
        }
        if len({words for words, _ in bounds}) == 1:
            return next(iter(bounds))[0]
        return ", ".join(f"{words} in “{heading}”" for words, heading in bounds)


def check_table(checks: Sequence[Check], note: str = "") -> PageTable:
    rows = [
        (
            check.name,
            Context(f"{check.ours:.5g}"),
            Context(f"{check.reference:.5g}"),
            check.figure(percent(check.difference)),
            Limit.within(check.limit),
            Context(check.source),
        )
        for check in checks
    ]
    return PageTable(("Problem", "weldfe", "Reference", "Difference", "Limit", "Source"), rows, note)

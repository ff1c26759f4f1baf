"""The rows of a solved model, weld by weld."""

from collections import defaultdict

from .case_result import CaseResult, Row

Line = dict[tuple[str, str], list[Row]]
"""The rows at a weld's stations, by method and quantity."""


def weld_lines(result: CaseResult) -> dict[str, Line]:
    """The rows of each weld, with the most severe weld first. Lives decide the order if there are any."""
    lines: dict[str, Line] = defaultdict(lambda: defaultdict(list))
    for row in result.rows:
        if row.station is not None and row.value is not None and not row.governing_site:
            lines[row.site][row.method, row.quantity].append(row)

    def severity(site: str) -> tuple[bool, float]:
        return max(
            (bool(row.basis), row.severity)
            for row in worst_rows(lines[site])
            if row.basis or not has_life(site)
        )

    def has_life(site: str) -> bool:
        return any(rows[0].basis for rows in lines[site].values())

    return {site: dict(lines[site]) for site in sorted(lines, key=severity, reverse=True)}


def worst_rows(line: Line) -> list[Row]:
    """The row of each main quantity, at the station where that quantity is worst."""
    return [max(rows, key=lambda row: row.severity) for rows in line.values() if rows[0].is_headline]

"""Writes computed tables into the docs, between each `<!-- name -->` and the next `<!-- end -->`."""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from .page_table import PageTable

DOCS = Path(__file__).parents[1] / "docs"


def regenerate(page: str, package: str, parts: Sequence[str]) -> None:
    """For a page of measurements that have no limits. Its parts give their tables as text."""
    for name, text in _computed(package, _chosen(parts)):
        fill(DOCS / page, name, text)


def validate(
    page: str, package: str, parts: Sequence[str], summarise: Callable[[], None] = lambda: None
) -> None:
    """Writes every table, and then fails if any cell is past its limit.

    The parts give a `PageTable`, or a list of them, for each place on the page. `summarise` runs last, even
    if a part breaks off, since the tables written until then have changed.
    """
    chosen, misses, closed = _chosen(parts), [], []
    try:
        for name, found in _computed(package, chosen):
            tables = found if isinstance(found, list) else [found]
            if not tables or not all(isinstance(table, PageTable) for table in tables):
                raise SystemExit(f"{name} must be a PageTable, so that its cells are held to limits")
            fill(DOCS / page, name, "\n\n".join(table.markdown() for table in tables))
            misses += [f"{name}: {line}" for table in tables for line in table.misses()]
            closed += [f"{name}: {reason}" for table in tables for reason in table.closed_gaps()]
    finally:
        summarise()
    if closed:
        print("These gaps have closed, so take them out:", *closed, sep="\n  ")
    if misses:
        raise SystemExit("\n  ".join(["These cells are past their limits:", *misses]))


def _chosen(parts: Sequence[str]) -> Sequence[str]:
    """The parts named on the command line, or all."""
    if unknown := set(sys.argv[1:]) - set(parts):
        raise SystemExit(f"{min(unknown)} is not one of: {', '.join(parts)}")
    return sys.argv[1:] or parts


def _computed(package: str, parts: Sequence[str]) -> Iterator[tuple[str, Any]]:
    """Each part is a module with a `tables` function."""
    for part in parts:
        print(f"Running {part}…", flush=True)
        yield from import_module(f"{package}.{part}").tables().items()


def fill(page: Path, name: str, table: str) -> None:
    print(table, end="\n\n", flush=True)
    text = page.read_text(encoding="utf-8")
    found = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", text, re.DOTALL)
    if not found:
        raise SystemExit(f"{page} has no place for the table {name}")
    page.write_text(f"{text[: found.start(1)]}\n{table}\n\n{text[found.end(1) :]}", encoding="utf-8")

"""Writes computed tables into the docs, between each `<!-- name -->` and the next `<!-- end -->`."""

import re
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def regenerate(page: str, package: str, parts: Sequence[str]) -> None:
    """Runs the parts named on the command line, or all. Each is a module with a `tables` function."""
    if unknown := set(sys.argv[1:]) - set(parts):
        raise SystemExit(f"{min(unknown)} is not one of: {', '.join(parts)}")
    for part in sys.argv[1:] or parts:
        print(f"Running {part}…", flush=True)
        for name, table in import_module(f"{package}.{part}").tables().items():
            print(table, end="\n\n", flush=True)
            _fill(DOCS / page, name, table)


def _fill(page: Path, name: str, table: str) -> None:
    text = page.read_text(encoding="utf-8")
    found = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", text, re.DOTALL)
    if not found:
        raise SystemExit(f"{page} has no place for the table {name}")
    page.write_text(f"{text[: found.start(1)]}\n{table}\n\n{text[found.end(1) :]}", encoding="utf-8")

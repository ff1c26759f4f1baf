"""The results of all cases as one table."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields
from typing import TYPE_CHECKING, Any

from .keys import flatten, show
from .results import CaseResult, Row
from .study import Study

if TYPE_CHECKING:
    import pandas as pd


def columns(study: Study) -> list[str]:
    return ["case", *study.varied, *(column.name for column in fields(Row))]


def records(study: Study, results: Sequence[CaseResult]) -> Iterator[tuple[Any, ...]]:
    for case, result in zip(study.cases, results, strict=True):
        resolved = flatten(case.resolved())
        varied = [show(v) if isinstance(v, list) else v for v in map(resolved.get, study.varied)]
        yield from ((case.name, *varied, *astuple(row)) for row in result.rows)


def data_frame(study: Study, results: Sequence[CaseResult]) -> "pd.DataFrame":
    import pandas as pd  # the command line does without it, and starts sooner

    return pd.DataFrame(records(study, results), columns=columns(study)).astype(
        {"value": float, "error": float}
    )


def csv_table(study: Study, results: Sequence[CaseResult]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns(study))
    writer.writerows(map(_cell, record) for record in records(study, results))
    return text.getvalue().encode()


def _cell(value: Any) -> str:
    if isinstance(value, str):  # a spreadsheet would run these as formulas
        return "'" + value if value.startswith(("=", "+", "-", "@")) else value
    return "" if value is None else show(value)

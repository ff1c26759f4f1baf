"""The results of all cases as one table."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ...base.parameters import show
from ...postproc.readout import STATION
from ...postproc.verdict import CHECK_COLUMNS
from ..study.keys import flatten, with_entries
from ..study.study import Study
from .case_result import COLUMNS, CaseResult

if TYPE_CHECKING:
    import pandas as pd


def columns(study: Study) -> list[str]:
    return ["case", *study.varied, *COLUMNS, *([STATION] if _has_stations(study) else [])]


def _has_stations(study: Study) -> bool:
    return any(case.inputs.geometry.form != "plane" for case in study.cases)


def varied_values(resolved: dict[str, Any], varied: Sequence[str]) -> list[Any]:
    flat = with_entries(flatten(resolved), varied)
    tables = {
        key: {k: v for k, v in flat.items() if k.startswith(key + ".")} or None
        for key in varied
        if key not in flat
    }
    return [
        show(value) if isinstance(value, list | dict) else value for value in map((flat | tables).get, varied)
    ]


def records(study: Study, results: Sequence[CaseResult]) -> Iterator[tuple[Any, ...]]:
    count = len(columns(study))
    for case, result in zip(study.cases, results, strict=True):
        varied = varied_values(case.resolved(), study.varied)
        yield from ((case.name, *varied, *row.cells, row.station)[:count] for row in result.rows)


def data_frame(study: Study, results: Sequence[CaseResult]) -> "pd.DataFrame":
    import pandas as pd  # the command line does without it, and starts sooner

    return pd.DataFrame(records(study, results), columns=columns(study)).astype(
        {"value": float, "error": float}
    )


def check_records(study: Study, results: Sequence[CaseResult]) -> Iterator[tuple[Any, ...]]:
    for case, result in zip(study.cases, results, strict=True):
        yield from ((case.name, *(getattr(check, name) for name in CHECK_COLUMNS)) for check in result.checks)


def check_frame(records: Iterable[tuple[Any, ...]]) -> "pd.DataFrame":
    import pandas as pd

    table = pd.DataFrame(records, columns=["case", *CHECK_COLUMNS])
    return table.astype({"utilisation": float, "error": float, "station": float})


def csv_table(study: Study, results: Sequence[CaseResult]) -> bytes:
    return csv_bytes(columns(study), records(study, results))


def csv_bytes(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode()


def _cell(value: Any) -> str:
    if isinstance(value, str):  # a spreadsheet would run these as formulas
        return "'" + value if value.startswith(("=", "+", "-", "@")) else value
    return "" if value is None else show(value)

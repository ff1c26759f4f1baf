"""One self-contained page for a design review."""

import base64
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from PIL import Image

from ...geometries.parameters import show
from ..plots.kitagawa import kitagawa_plot
from ..plots.seam_plot import seam_plot
from ..plots.sketch import sketch
from ..plots.study_plots import ladder_plot, profile_plot, sweep_plots
from ..results.case_result import MEASURED, CaseResult, Slot
from ..results.fingerprint import versions
from ..results.folder import ResultFolder
from ..study.keys import flatten, with_entries
from ..study.study import Case
from .life_table import joint_lives, life_columns
from .summary import gathered_notes, headline_columns, shown_error, shown_value, unseen_legend
from .weld_table import ranked_welds, weld_columns

_MOST_COLUMNS = 6
"""More than these beside the case's name do not fit on a printed page."""
_MOST_DETAILED = 3
_MOST_LISTED = 1000
_MOST_NOTES = 60
_MOST_PICTURES = 10


def report_files(folder: ResultFolder, results: Sequence[CaseResult]) -> dict[str, bytes]:
    study = folder.study
    diagram, seam = kitagawa_plot(study, results), seam_plot(study, results)
    columns = headline_columns(results)
    pairs = list(zip(study.cases, results, strict=True))
    # Cases in trouble come first, so that a long study's cut never hides them.
    listed = sorted(pairs, key=lambda pair: pair[1].is_fine)[:_MOST_LISTED]
    notes = gathered_notes(study, results)
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"value": shown_value, "error": shown_error, "show": show, "inline": _inline}
    page = environment.get_template("page.html").render(
        title=study.title,
        count=len(results),
        is_solved=all(case.inputs.geometry.family == "results" for case in study.cases),
        troubled=sum(not result.is_fine for result in results),
        blocks=_column_blocks(study.varied[:_MOST_COLUMNS], list(columns)),
        units=columns,
        unseen=unseen_legend(results),
        listed=[
            (
                case.name,
                with_entries(flatten(case.resolved()), study.varied),
                result.headlines,
                result.is_fine,
            )
            for case, result in listed
        ],
        notes=notes[:_MOST_NOTES],
        more_notes=max(0, len(notes) - _MOST_NOTES),
        study_pictures=[
            *filter(None, [diagram, seam]),
            *([] if diagram and len(study.varied) == 1 else sweep_plots(study, results)),
        ],
        details=[_detail(folder, *pairs[i], why) for i, why in _most_severe(results, columns).items()],
        versions=versions(),
    )
    files = {"report.html": page.encode(), "kitagawa.png": diagram, "seam.png": seam}
    return {name: content for name, content in files.items() if content}


def _column_blocks(keys: Sequence[str], slots: Sequence[Slot]) -> list[tuple[Sequence[str], Sequence[Slot]]]:
    """Splits the varied keys and the main numbers into tables of about one width."""
    count = len(keys) + len(slots)
    width = math.ceil(count / math.ceil(count / _MOST_COLUMNS)) if count else 1
    return [
        (keys[first : first + width], slots[max(first - len(keys), 0) : max(first + width - len(keys), 0)])
        for first in range(0, max(count, 1), width)
    ]


def _most_severe(results: Sequence[CaseResult], columns: Iterable[Slot]) -> dict[int, str]:
    if len(results) <= _MOST_DETAILED:
        return dict.fromkeys(range(len(results)), "")
    chosen: dict[int, str] = {}
    headlines = [result.headlines for result in results]
    for slot in columns:
        rivals = [
            (found[slot].severity, i)
            for i, found in enumerate(headlines)
            if slot in found and found[slot].value
        ]
        if rivals and len(chosen) < _MOST_DETAILED:
            chosen.setdefault(max(rivals)[1], f"the most severe for {slot.title}")
    return chosen or {0: "the first"}


def _detail(folder: ResultFolder, case: Case, result: CaseResult, why: str) -> dict[str, Any]:
    path = folder.case_folder(case)
    stored = [name for name in result.files if name.endswith(".png") and "attachment_" not in name]
    # Of curves that differ only in their site, the governing site's is enough.
    governing = {row.governing_site or row.site for row in result.headlines.values()}
    curves = sorted(
        (n for n in stored if n.startswith("curve_")),
        key=lambda n: not any(n.endswith(f"_{s}.png") for s in governing),
    )
    if case.inputs.geometry.family == "joint":
        curves = list(
            {
                name.split("_upper")[0].split("_lower")[0].split("_front")[0].split("_back")[0]: name
                for name in reversed(curves)
            }.values()
        )
    drawn = [profile_plot(path, result), ladder_plot(result, case.inputs.analysis.tolerance)]
    return {
        "name": case.name,
        "why": why,
        "sketch": sketch(case) if any(row.site for row in result.rows) else None,
        "inputs": _inputs(case),
        "sources": case.inputs.material.sources,
        "rows": [
            row
            for row in result.rows
            if (row.site in result.groups and (row.is_headline or not row.basis))
            or row.status == "failed"
            or row.method == MEASURED
        ],
        "lives": (lives := joint_lives(result)),
        "life_columns": life_columns(lives),
        "welds": (welds := ranked_welds(case, result)),
        "weld_columns": weld_columns(welds),
        "models": result.models,
        "contours": [(path / name).read_bytes() for name in stored if not name.startswith("curve_")][
            :_MOST_PICTURES
        ],
        "curves": [(path / name).read_bytes() for name in curves[:_MOST_PICTURES]],
        "plots": list(filter(None, drawn)),
    }


def _inputs(case: Case) -> dict[str, Any]:
    """Each entry of a list of tables gets a line of its own."""
    found = {}
    for key, value in flatten(case.resolved()).items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            for number, entry in enumerate(value, start=1):
                found[f"{key}.{number}"] = ", ".join(
                    f"{name} = {show(own)[:200]}" for name, own in flatten(entry).items()
                )
        elif value != {}:
            found[key] = value
    return found


def _inline(picture: bytes) -> str:
    """Embeds a picture in the page. A palette makes it a third of the size."""
    packed = io.BytesIO()
    Image.open(io.BytesIO(picture)).convert("RGB").quantize(
        256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE
    ).save(packed, "png")
    return "data:image/png;base64," + base64.b64encode(packed.getvalue()).decode()

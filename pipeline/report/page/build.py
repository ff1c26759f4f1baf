"""Gathers the report's parts, and fills in its template."""

import base64
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ....postproc.working import written
from ...drawings.sketch import sketch
from ...plots.drawing import with_palette
from ...plots.kitagawa import kitagawa_plot
from ...plots.seam_plot import seam_plot
from ...plots.sn_plot import sn_plot
from ...plots.study_plots import ladder_plot, profile_plot
from ...plots.sweep_plot import sweep_plots
from ...results.case_result import CaseResult
from ...results.fingerprint import versions
from ...results.folder import ResultFolder
from ...study.study import Case
from ..check_table import check_grid
from ..conclusion import conclusion_of
from ..governing_tables import case_grid, shown_cases, stress_grid
from ..grid import Grid
from ..life_table import life_grid, monte_carlo_grid
from ..notes import gathered_notes
from ..weld_table import weld_grid
from .full_tables import inputs, method_grids, model_grid
from .load import LoadSection, load_section

_MOST_DETAILED = 3
"""A study of more cases shows only its governing one in detail."""
_MOST_LISTED, _MOST_AT_THE_TOP, _MOST_WELDS = 1000, 20, 200
_MOST_WARNINGS, _MOST_NOTES = 12, 80
_MOST_PICTURES = 10


@dataclass(frozen=True, eq=False)
class _Detailed:
    """A case that the report shows in full. The template asks for its parts."""

    case: Case
    result: CaseResult
    folder: Path

    @cached_property
    def drawing(self) -> bytes | None:
        return sketch(self.case) if any(row.site for row in self.result.rows) else None

    @cached_property
    def load(self) -> LoadSection:
        return load_section(self.case.inputs)

    def governing_grids(self) -> list[Grid]:
        return [
            life_grid(self.result),
            weld_grid(self.case, self.result, _MOST_WELDS) or stress_grid(self.case, self.result),
        ]

    def check_grid(self) -> Grid:
        return check_grid(self.result.checks, _MOST_AT_THE_TOP)

    def contours(self) -> list[bytes]:
        return self._read([name for name in self._pictures if not name.startswith("curve_")])

    def curves(self) -> list[bytes]:
        """The case's plots. Of those that differ only in their site, the governing site's is enough."""
        governing = {row.governing_site or row.site for row in self.result.headlines.values()}
        names = [name for name in self._pictures if name.startswith("curve_")]
        names.sort(key=lambda name: not any(name.endswith(f"_{site}.png") for site in governing))
        first_of_each: dict[str, str] = {}
        for name in names:
            # The S-N plots show every method's spectrum, so one histogram of a site's ranges is enough too.
            kind = re.sub(r"(?<=^curve_rainflow).*", "", name)
            if self.case.inputs.geometry.family == "joint":
                kind = re.sub(r"_(upper|lower|front|back).*", "", kind)
            first_of_each.setdefault(kind, name)
        return self._read(list(first_of_each.values()))

    def depth_profiles(self) -> bytes | None:
        return profile_plot(self.folder, self.result)

    def convergence(self) -> bytes | None:
        return ladder_plot(self.result, self.case.inputs.analysis.tolerance)

    @property
    def _pictures(self) -> list[str]:
        return [name for name in self.result.files if name.endswith(".png") and "attachment_" not in name]

    def _read(self, names: Sequence[str]) -> list[bytes]:
        return [(self.folder / name).read_bytes() for name in names[:_MOST_PICTURES]]


def report_files(folder: ResultFolder, results: Sequence[CaseResult]) -> dict[str, bytes]:
    study, count = folder.study, len(results)
    verdict, notes = conclusion_of(study, results), gathered_notes(study, results)
    at_the_top = min(sum(entry.is_warning for entry in notes), _MOST_WARNINGS)
    # The arithmetic of each life names its curve and its factors.
    further = [entry for entry in notes[at_the_top:] if entry.note.kind != "curve"]
    diagram, seam = kitagawa_plot(study, results), seam_plot(study, results)
    sweeps = [] if diagram and len(study.varied) == 1 else sweep_plots(study, results)
    detailed = range(count) if count <= _MOST_DETAILED else [verdict.case]
    simulated = {study.cases[i].name: results[i] for i in shown_cases(verdict, results, _MOST_AT_THE_TOP)}
    page = (
        _environment()
        .get_template("page.html")
        .render(
            title=study.heading.title or study.title,
            heading=study.heading,
            today=date.today().isoformat(),
            versions=versions(),
            count=count,
            has_errors=any(row.error is not None for result in results for row in result.rows),
            premises=dict.fromkeys(case.inputs.geometry.premise for case in study.cases),
            verdict=verdict,
            warnings=notes[:at_the_top],
            more_warnings=sum(entry.is_warning for entry in further),
            notes=further[:_MOST_NOTES],
            more_notes=max(0, len(further) - _MOST_NOTES),
            cases=case_grid(study, results, verdict, _MOST_LISTED, is_full=True),
            has_cases_at_the_top=1 < count <= _MOST_AT_THE_TOP,
            monte_carlo=monte_carlo_grid(simulated),
            study_pictures=[*filter(None, [diagram, seam]), *sweeps],
            details=[
                _Detailed(study.cases[i], results[i], folder.case_folder(study.cases[i])) for i in detailed
            ],
        )
    )
    files = {"report.html": page.encode(), "kitagawa.png": diagram, "seam.png": seam}
    return {name: content for name, content in files.items() if content}


def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "written": written,
        "inline": _inline,
        "css_text": _css_text,
        "breakable": _breakable,
    }
    environment.globals.update(
        sn_plot=sn_plot, inputs=inputs, method_grids=method_grids, model_grid=model_grid
    )
    return environment


def _inline(picture: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(with_palette(picture)).decode()


def _css_text(text: str) -> str:
    """Every character is escaped, so that a user's text cannot end its string."""
    return "".join(f"\\{ord(character):06x}" for character in text)


def _breakable(text: str) -> Markup:
    """Lets a long name wrap after its underscores, rather than inside a word."""
    return Markup(" ").join(
        Markup("_<wbr>").join(word.split("_")) if len(word.rstrip(",")) > 16 else word
        for word in text.split(" ")
    )

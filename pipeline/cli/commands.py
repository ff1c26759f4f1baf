"""The `weldfe` command. The numerical libraries are imported only once the input has been accepted."""

import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...base.errors import StudyError
from ...base.notes import definition, file_note
from ...base.textfile import printable
from .terminal import console, plain_errors, print_notes, progress, say

if TYPE_CHECKING:
    from ..study.study import Case, Study

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
StudyFile = Annotated[
    Path,
    typer.Argument(
        metavar="STUDY.toml", help="The study file, or a result folder to regenerate.", show_default=False
    ),
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Result folder. By default STUDY-results, beside the study."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key, as in geometry.leg=7. Repeatable."),
]
_MOST_SKETCHES = 20
_MOST_SECTIONS = 100
_MOST_EXAMINED = 50


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"weldfe {version('weldfe')}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Local stresses for the fatigue of welds and defects, each with its error. Start with `weldfe init`."""
    for stream in (sys.stdout, sys.stderr):  # a legacy console cannot show every case name
        getattr(stream, "reconfigure", lambda errors: None)(errors="replace")


@app.command()
def run(
    study_file: StudyFile,
    out: Out = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Cases at once. By default one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    timeout: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For each case. By default 3600.")
    ] = None,
    settings: Settings = None,
    no_report: Annotated[
        bool, typer.Option("--no-report", help="Leave out plots, field files and the report.")
    ] = False,
    tables_only: Annotated[
        bool, typer.Option("--tables-only", help="Also leave out depth profiles and curves.")
    ] = False,
    require_pass: Annotated[
        bool, typer.Option("--require-pass", help="Exit with 3 unless the study's verdict is a pass.")
    ] = False,
) -> None:
    """Solve a study. Exits with 1 if a case fails or misses its tolerance, and 2 if the input is refused."""
    with plain_errors("Finished cases are kept; run again to go on."):
        study, folder = _load(study_file, settings), _folder(study_file, out)
        from ..execution.runner import run_study

        if scheduler:  # Dask logs tracebacks as a connection breaks. The cases' messages say what was lost.
            logging.disable(logging.ERROR)
        with progress("Solving", len(study.cases)) as update:
            results = run_study(
                study,
                folder,
                not no_report,
                jobs,
                scheduler,
                timeout,
                lambda done: update(completed=done),
                tables_only,
            )
        from ..report.summary import print_summary

        print_summary(console(), study, results)
        if reused := sum(result.is_reused for result in results):
            say(f"{reused} of {len(results)} cases were unchanged, and not solved again.")
        say(
            f"Results are in {folder / 'results.csv'}"
            + ("" if no_report or tables_only else f" and {folder / 'report.html'}")
        )
    from ...postproc.verdict import study_verdict

    if require_pass and study_verdict(result.verdict for result in results).outcome != "passes":
        raise typer.Exit(3)
    raise typer.Exit(0 if all(result.is_fine for result in results) else 1)


@app.command()
def converge(study_file: StudyFile, out: Out = None, settings: Settings = None) -> None:
    """Show how each number depends on the mesh, the size of the model and the load steps."""
    with plain_errors():
        study, folder = _load_few(study_file, settings), _folder(study_file, out)
        from rich.text import Text
        from threadpoolctl import threadpool_limits

        from ..report.sensitivity_output import csv_file, plot, tables
        from ..results.writing import folder_names, write_file
        from ..solving.sensitivity import sensitivity

        ladders, is_fine = {}, True
        for case, name in zip(study.cases, folder_names(study.cases).values(), strict=True):
            with progress("", None) as update, threadpool_limits(1):
                ladders[case.name], problems = sensitivity(case, lambda what: update(description=what))
            suffix = f"_{name}" if len(study.cases) > 1 else ""
            write_file(folder / f"convergence{suffix}.png", plot(ladders[case.name], case.name))
            write_file(folder / "convergence.csv", csv_file(ladders))
            if suffix:
                console().print(Text(printable(case.name), "bold"))
            console().print(*tables(ladders[case.name]))
            for problem in problems:
                console().print(Text.assemble(("failed: ", "bold red"), printable(problem)))
            is_fine &= not problems
        say(f"Every quantity is in {folder / 'convergence.csv'}, and the plot beside it")
    raise typer.Exit(0 if is_fine else 1)


@app.command()
def export(study_file: StudyFile, out: Out = None, settings: Settings = None) -> None:
    """Write each model as an Abaqus or CalculiX deck (.inp) and a Gmsh mesh (.msh)."""
    with plain_errors():
        study, folder = _load_few(study_file, settings), _folder(study_file, out) / "export"
        from ..export.decks import export_case, remove_stale
        from ..results.writing import folder_names, write_files

        for case, name in zip(study.cases, folder_names(study.cases).values(), strict=True):
            files, notes = export_case(case)
            remove_stale(folder / name, files)
            write_files(folder / name, files)
            for note in notes:
                say(f"note: {note}")
            for file in files:
                say(f"Wrote {folder / name / file}")


@app.command()
def check(study_file: StudyFile, out: Out = None, settings: Settings = None) -> None:
    """Validate a study and draw its geometry, without solving."""
    with plain_errors():
        study, folder = _load(study_file, settings), _folder(study_file, out) / "geometry"
        from ..execution.checking import check_cases, draw_cases
        from ..results.writing import write_files

        is_shown = _show_preview(study.cases[0], folder)
        if is_shown and not study.cases[0].inputs.geometry.weld_names:
            return
        checked = check_cases(study.cases, stop_at_refusal=not study.seam_key)
        refusals = list(checked.refusals.values())
        if refusals and not study.seam_key:
            raise StudyError(refusals[0])
        sound = [case for case in study.cases if case.name not in checked.refusals]
        drawn = sound[: _MOST_SECTIONS if study.seam_key else _MOST_SKETCHES]
        for files in draw_cases(drawn, is_first_drawn=is_shown):
            write_files(folder, files)
        print_notes([*map(file_note, study.notes), *checked.notes])
        if refusals:
            outcome = f"The other {len(sound)} sections can be solved, and are drawn in {folder}"
            raise StudyError("\n".join([*refusals, outcome] if sound else refusals[:1]))
        count = len(study.cases)
        say(f"{study_file} is valid: {count} case{'s' * (count > 1)}.")
        say(f"{f'The first {len(drawn)} are' if count > len(drawn) else 'The geometry is'} drawn in {folder}")


@app.command()
def init(
    example: Annotated[str, typer.Argument(help="An unknown name lists them all.")] = "cruciform",
) -> None:
    """Write a commented example study into the current folder."""
    from ..study.examples import write_example

    with plain_errors():
        paths = write_example(example, Path())
    command = "run" if paths[0].suffix == ".toml" else "calibrate"
    following = "python frame.py" if paths[0].stem == "frame" else f"weldfe {command} {paths[0]}"
    say(f"Wrote {', '.join(map(str, paths))}. Next: {following}")


@app.command()
def calibrate(
    tests_file: Annotated[
        Path, typer.Argument(metavar="TESTS.csv", help="`weldfe init tests` writes an example.")
    ],
    out: Out = None,
    slope: Annotated[float | None, typer.Option(help="Fix the S-N curve's slope.")] = None,
    results: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Take each test's factor from these results.")
    ] = None,
    method: Annotated[str, typer.Option(help="Of those results.")] = "ens",
    site: Annotated[str, typer.Option(help="Of those results.")] = "toe",
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of a workbook. By default the first.")
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            metavar="ROLE=HEADING",
            help="Say what a column holds, as in amplitude=Sa or cycles=3. Repeatable.",
        ),
    ] = None,
) -> None:
    """Fit an S-N curve and misalignment functions to fatigue tests."""
    with plain_errors():
        from ..calibration.fatigue_tests import read_tests
        from ..calibration.output import calibration_files, calibrations, remarks, summary
        from ..results.writing import write_files

        tests = read_tests(tests_file, results, method, site, sheet, columns or ())
        folder = _folder(tests_file, out)
        found = calibrations(tests, slope)
        write_files(folder, calibration_files(tests, found, printable(tests_file.name)))
        console().print(summary(found))
        print_notes(map(file_note, tests.notes))
        print_notes(definition(f"Eq. {remark}", "note") for remark in remarks(found))
        say(f"The table is in {folder / 'calibration.csv'}, and the plot beside it")


@app.command()
def materials() -> None:
    """List the named materials, with the source of each constant."""
    from ..report.summary import materials_table

    console().print(materials_table())


@app.command()
def curves(
    code: Annotated[str | None, typer.Argument(help="Only this code's.", show_default=False)] = None,
) -> None:
    """List the design codes' S-N curves, with the source of each and whether it was checked."""
    with plain_errors():
        from ..report.curve_list import curve_table
        from ..study.registry import CODES, load_installed

        load_installed()
        if code and code.lower() not in CODES:
            raise StudyError(f"there is no code called {code}. The codes are: {', '.join(CODES)}")
        for known in [CODES[code.lower()]] if code else CODES.values():
            console().print(curve_table(known))
        say("No standard's own text was at hand. Check each curve against your copy before you sign.")


def _show_preview(case: "Case", folder: Path) -> bool:
    """Lists and draws a file before its welds are checked, since that helps to give them. Returns whether it did."""
    from ..drawings.sketch import sketches
    from ..results.writing import folder_names, write_files
    from ..sources.choice import preview_of

    if not (preview := preview_of(case)):
        return False
    console().print(*preview.contents, sep="\n")
    write_files(folder, sketches(case, folder_names([case])[case.name]))
    if not case.inputs.geometry.weld_names:
        print_notes(preview.notes)
        say(
            f"The model is drawn in {folder}. Next, give geometry.welds, each with a name and a group or a path"
        )
    return True


def _load(study_file: Path, settings: list[str] | None) -> "Study":
    from ..study.keys import parse_setting
    from ..study.study import load_study

    return load_study(study_file, dict(map(parse_setting, settings or [])))


def _load_few(study_file: Path, settings: list[str] | None) -> "Study":
    from ..solving.plan import plan_case

    study = _load(study_file, settings)
    if len(study.cases) > _MOST_EXAMINED:
        raise StudyError(
            f"this command takes at most {_MOST_EXAMINED} cases, not {len(study.cases)}. Use --set to pick"
        )
    for case in study.cases:
        plan_case(case)
    if any(case.inputs.question for case in study.cases):
        say("note: [find] is left out here, since only `weldfe run` solves it")
    return study


def _folder(study_file: Path, out: Path | None) -> Path:
    from ..study.study import is_result_folder

    if is_result_folder(study_file):
        return out or (study_file if study_file.is_dir() else study_file.parent)
    return out or study_file.with_name(f"{study_file.stem}-results")

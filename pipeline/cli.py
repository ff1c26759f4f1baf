"""The `weldfe` command. The numerical libraries are imported only once the input has been accepted."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console
from rich.text import Text

from ..geometries.errors import GmshUnavailableError, StudyError

if TYPE_CHECKING:
    from .study import Study

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
StudyFile = Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.", show_default=False)]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Result folder. By default STUDY-results, beside the study."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key, as in geometry.leg=7. Repeatable."),
]
_MOST_SKETCHES = 20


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
    settings: Settings = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Leave out plots and field files.")] = False,
) -> None:
    """Solve a study. Exits with 1 if a case fails or misses its tolerance, and 2 if the input is refused."""
    with _plain_errors():
        study, folder = _load(study_file, settings), _folder(study_file, out)
        from rich.progress import MofNCompleteColumn, Progress

        from .runner import run_study
        from .summary import print_summary

        console = Console(stderr=True)
        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
            task = progress.add_task("Solving", total=len(study.cases))
            results = run_study(study, folder, not no_report, lambda case: progress.advance(task))
        print_summary(_console(), study, results)
        print(f"Results are in {folder / 'results.csv'}")
    raise typer.Exit(0 if all(result.is_fine for result in results) else 1)


@app.command()
def check(study_file: StudyFile, out: Out = None, settings: Settings = None) -> None:
    """Validate a study and draw its geometry, without solving."""
    with _plain_errors():
        study, folder = _load(study_file, settings), _folder(study_file, out) / "geometry"
        from ..geometries.scanned import Scanned
        from .folder import folder_names, write_file
        from .plan import plan_case
        from .results import declined_notes
        from .scan_plot import scan_plot
        from .sketch import sketch

        notes: dict[str, None] = {}
        for plan in map(plan_case, study.cases):
            notes |= {
                f"{m}: {note}": None for model in plan.models for m, p in model.probes for note in p.notes
            }
            notes |= dict.fromkeys(plan.assumptions)
            notes |= {f"{m}: {declined_notes([entry])[0]}": None for m, entry in plan.declined}
        drawn = study.cases[:_MOST_SKETCHES]
        for case, name in zip(drawn, folder_names(drawn).values(), strict=True):
            write_file(folder / f"{name}.png", sketch(case))
            if isinstance(case.inputs.geometry, Scanned):
                write_file(folder / f"{name}_profile.png", scan_plot(case.inputs.geometry, case.name))
        for note in notes:
            _console().print(Text.assemble(("note: ", "yellow"), note))
        count = len(study.cases)
        print(f"{study_file} is valid: {count} case{'s' * (count > 1)}.")
        print(
            f"{f'The first {len(drawn)} are' if count > len(drawn) else 'The geometry is'} drawn in {folder}"
        )


@app.command()
def init(
    example: Annotated[str, typer.Argument(help="An unknown name lists them all.")] = "cruciform",
) -> None:
    """Write a commented example study into the current folder."""
    from .examples import write_example

    with _plain_errors():
        paths = write_example(example, Path())
    print(f"Wrote {' and '.join(map(str, paths))}. Next: weldfe run {paths[0]}")


@app.command()
def materials() -> None:
    """List the named materials, with the source of each constant."""
    from rich import box
    from rich.table import Table

    from ..solvers.named_materials import MATERIALS
    from .keys import show

    table = Table("name", "key", "value", "source", box=box.SIMPLE_HEAD, pad_edge=False)
    for name, constants in MATERIALS.items():
        for i, (key, constant) in enumerate(constants.items()):
            source = Text(constant.source, "yellow" if constant.is_assumed else "")
            table.add_row("" if i else name, key, Text(show(constant.value)), source)
    _console().print(table)


def _load(study_file: Path, settings: list[str] | None) -> "Study":
    from .keys import parse_setting
    from .study import load_study

    return load_study(study_file, dict(map(parse_setting, settings or [])))


def _folder(study_file: Path, out: Path | None) -> Path:
    return out or study_file.with_name(f"{study_file.stem}-results")


def _console() -> Console:
    console = Console(highlight=False, emoji=False)
    return console if console.is_terminal else Console(highlight=False, emoji=False, width=200)


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except (StudyError, GmshUnavailableError) as error:
        print(f"error: {error}", file=sys.stderr)
        raise typer.Exit(2) from None
    except OSError as error:
        print(
            f"error: {error.filename or 'a result file'} cannot be written: {error.strerror}", file=sys.stderr
        )
        raise typer.Exit(1) from None

"""What the commands show: notes, progress, and errors without a traceback."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

import typer

from ...base.errors import GmshUnavailableError, MeshError, StudyError
from ...base.notes import Note
from ...base.textfile import printable
from ...solvers.errors import SolveError

if TYPE_CHECKING:
    from rich.console import Console


@contextmanager
def progress(description: str, total: int | None) -> Iterator[Callable[..., None]]:
    if not sys.stderr.isatty():
        yield lambda **changes: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), *([MofNCompleteColumn()] if total else []))
    # Refreshing by itself takes a thread, and with one running no worker can be forked.
    with Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False) as bar:
        yield partial(bar.update, bar.add_task(description, total=total), refresh=True)


def say(text: str) -> None:
    """Prints a line that may hold a user's text, such as the name of a file."""
    print(printable(text))


def _print_error(message: str) -> None:
    print(f"error: {printable(message)}", file=sys.stderr)


def print_notes(notes: Iterable[Note]) -> None:
    from ..report.notes import merged
    from ..report.summary import labelled

    for note in merged(list(notes)):
        console().print(labelled(note.severity, note.line))


def console() -> "Console":
    from rich.console import Console

    screen = Console(highlight=False, emoji=False)
    return screen if screen.is_terminal else Console(highlight=False, emoji=False, width=200)


@contextmanager
def plain_errors(if_stopped: str = "") -> Iterator[None]:
    try:
        yield
    except (StudyError, GmshUnavailableError) as error:
        _print_error(str(error))
        raise typer.Exit(2) from None
    except OSError as error:
        _print_error(f"{error.filename or 'the output'} cannot be written: {error.strerror}. {if_stopped}")
        raise typer.Exit(1) from None
    except (MeshError, SolveError) as error:
        _print_error(str(error))
        raise typer.Exit(1) from None
    except (KeyboardInterrupt, RuntimeError) as error:
        # Python 3.11 wraps a Ctrl-C that comes while a class is being made.
        if not isinstance(error.__cause__ or error, KeyboardInterrupt):
            raise
        print(f"Interrupted. {if_stopped}", file=sys.stderr)
        raise typer.Exit(130) from None

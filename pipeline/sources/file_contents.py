"""What `weldfe check` tells of a solved model: its steps, its sets, and the edges that look like toes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from ...base.notes import Note
from ...base.parameters import MILLIMETRES
from ...base.textfile import printable
from ...base.wording import counted, listed
from ...geometries.solved.reading import read_model
from ...geometries.solved.solved_model import SolvedModel
from ...postproc.welds.creases import creases_of
from ...postproc.welds.lines import written
from ..study.study import Case

_MOST_LISTED = 40


class Preview(NamedTuple):
    contents: list[RenderableType]
    notes: Sequence[Note]
    """What was understood of the file."""


def preview(case: Case) -> Preview:
    shape = case.inputs.geometry
    assert isinstance(shape, SolvedModel)
    return Preview(list(_contents(shape)), read_model(shape).file.notes)


def _contents(shape: SolvedModel) -> Iterator[RenderableType]:
    model = read_model(shape)
    file, proposals = model.file, creases_of(model.skin).proposals
    yield Text(printable(f"Steps: {file.step_list}"))
    sets = listed((f"{name} ({counted(len(points), 'node')})" for name, points in file.sets.items()), 200)
    yield Text(printable(f"Sets: {sets or 'none'}"))
    if not proposals:
        yield Text("No sharp edge looks like a toe. Give a rounded toe by a path or a set.")
        return
    caption = f"The first {_MOST_LISTED} of {len(proposals)}" if len(proposals) > _MOST_LISTED else None
    headings = ("at",) if file.is_plane else ("length (mm)", "from", "to")
    table = Table(
        "group", "looks like a toe", *headings, box=box.SIMPLE_HEAD, caption=caption, pad_edge=False
    )
    for name, line in list(proposals.items())[:_MOST_LISTED]:
        start, end = (written(model, point, MILLIMETRES[shape.units]) for point in line.points[[0, -1]])
        cells = (
            (start,) if file.is_plane else (f"{line.length:.4g}", start, "closed" if end == start else end)
        )
        table.add_row(name, line.kind, *cells)
    yield table

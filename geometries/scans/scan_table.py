"""The keys of a study that describe a scan."""

from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from ...base.errors import GeometryError
from ...base.input_file import File, InputFile
from ...base.parameters import ANY_CASE, Length, StudyTable, Units
from ..outlines.curves import Points, to_complex

if TYPE_CHECKING:
    from ..outlines.scan_file import ScanFile

Column = Annotated[int, Field(ge=1)] | str
_SHORTEST_SCAN = 1.0
_USUAL_WIDTHS = (0.25, 10.0)
_POSSIBLE_WIDTHS = (0.03, 60.0)


class ScanKeys(StudyTable):
    file: File
    units: Units | None = None
    columns: Annotated[list[Column], Field(min_length=2, max_length=2)] | None = None
    sheet: str | None = None
    spacing: Length | None = None
    smoothing: Annotated[float, Field(ge=0.01, le=50)] | None = None

    def read(self, file: InputFile, table: str) -> "ScanFile":
        """Reads a scan's file. `table` is where the study has these keys."""
        return _read(file, tuple(self.columns or ()), self.sheet, self.units, table)

    def points(self, file: InputFile, table: str) -> Points:
        """The file's points in mm, as complex numbers."""
        points = self.read(file, table).points
        if (span := float((points.max(axis=0) - points.min(axis=0)).max())) < _SHORTEST_SCAN:
            raise GeometryError(
                f"the scale is implausible: {file.name} is {span:.3g} mm long. {self._ask(table)}"
            )
        return to_complex(points)

    def scale_notes(self, width: float, thickness: float, table: str) -> list[str]:
        """A warning if a weld of this width is unusual on this plate. Raises GeometryError if it is impossible."""
        note = (
            f"the scale is implausible: the weld is {width:.3g} mm wide on a plate of "
            f"geometry.thickness = {thickness:g} mm. {self._ask(table)}"
        )
        if not _POSSIBLE_WIDTHS[0] < width / thickness < _POSSIBLE_WIDTHS[1]:
            raise GeometryError(f"{self.file.name}: {note}")
        return [] if _USUAL_WIDTHS[0] < width / thickness < _USUAL_WIDTHS[1] else [note]

    def _ask(self, table: str) -> str:
        units = self.units or "mm"
        return f'Is {table}.units = "{units}" right?'


class FilletScan(ScanKeys):
    """A fillet weld's measured surface, with some of the flat plate on each side of it.

    Args:
        file: The path of one section's points, or a pattern such as "seam/*.asc" for a case each.
        units: The file's unit of length: "mm", "cm", "m", "um" or "in". By default its header's, or else mm.
        columns: The columns along the surface and of the height, by heading or by number from 1.
        sheet: The sheet of a workbook. By default the first.
        spacing: Thins the points, by averaging them in bins of this width in mm.
        smoothing: The wavelength in mm that a plain filter halves. By default, arcs are fitted instead.
        plate: The end of the file that lies on the loaded plate, "first" or "last". By default the last.

    Example:
        >>> FilletScan(file="section.asc", units="cm").units
        'cm'
    """

    plate: Annotated[Literal["first", "last"], ANY_CASE] | None = None

    def __hash__(self) -> int:
        return hash((self.file, self.smoothing))


@lru_cache(maxsize=8)
def _read(
    file: InputFile, columns: tuple[int | str, ...], sheet: str | None, units: str | None, table: str
) -> "ScanFile":
    # A study without a scan starts sooner without the table reader.
    from ..outlines.scan_file import read_scan

    return read_scan(file, columns, sheet, units, table)

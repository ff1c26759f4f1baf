"""Picks the source of a case's fields."""

from typing import TYPE_CHECKING

from ...base.errors import StudyError
from ..analysis.source import FieldSource
from ..study.questions import at_interval_ends
from ..study.study import Case
from .case_files import CaseFiles
from .own_solve import OwnSolve

if TYPE_CHECKING:
    from .file_contents import Preview


def preview_of(case: Case) -> "Preview | None":
    """What helps the user to give a file's welds, and can be shown before they are checked."""
    if case.inputs.geometry.family != "results":
        return None
    from .file_contents import preview

    return preview(case)


def source_of(case: Case, files: CaseFiles | None = None) -> FieldSource:
    """Raises StudyError if the case cannot be built or read, here or at an end of its [find] interval."""
    kind = OwnSolve
    if case.inputs.geometry.family == "results":
        from .result_file import ResultFileSource as kind  # other studies start sooner without the readers

    files = files or CaseFiles(case.name)
    try:
        source = kind(case, files)
        at_interval_ends(case.inputs, lambda inputs: source.for_variant(case.with_inputs(inputs)))
    except StudyError as error:
        raise StudyError(f"{case.origin}{error}") from None
    return source

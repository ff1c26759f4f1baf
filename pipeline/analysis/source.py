"""The contract of a source of fields. Nothing that follows it asks which kind of source it has."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

from ...base.notes import Note, Notes
from ...geometries.failure_modes import WayToFail
from ...postproc.conditions import Conditions
from ...postproc.method import Method
from ...postproc.readout import Declined
from ...postproc.site_result import SiteResult
from ...solvers.fields.stress_field import StressField
from ..results.case_result import CaseResult
from ..study.study import Case

Findings = dict[str, list[SiteResult]]
"""The results at every site, under each method's name."""


class FieldSource(ABC):
    """Gives one case's stresses at its sites, under each unit load. Making one solves nothing, but may refuse."""

    case: Case
    conditions: Conditions
    row_notes: Notes
    """The notes that bear on every number of the case."""
    case_notes: Notes
    """The notes that are given once: what was understood of the files, and what was fitted or not used."""
    declined: Sequence[tuple[Method, Declined]] = ()

    @abstractmethod
    def findings(self) -> Findings:
        """Solves or reads the fields, and returns what each method finds in them."""

    @abstractmethod
    def for_variant(self, case: Case) -> "FieldSource":
        """The source of a case that differs from this one in some keys. It keeps no files and no fields."""

    @abstractmethod
    def notes_before_solving(self) -> list[Note]:
        """What `weldfe check` can say."""

    @abstractmethod
    def field(self, method: str) -> StressField:
        """The elastic field at the peak load, once the findings are made. Raises StudyError if there is none."""

    def ways_to_fail(self) -> Sequence[WayToFail]:
        return self.case.inputs.geometry.ways_to_fail()

    def places(self, method: Method, results: Sequence[SiteResult]) -> Iterable[Note]:
        """Says where a method's worst number lies, if the names of the sites do not tell."""
        return ()

    def add_files(self, result: CaseResult) -> None:  # noqa: B027
        """Adds the files that show the case's finished results on its model."""

    def pictures(self) -> Iterable[bytes]:
        """The contours that a notebook shows."""
        return ()

"""A site on a user's mesh is the most stressed point of its group.

A first solution shows which points may govern. Each method is then read at all of them, and the worst is reported.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from pydantic import InstanceOf

from ...base.errors import StudyError
from ...geometries.imported.given_mesh import GivenMesh
from ...geometries.imported.mesh_site import is_in_notch, is_plate_end
from ...geometries.imported.user_mesh import UserMesh
from ...geometries.shape import Shape
from ...geometries.sites import Site, SiteLine
from ...postproc.method import Method, Trait
from ...postproc.readout import Declined, Readout
from .model import Model
from .refine import passed_over

ReadoutsOf = Callable[[Method, Shape], Iterable[Readout | Declined]]


class _OneSite(Shape):
    given: InstanceOf[GivenMesh]

    def body(self, load_angle: float = 0.0) -> GivenMesh:
        return self.given


@dataclass(frozen=True, eq=False)
class SiteSearch:
    shape: UserMesh
    readouts_of: ReadoutsOf

    @classmethod
    def of(cls, shape: Shape, readouts_of: ReadoutsOf) -> "SiteSearch | None":
        """The shape's search, or None if every site's place is known before anything is solved."""
        return cls(shape, readouts_of) if isinstance(shape, UserMesh) and shape.has_group_sites else None

    def at_another_toe(self, method: Method, declined: Declined) -> Readout | Declined:
        """A readout at another toe of the group, since the point that first stands for it may be no toe."""
        body = self.shape.body()
        for site in self.shape.toes_of(declined.site.name) if Trait.ONLY_AT_TOES in method.traits else ():
            if isinstance(readout := self._readout_at(body, method, site), Readout):
                return replace(readout, body=body)
        return declined

    def __call__(self, model: Model) -> Model:
        """The model with a readout at every station of each site that may govern."""
        pilot = replace(model, plasticity=None).response_on(self.shape.body().mesh, 2).fields[0]
        stress = np.zeros(len(pilot.mesh.points))
        vertices = pilot.space.cells[:, : pilot.mesh.dimension + 1]
        stress[pilot.mesh.corners] = np.abs(pilot.nodal_stress().max_principal)[vertices]
        body, candidates = self.shape.candidates(stress)
        stations = {line.name: line.stations for line in SiteLine.gather(candidates)}
        searched = []
        for method, first in model.readouts:
            # A structural stress lies where the plate ends. Every other method starts at a notch's peak stress.
            found = [
                self._readout_at(body, method, site)
                for site in stations.get(first.site.name, ())
                if Trait.STRUCTURAL in method.traits or not is_plate_end(site)
            ]
            assessed = [readout for readout in found if isinstance(readout, Readout)] or [first]
            passed = [
                entry
                for entry in found
                if isinstance(entry, Declined) and _is_missed(body, entry.site, assessed)
            ]
            notes = passed_over(body, [(entry.site, entry.reason) for entry in passed])
            searched += [(method, replace(readout, notes=(*readout.notes, *notes))) for readout in assessed]
        return replace(model, body=body, readouts=tuple(searched), search=None, searched_field=pilot)

    def _readout_at(self, body: GivenMesh, method: Method, site: Site) -> Readout | Declined:
        try:
            (found,) = self.readouts_of(method, _OneSite(given=replace(body, sites=(site,))))
        except StudyError as error:
            return Declined(site, (), str(error))
        return found


def _is_missed(body: GivenMesh, site: Site, assessed: Sequence[Readout]) -> bool:
    """Whether a declined site is a loss. A plain surface beside a corner is none, nor is a notch read elsewhere."""
    if site.is_sharp:
        return True
    if not is_in_notch(body, site):
        return False
    return not any(
        not readout.site.is_sharp and np.linalg.norm(readout.site.position - site.position) < 2 * site.radius
        for readout in assessed
    )

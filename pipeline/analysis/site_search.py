"""A site on a user's mesh is the most stressed point of its group.

A first solution shows which points may govern. Each method is then read at all of them, and the worst is reported.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from pydantic import InstanceOf

from ...geometries.errors import StudyError
from ...geometries.imported.given_mesh import GivenMesh
from ...geometries.imported.mesh_site import is_in_notch, is_plate_end
from ...geometries.imported.user_mesh import UserMesh
from ...geometries.shape import Shape
from ...geometries.sites import Site
from ...postproc.readout import Declined, MethodError, Readings, Readout
from ...solvers.fields.elastic_field import ElasticField
from ..results.case_result import Row, is_headline

Readouts = tuple[tuple[str, Readout], ...]
ReadoutsOf = Callable[[str, Shape], Iterable[Readout | Declined]]
# Each quantity of these methods is a measure by itself. Those of any other describe one point together.
_INDEPENDENT = ("kt", "ens", "critical_distance", "affected_depth")
_FOR_TOES = ("hotspot", "stress_gradient", "crack_growth")
_CLOSE = 0.95


class _OneSite(Shape):
    given: InstanceOf[GivenMesh]

    def body(self, load_angle: float = 0.0) -> GivenMesh:
        return self.given


def _readout_at(body: GivenMesh, readouts_of: ReadoutsOf, method: str, site: Site) -> Readout | Declined:
    try:
        (found,) = readouts_of(method, _OneSite(given=replace(body, sites=(site,))))
    except (MethodError, StudyError) as error:
        return Declined(site, (), str(error))
    return found


def at_another_toe(
    shape: UserMesh, readouts_of: ReadoutsOf, method: str, declined: Declined
) -> Readout | Declined:
    """The point that first stands for a group may be no toe, though the group has one."""
    body = shape.body()
    for site in shape.toes_of(declined.site.name) if method in _FOR_TOES else ():
        if isinstance(readout := _readout_at(body, readouts_of, method, site), Readout):
            return replace(readout, body=body)
    return declined


def search(
    shape: UserMesh, readouts_of: ReadoutsOf, readouts: Readouts, pilot: ElasticField
) -> tuple[GivenMesh, Readouts]:
    """Each of `probes` becomes one for every point of its site that may govern."""
    stress = np.zeros(len(pilot.mesh.points))
    vertices = pilot.space.cells[:, : pilot.mesh.dimension + 1]
    stress[pilot.mesh.corners] = np.abs(pilot.nodal_stress().max_principal)[vertices]
    body, candidates = shape.candidates(stress)
    searched = []
    for method, first in readouts:
        # The hot spot lies where the plate ends. Every other method starts at a notch's peak stress.
        found = [
            _readout_at(body, readouts_of, method, site)
            for site in candidates
            if site.name == first.site.name and (method == "hotspot" or not is_plate_end(site))
        ]
        own = [readout for readout in found if isinstance(readout, Readout)] or [first]
        passed = [
            entry for entry in found if isinstance(entry, Declined) and _is_missed(body, entry.site, own)
        ]
        notes = passed_over(body, [(entry.site, entry.reason) for entry in passed])
        searched += [(method, replace(readout, notes=(*readout.notes, *notes))) for readout in own]
    return body, tuple(searched)


def _is_missed(body: GivenMesh, site: Site, assessed: Sequence[Readout]) -> bool:
    """It is no loss if a method passes over a plain surface beside a corner, or a notch that it reads elsewhere."""
    if site.is_sharp:
        return True
    if not is_in_notch(body, site):
        return False
    return not any(
        not readout.site.is_sharp and np.linalg.norm(readout.site.position - site.position) < 2 * site.radius
        for readout in assessed
    )


def passed_over(body: GivenMesh, reasons: Sequence[tuple[Site, str]]) -> tuple[str, ...]:
    if not reasons:
        return ()
    site, reason = reasons[0]
    others = f" and {len(reasons) - 1} more of its points" if len(reasons) > 1 else ""
    return (f"{site.name} is not assessed at {body.written(site.position)}{others}: {reason}",)


def severity(method: str, quantity: str, readings: Readings) -> float:
    """Where tension and compression are as good as equal, tension is the more severe."""
    if quantity not in readings:
        return -np.inf
    reading = readings[quantity]
    row = Row(method, "", quantity, reading.value, reading.unit, None, "ok", "")
    return row.severity * (0.995 if reading.value < 0 else 1)


def headline(method: str, readings: Readings) -> str:
    return next(
        (quantity for quantity in readings if is_headline(method, quantity)), next(iter(readings), "")
    )


def governing(
    method: str, found: Mapping[Readout, Readings]
) -> tuple[Readout, dict[str, Readout], list[Readout]]:
    """The governing probe, the one that gives each quantity, and all that might govern on a finer mesh."""
    main = headline(method, next(iter(found.values())))

    def worst(quantity: str) -> Readout:
        return max(found, key=lambda readout: severity(method, quantity, found[readout]))

    def is_close(readout: Readout, quantity: str) -> bool:
        own, most = (severity(method, quantity, found[of]) for of in (readout, sources[quantity]))
        return own >= most - (1 - _CLOSE) * abs(most)

    winner = worst(main)
    measures = [q for q, reading in found[winner].items() if reading.has_error and not q.startswith("depth_")]
    measures = measures if method in _INDEPENDENT else [main] if main else []
    sources = {quantity: worst(quantity) if quantity in measures else winner for quantity in found[winner]}
    return winner, sources, [p for p in found if p is winner or any(is_close(p, q) for q in measures)]

"""Effective notch stress: the peak stress after every toe and root is given the reference radius."""

from collections.abc import Iterator
from functools import partial

from ...geometries.imported.given_mesh import GivenMesh
from ...geometries.shape import Notches, Shape
from ...geometries.sites import Site
from ..readout import Conditions, Declined, Readout
from .peak import QUANTITIES, kink_error, kink_notes, read_peak

REFERENCE_RADIUS = 1.0
_THINNEST_PLATE = 5.0
_FLAT = 175.0
GROOVE_LEFT_OUT = "the HFMI groove is not modelled: the method takes the as-welded toe and an HFMI S-N curve"


def thin_plate_notes(site: Site) -> tuple[str, ...]:
    """For the methods that prescribe no other treatment."""
    is_thin = site.plate is not None and site.plate.thickness < _THINNEST_PLATE
    return ("the plate is under 5 mm: check that the S-N curve you use covers thin plates",) * is_thin


def readouts(joint: Shape, conditions: Conditions) -> Iterator[Readout | Declined]:
    radius = conditions.settings.ens.radius
    section = joint.idealised(Notches(toe_radius=radius, root_radius=radius, grooves=False, key="ens.radius"))
    notes = []
    if radius != REFERENCE_RADIUS:
        notes.append(f"the reference radius is {radius:g} mm, so FAT 225 does not apply")
    elif joint.thinnest_plate < _THINNEST_PLATE:
        notes.append(
            "outside the method's validity: the 1 mm radius and FAT 225 hold for plates of 5 mm and more. "
            "Thin plates usually take ens.radius = 0.05 and an S-N curve of their own"
        )
    for site in section.sites:
        own = [GROOVE_LEFT_OUT] * site.peened
        own += ["the undercut keeps its depth, at the reference radius"] * site.undercut
        if site.is_sharp:
            where = f". {section.describe_corner(site)}" if isinstance(section, GivenMesh) else ""
            yield Declined(
                site, QUANTITIES, f"this corner of the mesh is sharp, and the method needs it rounded{where}"
            )
            continue
        if site.opening_angle > _FLAT and not isinstance(section, GivenMesh) and site.group == "root":
            yield Declined(site, QUANTITIES, "this surface has no notch. Use kt there")
            continue
        if abs(site.radius / radius - 1) > 0.1:
            owner = "the mesh's" if isinstance(section, GivenMesh) else "the scanned root's"
            own.append(
                f"outside the method's validity: {owner} radius is about {site.radius:.2g} mm, not {radius:g}"
            )
        read = partial(read_peak, site, conditions, inherited_error=kink_error(section, site))
        yield Readout(section, site, read, notes=(*notes, *own, *kink_notes(section, site)))

"""Effective notch stress: the peak stress after every toe and root is given the reference radius."""

from collections.abc import Iterator
from functools import partial

from ...geometries.joint import Joint
from ...geometries.shape import Notches
from ...geometries.sites import Site
from ..probe import Options, Probe
from .peak import read_peak

REFERENCE_RADIUS = 1.0
_THINNEST_PLATE = 5.0


def thin_plate_notes(site: Site) -> tuple[str, ...]:
    """For the methods that prescribe no other treatment."""
    is_thin = site.plate is not None and site.plate.thickness < _THINNEST_PLATE
    return ("the plate is under 5 mm: check that the S-N curve you use covers thin plates",) * is_thin


def probes(joint: Joint, options: Options) -> Iterator[Probe]:
    radius = options.settings.ens.radius
    section = joint.section(Notches(toe_radius=radius, root_radius=radius, grooves=False, key="ens.radius"))
    notes = []
    if radius != REFERENCE_RADIUS:
        notes.append(f"the reference radius is {radius:g} mm, so FAT 225 does not apply")
    elif joint.thinnest_plate < _THINNEST_PLATE:
        notes.append(
            "outside the method's validity: the 1 mm radius and FAT 225 hold for plates of 5 mm and more. "
            "Thin plates usually take ens.radius = 0.05 and an S-N curve of their own"
        )
    for site in section.sites:
        peened = ["the HFMI groove is not modelled: the method takes the as-welded toe and an HFMI S-N curve"]
        yield Probe(section, site, partial(read_peak, site, options), notes=(*notes, *peened * site.peened))

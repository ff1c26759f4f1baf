"""Effective notch stress: the peak stress after every toe and root is given the reference radius."""

from collections.abc import Iterator
from functools import partial

from ...geometries.joint import Joint, Notches
from .peak import read_peak
from .probe import Options, Probe

REFERENCE_RADIUS = 1.0
_THINNEST_PLATE = 5.0


def probes(joint: Joint, options: Options) -> Iterator[Probe]:
    radius = options.ens_radius
    section = joint.section(Notches(toe_radius=radius, root_radius=radius, grooves=False, key="ens.radius"))
    notes = []
    if radius != REFERENCE_RADIUS:
        notes.append(f"the reference radius is {radius:g} mm, so FAT 225 does not apply")
    elif joint.thickness < _THINNEST_PLATE:
        notes.append(
            "outside the method's validity: the 1 mm radius and FAT 225 hold for plates of 5 mm and more. "
            "Thin plates usually take ens.radius = 0.05 and an S-N curve of their own"
        )
    for site in section.sites:
        peened = ["the HFMI groove is not modelled: the method takes the as-welded toe and an HFMI S-N curve"]
        yield Probe(section, site, partial(read_peak, site, options), notes=(*notes, *peened * site.peened))

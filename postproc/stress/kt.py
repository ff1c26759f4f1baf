"""The elastic peak stress of the real geometry."""

from collections.abc import Iterator
from functools import partial

from ...geometries.joint import REAL, Joint
from .peak import QUANTITIES, read_peak
from .probe import Declined, Options, Probe

_SINGULAR = (
    "the elastic stress at a sharp corner is singular: it grows without limit as the mesh is refined, so "
    "there is no peak to report. Use ens, sed, nsif or psm there"
)


def probes(joint: Joint, options: Options) -> Iterator[Probe | Declined]:
    section = joint.section(REAL)
    for site in section.sites:
        if site.is_sharp:
            remedy = ", or give geometry.toe_radius" if site.opening_angle else ""
            yield Declined(site, QUANTITIES, _SINGULAR + remedy)
        else:
            yield Probe(section, site, partial(read_peak, site, options))

"""What a crack below a toe asks of the uncracked mesh."""

from ....geometries.mesh.refinements import FineSpot
from ....geometries.sites import Site


def toe_refinements(site: Site) -> list[FineSpot]:
    """The very small elements that the stress profile below a sharp toe needs."""
    return [FineSpot(site.position, 2e-4 * site.plate.thickness)] if site.plate and site.is_sharp else []

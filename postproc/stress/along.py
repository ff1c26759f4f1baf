"""The stress parallel to a weld, which grows cracks from its ripples, stops and starts. `life` asks for it."""

from collections.abc import Iterator

from ...geometries.failure_modes import ALONG_WELD
from ...geometries.shape import Shape
from ..conditions import Conditions
from ..method import Method, Quantity, Trait
from ..readout import Readout
from .plate import plain_readouts

STRESS_ALONG = Quantity("along_stress", curve="along")


def readouts(shape: Shape, conditions: Conditions) -> Iterator[Readout]:
    """The classes of longitudinal welds are for the nominal stress, on each face that has such a weld."""
    if plain := shape.plain_part():
        names = [way.site for way in shape.ways_to_fail()]
        found = plain_readouts(plain, ALONG_WELD, STRESS_ALONG.name, conditions)
        yield from (readout for readout in found if readout.site.name in names)


METHOD = Method(
    "along",
    (STRESS_ALONG,),
    readouts=readouts,
    traits=Trait.NEEDS_WELDS | Trait.ONE_WAY_TO_FAIL | Trait.ALONG_WELDS,
)

"""Pores, slag lines and lack of fusion inside a cross-section. Each runs on unchanged along the weld."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from ...base.errors import GeometryError
from ...base.input_file import NO_FILE, OptionalFile
from ...base.notes import Note, assumption, left_out
from ...base.parameters import SMALLEST_LENGTH, Length, Radius, StudyTable, Units
from ..outlines.curves import Line, PlaneCurve, to_vector
from ..outlines.region import winds_round
from ..outlines.smooth_curves import Oval
from ..shape import Notches
from ..sites import DEFECT, Site
from .section import Section

# A long, buried crack of half height a has K = σ√(πa), as Murakami's 0.5 σ √(π √area) has with this many times a.
_SQRT_AREA_PER_HALF_HEIGHT = 4
_SMALLEST_TIP_RADIUS = 2e-4
_MOST_SLENDER = 50


class Defect(StudyTable):
    """A defect inside a plane joint or a plate. Lengths are in mm.

    Args:
        at: The x and y of the defect's centre.
        semi_axes: An ellipse's semi-axes along x and y, before it is turned. With one of them 0 it is a slit.
        file: Instead, the path of a closed outline about `at`, as a table of x and y.
        angle: How far the defect is turned anticlockwise, in degrees.
        units: The file's unit of length.
        smoothing: The wavelength along the outline at which its roughness is halved. By default it is four times the
            spacing of its points.

    Example:
        >>> Defect(at=[0, 1], semi_axes=[0.2, 0.6]).angle
        0.0
    """

    at: Annotated[list[float], Field(min_length=2, max_length=2)]
    semi_axes: Annotated[list[Radius], Field(min_length=2, max_length=2)] | None = None
    file: OptionalFile = NO_FILE
    angle: Annotated[float, Field(ge=-360, le=360)] = 0.0
    units: Units | None = None
    smoothing: Length | None = None

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if (self.semi_axes is None) == (self.file is None):
            raise ValueError("a defect needs either semi_axes or the file of its outline")
        if self.semi_axes and (self.units or self.smoothing):
            raise ValueError("units and smoothing are for a file")
        least, most = sorted(self.semi_axes or [1, 1])
        if not most or (least and (most > _MOST_SLENDER * least or least**2 / most < _SMALLEST_TIP_RADIUS)):
            raise ValueError(
                f"semi_axes may differ {_MOST_SLENDER}-fold at most. For a slit, make just one of them 0"
            )
        return self

    def __hash__(self) -> int:
        return hash((*self.at, self.file))

    @property
    def is_slit(self) -> bool:
        return bool(self.semi_axes and not min(self.semi_axes))


class _Drawn(NamedTuple):
    curves: tuple[PlaneCurve, ...]
    sites: tuple[Site, ...]
    """Two stations of one site: the defect's upper end, and its lower."""


def with_defects(section: Section, defects: Sequence[Defect], notches: Notches) -> Section:
    if not notches.defects:
        note = left_out("the buried defects are left out of this model")
        sites = tuple(replace(site, idealisations=(*site.idealisations, note)) for site in section.sites)
        return replace(section, sites=sites)
    for number, defect in enumerate(defects, start=1):
        curves, sites = _drawn(defect, f"{DEFECT}_{number}")
        before = section
        if isinstance(slit := curves[0], Line):
            section = replace(section, slits=(*section.slits, slit))
        else:
            section = replace(section, holes=(*section.holes, curves))
        section = replace(section, sites=(*section.sites, *sites), mirrors=())
        swallowed = any(winds_round(curves, other.start) for other in before.curves) and not defect.is_slit
        if section.crossing() or swallowed or not before.contains(curves[0].start):
            model = f", in the model for {notches.key}" if notches.key else ""
            raise GeometryError(
                f"geometry.defects: number {number}, at {defect.at}, must lie wholly inside the material, clear of "
                f"its surfaces, its roots and the other defects{model}"
            )
    return section


def defect_notes(defects: Sequence[Defect]) -> Iterator[Note]:
    yield assumption(
        "each buried defect runs on unchanged along the weld, which is more severe than a round pore"
    )
    for number, defect in enumerate(defects, start=1):
        if defect.file:
            from .traced_outline import traced_outline  # it needs the table reader

            yield from traced_outline(defect.file, defect.units, defect.smoothing).notes(f"{DEFECT}_{number}")


@lru_cache(maxsize=64)
def _drawn(defect: Defect, name: str) -> _Drawn:
    centre, turn = complex(*defect.at), cmath.rect(1, math.radians(defect.angle))
    if defect.file:
        from .traced_outline import traced_outline  # it needs the table reader

        terms = turn * traced_outline(defect.file, defect.units, defect.smoothing).terms
    else:
        a, b = defect.semi_axes or (0.0, 0.0)
        if defect.is_slit:
            return _slit(centre, turn * complex(a, b), name)
        terms = turn * np.array([(a - b) / 2, 0, (a + b) / 2])
    terms[len(terms) // 2] += centre
    return _hole(tuple(terms.tolist()), name)


def _slit(centre: complex, half: complex, name: str) -> _Drawn:
    along, size = half / abs(half), _SQRT_AREA_PER_HALF_HEIGHT * max(abs(half.imag), SMALLEST_LENGTH)
    sites = tuple(
        _station(name, end, centre + sign * half, sign * along, 1j * along, 0.0, size)
        for sign, end in ((1, "upper"), (-1, "lower"))
    )
    return _Drawn((Line(centre - half, centre + half),), sites)


def _hole(terms: tuple[complex, ...], name: str) -> _Drawn:
    """A hole from anticlockwise Fourier `terms`. It is cut at its left and right ends, into clockwise halves."""
    turns = np.linspace(0, math.tau, 4096, endpoint=False)
    points = Oval(terms, 0, 1).at(turns)
    left = float(turns[points.real.argmin()])
    right = left - (left - float(turns[points.real.argmax()])) % math.tau
    halves = Oval(terms, left, right, f"{name}/upper"), Oval(terms, right, left - math.tau, f"{name}/lower")
    size, sites = _SQRT_AREA_PER_HALF_HEIGHT * float(np.ptp(points.imag)) / 2, []
    for half, sign, end in zip(halves, (1, -1), ("upper", "lower"), strict=True):
        s = np.linspace(0, 1, 2001)
        apex = float(s[(sign * half.at(s).imag).argmax()])
        tangent, radius = complex(half.tangent(apex)), 1 / max(abs(float(half.curvature(apex))), 1 / size)
        sites.append(_station(name, end, complex(half.at(apex)), 1j * tangent, sign * tangent, radius, size))
    return _Drawn(halves, tuple(sites))


def _station(
    name: str, end: str, at: complex, inwards: complex, across: complex, radius: float, size: float
) -> Site:
    position, bisector, surface = (to_vector(np.array(point)) for point in (at, inwards, across))
    patch = f"{name}/{end}"
    return Site(
        name, DEFECT, position, bisector, surface, 0.0, radius, sqrt_area=size, is_buried=True, patch=patch
    )

"""The base of a user's own joint, which is given by the corners of its cross-section."""

import cmath
from abc import abstractmethod
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...base.errors import GeometryError, StudyError
from ...base.parameters import SMALLEST_LENGTH, Radius
from ..outlines.curves import Line, cross
from ..outlines.region import Region, winds_round
from ..plane.joint import Dent, Joint, OptionalHfmi, corner_name
from ..plane.section import Section
from ..plane.welds import Toe, UnfusedFace, weld_section
from ..shape import Notches

Point = tuple[float, float]

_SAME = 1e-9
_STRAIGHT = 1e-6
_SIZE_KEYS = "the part"


class OutlineJoint(Joint):
    """The base class for a plane joint of your own. Give it a `kind`, its sizes as fields, and an `outline`.

    The loaded plate runs along x and is symmetric about y = 0. Its two upright ends take the load. Every re-entrant
    corner becomes a site: a `toe` if it lies on a surface that runs from an end, and otherwise an `attachment_toe`.

    Args:
        thickness: The thickness of the plate at both ends, in mm.
        toe_radius: The real radius of every toe, in mm. At 0 they are sharp.
        hfmi: A peening treatment of the toes on the loaded plate.
        undercut: An undercut at those toes.
        defects: Pores, slag lines and lack of fusion inside the joint.
        width: The plate's width in mm, which is needed only to turn a force or a moment into a stress.
        load_carrying: Whether the load passes round the unfused faces. It picks the hot-spot S-N curve.

    Example:
        >>> class Rib(OutlineJoint):
        ...     kind: str = "rib"
        ...     height: float
        ...
        ...     def outline(self):
        ...         y = self.thickness / 2
        ...         rib = [(8, y), (0, y + self.height), (-8, y)]
        ...         return [(-80, -y), (80, -y), (80, y), *rib, (-80, y)]
        >>> [site.name for site in Rib(thickness=10, height=6).body().sites]
        ['toe_upper_right', 'toe_upper_left']
    """

    toe_radius: Radius = 0.0
    hfmi: OptionalHfmi = None
    undercut: Dent | None = None
    load_carrying: bool = True

    @abstractmethod
    def outline(self) -> Sequence[Point]:
        """Returns the corners (x, y) of the cross-section in mm, in order round it.

        Raise a ValueError that names the key, for sizes that do not fit together.
        """

    def unfused_faces(self) -> Sequence[tuple[Point, Point]]:
        """Returns the two ends (x, y) of each unfused face inside the material, in mm. They become `root` sites."""
        return ()

    @property
    def has_loaded_welds(self) -> bool:
        return self.load_carrying and bool(self.unfused_faces())

    def section(self, notches: Notches) -> Section:
        corners, faces = self._drawn()
        sides = self._sides(corners)
        self.check_slenderness(float(np.ptp(np.real(corners))))
        are_inside = all(winds_round(sides, face.start) for face in faces)
        if Region(tuple(sides), slits=tuple(faces)).crossing() or not are_inside:
            raise self._refusal("its outline must not cross itself, and its unfused faces must lie inside it")
        names = _Names()
        toes = [toe for number in range(len(sides)) if (toe := self._toe_before(number, sides, names))]
        if not any(toe.plate_thickness for toe in toes):
            raise self._refusal("its outline has no re-entrant corner on the loaded plate, so it has no toe")
        toes.sort(key=lambda toe: toe.group != "toe")
        unfused = [_unfused_face(face, names) for face in faces]
        return weld_section(sides, toes, unfused, notches, _mirrors([*sides, *faces]), _SIZE_KEYS)

    def _drawn(self) -> tuple[list[complex], list[Line]]:
        """The corners in anticlockwise order, and the unfused faces."""
        try:
            points = [complex(x, y) for x, y in self.outline()]
            faces = [Line(complex(*start), complex(*end)) for start, end in self.unfused_faces()]
        except StudyError:
            raise
        except ValueError as error:
            raise self._refusal(str(error)) from error
        except Exception as error:
            raise self._refusal(f"drawing it raised {type(error).__name__}: {error}") from error
        if not np.isfinite([*points, *(face.length for face in faces)]).all():
            raise self._refusal("its points must be finite")
        corners = _turning_points(points)
        lengths = [*np.abs(np.array(corners) - np.roll(corners, 1)), *(face.length for face in faces)]
        if len(corners) < 4 or min(lengths) < SMALLEST_LENGTH:
            raise self._refusal(f"it needs four corners or more, and no side under {SMALLEST_LENGTH} mm")
        is_anticlockwise = cross(np.roll(corners, 1), np.array(corners)).sum() > 0
        return corners if is_anticlockwise else corners[::-1], faces

    def _sides(self, corners: list[complex]) -> list[Line]:
        half, xs = 0.5j * self.thickness, [corner.real for corner in corners]
        ends = {"end_right": (max(xs) - half, max(xs) + half), "end_left": (min(xs) + half, min(xs) - half)}
        sides = []
        for start, end in zip(corners, [*corners[1:], corners[0]], strict=True):
            name = next((name for name, (a, b) in ends.items() if abs(start - a) + abs(end - b) < _SAME), "")
            sides.append(Line(start, end, name))
        plates = [
            sides[(i + step) % len(sides)] for i, side in enumerate(sides) if side.name for step in (-1, 1)
        ]
        if len(plates) != 4 or any(abs((plate.end - plate.start).imag) > _SAME for plate in plates):
            raise self._refusal(
                f"it must end on the left and on the right in a level plate from y = {-half.imag:g} to {half.imag:g}, "
                "as geometry.thickness says"
            )
        return sides

    def _toe_before(self, number: int, sides: list[Line], names: "_Names") -> Toe | None:
        """The toe at the start of that side, if the corner there is re-entrant."""
        before, after = sides[number - 1], sides[number]
        backwards, onwards = -before.tangent(1.0), after.tangent(0.0)
        if cross(backwards, onwards) < 0:
            return None
        corner = after.start
        for beyond, along_plate in (
            (sides[number - 2], backwards),
            (sides[(number + 1) % len(sides)], onwards),
        ):
            if beyond.name:
                name = names.next("toe", corner)
                return Toe(
                    name, corner, along_plate, self.toe_radius, self.thickness, self.hfmi, self.undercut
                )
        along = max((backwards, onwards), key=lambda way: (corner.conjugate() * way).real)
        return Toe(
            names.next("attachment_toe", corner), corner, along, self.toe_radius, group="attachment_toe"
        )

    def _refusal(self, reason: str) -> GeometryError:
        return GeometryError(f"geometry.kind = {dict(self).get('kind')}: {reason}")


class _Names:
    """Names sites by their quadrant, and numbers any further ones there."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()

    def next(self, group: str, place: complex) -> str:
        name = f"{group}_{corner_name(1 if place.real >= 0 else -1, 1 if place.imag >= 0 else -1)}"
        self._counts[name] += 1
        return name if self._counts[name] == 1 else f"{name}_{self._counts[name]}"


def _turning_points(points: list[complex]) -> list[complex]:
    """Leaves out repeated points, and those in the middle of a straight side."""
    points = [point for i, point in enumerate(points) if abs(point - points[i - 1]) > _SAME]
    following = [*points[1:], *points[:1]]
    return [
        point
        for i, point in enumerate(points)
        if abs(cmath.phase((following[i] - point) / (point - points[i - 1]))) > _STRAIGHT
    ]


def _unfused_face(face: Line, names: _Names) -> UnfusedFace:
    normal = 1j * face.tangent(0.0)
    if (face.at(0.5).conjugate() * normal).real < 0:  # mirror images must get mirrored normals
        normal = -normal
    return UnfusedFace(face, (names.next("root", face.start), names.next("root", face.end)), complex(normal))


def _mirrors(lines: Sequence[Line]) -> tuple[int, ...]:
    """The axes whose reversal maps the lines onto themselves."""
    ends = np.array([(line.start, line.end) for line in lines])
    either_way = np.vstack([ends, ends[:, ::-1]])
    return tuple(
        axis
        for axis, images in enumerate((-ends.conj(), ends.conj()))
        if (np.abs(images[:, None] - either_way).sum(axis=2).min(axis=1) < _SAME).all()
    )

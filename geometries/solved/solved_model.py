"""The [geometry] table of `kind = "results"`."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from ...base.errors import GeometryError, MissingKeyError
from ...base.input_file import NO_FILE, File, OptionalFile
from ...base.parameters import ANY_CASE, WORDS, DetailClass, Length, Name, SiteName, StudyTable, Units
from ..body import Body
from ..failure_modes import WayToFail, way_at
from ..shape import Family, Form, JointType, LoadedSection, Shape
from ..sites import Site

_MEGAPASCALS = {"MPa": 1.0, "Pa": 1e-6, "kPa": 1e-3, "GPa": 1e3, "psi": 0.006894757293, "ksi": 6.894757293}
_CONSISTENT_STRESS = {"mm": "mpa", "m": "pa", "in": "psi", "inch": "psi", "inches": "psi"}
_RESERVED_NAMES = ("toe", "root", "joint")

_ROOT_CURE = (
    "give the weld a section, or its rounded root as a weld with root = true, and add ens to analysis.methods. "
    "A weld that carries no load takes load_carrying = false"
)
_BUTT_CURE = (
    "give the weld double_sided = true if it is made from both sides. Otherwise give its rounded root as a weld with "
    'root = true, or assess it as geometry.kind = "butt" and waive it here'
)
Vector = Annotated[list[float], Field(min_length=2, max_length=3)]


class WeldLine(StudyTable):
    """One weld of a `SolvedModel`.

    Args:
        name: Its name in the results.
        path: Points along the toe, in the file's axes and units. Repeat the first to close it. A plane model takes one.
        group: Instead, a set of the nodes on the toe, or an edge that `weldfe check` proposes.
        surface: The direction along the plate, away from the toe. Without it, every plate at the line is assessed.
        thickness: The plate's thickness in mm. By default it is measured.
        edge: Whether the toe lies on a plate's edge, where the hot spot is of type b. By default the mesh tells.
        root: The line is a rounded root, which only `ens` reads.
        load_carrying: The load passes through fillet welds, which takes the codes' lower class.
        joint: "cruciform", "tee" or "butt", for the code's thickness effect and its allowance for misalignment.
        hfmi: The toe is peened.
        section: The keys of a "tee" or "cruciform" joint, which then gives `ens` and `sed` at every station.
        class_along: The class for the stress along the weld, in place of `life.class_along`.
        double_sided: A butt weld is made from both sides, so it has no root.

    Example:
        >>> WeldLine(name="flange", path=[[12, 5, 0], [12, 5, 80]], surface=[1, 0, 0]).load_carrying
        True
    """

    name: SiteName
    path: Annotated[list[Vector], Field(min_length=1, max_length=10_000)] | None = None
    group: Name | None = None
    surface: Vector | None = None
    thickness: Length | None = None
    edge: bool | None = None
    root: bool = False
    load_carrying: bool = True
    joint: Annotated[Literal["cruciform", "tee", "butt"], ANY_CASE] | None = None
    hfmi: bool = False
    section: dict[str, Any] | None = None
    class_along: DetailClass | None = None
    double_sided: bool = False

    @model_validator(mode="after")
    def _has_one_line(self) -> Self:
        if (self.path is None) == (self.group is None):
            raise ValueError(f"the weld {self.name} needs either a path or a group")
        if self.surface and not any(self.surface):
            raise ValueError(f"the surface of {self.name} should be a direction, and not zero")
        if self.section is not None and str(self.section.get("kind", "")).lower() not in ("tee", "cruciform"):
            raise ValueError(f'the section of {self.name} needs kind = "tee" or "cruciform"')
        if self.section and self.joint and self.joint != str(self.section["kind"]).lower():
            raise ValueError(
                f"{self.name} has joint = {self.joint}, but its section is a {self.section['kind']}"
            )
        if self.section and self.section.get("load_carrying") and not self.load_carrying:
            raise ValueError(f"{self.name} has load_carrying = false, but its section carries load")
        if self.section and self.section.get("defects"):
            raise ValueError(
                f"the section of {self.name} is read at its toes and roots alone, so it takes no defects. "
                "Assess them in a joint of their own"
            )
        return self

    @model_validator(mode="after")
    def _has_keys_of_one_kind(self) -> Self:
        if self.double_sided and self.joint != "butt":
            raise ValueError(f'double_sided is for butt welds, so {self.name} needs joint = "butt"')
        if self.root and (self.section or self.hfmi or self.class_along):
            raise ValueError(f"{self.name} is a root, so it takes no section, hfmi or class_along")
        return self

    @property
    def section_table(self) -> dict[str, Any]:
        """The keys of the weld's section. A cruciform one carries load if the weld does, unless it says otherwise."""
        keys = self.section or {}
        is_cruciform = str(keys.get("kind")).lower() == "cruciform"
        return {"load_carrying": self.load_carrying} | keys if is_cruciform else keys

    @property
    def site_name(self) -> str:
        """The weld's name in the results. One that is called like a group of sites gets a number."""
        return f"{self.name}_1" if self.name in _RESERVED_NAMES else self.name

    @property
    def root_name(self) -> str:
        """The name of the site at the root of this toe's weld."""
        return f"{self.site_name}_root"

    @property
    def has_loaded_fillets(self) -> bool:
        return self.load_carrying and self.joint != "butt"

    @property
    def root_cure(self) -> str:
        """How the root behind this toe can be assessed. It is empty if the weld has no root that may fail."""
        if self.joint == "butt":
            return "" if self.double_sided else _BUTT_CURE
        is_fused = (self.section or {}).get("penetration") == 1
        return _ROOT_CURE if self.load_carrying and not is_fused else ""


class SolvedModel(Shape):
    """A result file of another program, with weld lines. Its stresses are taken times `load.membrane`.

    Args:
        file: The path of a CalculiX .frd, a VTK .vtu or an Ansys .rst file.
        units: Its unit of length.
        stress_units: "MPa", "Pa", "kPa", "GPa", "psi" or "ksi". By default MPa goes with mm, Pa with m and psi with in.
        welds: The lines to assess.
        step: The number or name of the step. It may be left out if there is only one.
        deck_file: The path of the .inp deck of a .frd file, for its node sets and what its steps hold.
        stress: A .vtu file's array of stresses, or for shells those of the top and the bottom face.
        components: The order of that array, such as "xx yy zz xy yz xz".
        forces: A .vtu file's array of nodal forces.
        kind: The shape's name in study files. Leave it out.

    Example:
        >>> SolvedModel(file="frame.frd", units="m", welds=[WeldLine(name="post", group="toe")]).megapascals
        1e-06
    """

    family: ClassVar[Family] = "results"
    form: ClassVar[Form] = "solid"
    scope: ClassVar[str] = "the given welds"
    load_unit: ClassVar[str] = "1"
    premise: ClassVar[str] = "The file's stresses are taken as elastic, and as proportional to its load."

    kind: Literal["results"] = "results"
    file: File
    units: Units
    stress_units: Annotated[Literal["mpa", "pa", "kpa", "gpa", "psi", "ksi"], ANY_CASE] | None = None
    welds: Annotated[list[WeldLine], Field(max_length=2000)] = Field(default=[])
    step: Name | None = None
    deck_file: OptionalFile = NO_FILE
    stress: str | Annotated[list[str], Field(min_length=2, max_length=2)] | None = None
    components: Annotated[list[Annotated[str, ANY_CASE]], WORDS] | None = None
    forces: str | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not (self.stress_units or self.units in _CONSISTENT_STRESS):
            raise MissingKeyError("stress_units", f"no one unit of stress goes with {self.units}")
        names = [weld.site_name.casefold() for weld in self.welds]
        names += [weld.root_name.casefold() for weld in self.welds if weld.section]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two welds are called {twice[0]}")
        if self.file.suffix != ".vtu" and (self.stress or self.components or self.forces):
            raise ValueError("stress, components and forces are for a .vtu file")
        if self.file.suffix != ".frd" and self.deck_file:
            raise ValueError("deck_file is for a .frd file")
        return self

    @property
    def stress_unit_name(self) -> str:
        return next(
            name
            for name in _MEGAPASCALS
            if name.lower() == (self.stress_units or _CONSISTENT_STRESS[self.units])
        )

    @property
    def megapascals(self) -> float:
        """The file's unit of stress, in MPa."""
        return _MEGAPASCALS[self.stress_unit_name]

    def body(self, load_angle: float = 0.0) -> Body:
        raise GeometryError(
            f"{self.file.name} is solved already, so there is nothing to mesh, refine or export"
        )

    def loaded_section(self) -> LoadedSection:
        raise GeometryError(
            "a solved model has its own loads, which load.membrane scales. It takes no force, moment or torque"
        )

    def at(self, site: Site) -> Self:
        welds = [weld for weld in self.welds if site.name in (weld.site_name, weld.root_name)]
        return self.model_copy(update={"welds": welds})

    def ways_to_fail(self) -> list[WayToFail]:
        ways = []
        for weld in self.welds:
            ways.append(way_at(weld.site_name, "root" if weld.root else "toe"))
            if not weld.root:
                ways.append(way_at(weld.site_name, "along"))
            if weld.root_cure and not weld.root:
                ways.append(WayToFail(weld.root_name, "root", weld.root_cure))
        return ways

    @property
    def has_stress_along_welds(self) -> bool:
        return not all(weld.root for weld in self.welds)

    @property
    def along_classes(self) -> list[float | str]:
        return [weld.class_along for weld in self.welds if weld.class_along]

    @property
    def weld_names(self) -> list[str]:
        return [weld.site_name for weld in self.welds]

    @property
    def has_loaded_welds(self) -> bool:
        return any(weld.has_loaded_fillets for weld in self.welds)

    @property
    def joint_type(self) -> JointType:  # pyright: ignore[reportIncompatibleVariableOverride]
        kinds = {weld.joint or str((weld.section or {}).get("kind", "other")).lower() for weld in self.welds}
        known: tuple[JointType, ...] = ("cruciform", "tee", "butt")
        for kind in known:
            if kinds == {kind}:
                return kind
        return "other"

    @property
    def default_methods_as(self) -> tuple[str, ...]:
        has_roots, has_sections = (
            any(getattr(weld, key) for weld in self.welds) for key in ("root", "section")
        )
        kinds = {
            "results": not all(weld.root for weld in self.welds),
            "rounded": has_roots,
            "section": has_sections,
        }
        return tuple(kind for kind, applies in kinds.items() if applies) or ("results",)

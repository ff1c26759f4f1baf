"""The shapes, methods and design codes that a study can name: weldfe's own, and those plugged in."""

import inspect
import re
from collections.abc import Iterable, MutableMapping
from functools import cache
from typing import TypeVar

from ...base.errors import StudyError
from ...geometries.kinds import BUILT_IN_KINDS, ShapesByKind
from ...geometries.shape import Shape
from ...postproc.built_in import BUILT_IN_METHODS
from ...postproc.fatigue.codes.asme import ASME
from ...postproc.fatigue.codes.default_curves import DEFAULT_CURVES
from ...postproc.fatigue.codes.design_code import DesignCode
from ...postproc.fatigue.codes.dnv import DNV
from ...postproc.fatigue.codes.en1993 import EN_1993
from ...postproc.fatigue.codes.iiw import IIW
from ...postproc.method import Method

ENTRY_POINTS = "weldfe.plugins"

PlugIn = type[Shape] | Method | DesignCode
Entry = TypeVar("Entry")


def name_of(entry: PlugIn) -> str:
    if isinstance(entry, Method | DesignCode):
        return entry.name
    kind = entry.model_fields.get("kind")
    return kind.default if kind and isinstance(kind.default, str) else ""


SHAPES: MutableMapping[str, type[Shape]] = ShapesByKind(BUILT_IN_KINDS)
METHODS: dict[str, Method] = {method.name: method for method in BUILT_IN_METHODS}
CODES: dict[str, DesignCode] = {code.name: code for code in (IIW, EN_1993, DNV, ASME, DEFAULT_CURVES)}

_BUILT_IN = (*METHODS.values(), *CODES.values())
# A method's name is also that of its table and of its rows, so it cannot be one of these.
_TAKEN_BY_TABLES = {"geometry", "material", "load", "analysis", "mesh", "sweep", "cases", "sample", "profile"}
_TAKEN_BY_TABLES |= {"find", "report"} | {table for method in BUILT_IN_METHODS for table in method.tables}


def register(*plug_ins: PlugIn) -> None:
    """Lets this program's studies name shapes, methods and design codes of your own.

    A later plug-in replaces an earlier one of the same name, so a notebook's cell can be run again.

    Args:
        plug_ins: Subclasses of `OutlineJoint`, methods from `site_method`, and instances of `DesignCode`.

    Raises:
        StudyError: If one is none of those, or if its name is not plain or is one of weldfe's own.

    Example:
        >>> from weldfe.postproc.fatigue import DesignCode, DesignCurve, SNCurve
        >>> register(DesignCode("works", [DesignCurve("ens", SNCurve(fat=200), "FAT 200, works standard")]))
    """
    for plug_in in plug_ins:
        if isinstance(plug_in, Method):
            _add(METHODS, plug_in, "method", _TAKEN_BY_TABLES)
        elif isinstance(plug_in, DesignCode):
            _add(CODES, plug_in, "design code")
        elif isinstance(plug_in, type) and issubclass(plug_in, Shape):
            if not name_of(plug_in) or inspect.isabstract(plug_in):
                raise StudyError(
                    f'{plug_in.__name__} needs an outline, and a field such as kind: str = "my_joint"'
                )
            _add(SHAPES, plug_in, "shape")
        else:
            raise StudyError(f"{plug_in!r} is not a shape's class, a method or a DesignCode")


def _add(known: MutableMapping[str, Entry], entry: Entry, what: str, taken: Iterable[str] = ()) -> None:
    assert isinstance(entry, Method | DesignCode | type)
    name = name_of(entry)
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,39}", name):
        raise StudyError(f"a {what}'s name takes lower-case letters, digits and underscores, unlike {name!r}")
    if known.get(name) is not entry and (name in taken or is_built_in(known.get(name))):
        raise StudyError(f"{name} is one of weldfe's own names, so your {what} needs another")
    known[name] = entry


def is_built_in(entry: object) -> bool:
    if isinstance(entry, type) and issubclass(entry, Shape):
        return name_of(entry) in BUILT_IN_KINDS and entry is SHAPES[name_of(entry)]
    return any(entry is built_in for built_in in _BUILT_IN)


def look_up(known: MutableMapping[str, Entry], name: str) -> Entry | None:
    """The entry of a name. Installed packages are searched only for an unknown one, since that takes a while."""
    if name not in known:
        load_installed()
    return known.get(name)


@cache
def load_installed() -> None:
    """Registers the plug-in, or the list of plug-ins, that each installed package names as an entry point."""
    from importlib.metadata import entry_points

    before = [(known, dict(known)) for known in (SHAPES, METHODS, CODES)]
    owners: dict[tuple[type, str], str] = {}
    for entry in entry_points(group=ENTRY_POINTS):
        try:
            loaded = entry.load()
            plug_ins = list(loaded) if isinstance(loaded, list | tuple) else [loaded]
            register(*plug_ins)
        except Exception as error:
            raise StudyError(
                f"the plug-in {entry.value} cannot be loaded: {type(error).__name__}: {error}"
            ) from None
        for plug_in in plug_ins:
            if (owner := owners.setdefault((type(plug_in), name_of(plug_in)), entry.value)) != entry.value:
                raise StudyError(f"the plug-ins {owner} and {entry.value} both define {name_of(plug_in)}")
    for known, registered in before:  # what the program registered itself wins
        known.update(registered)  # pyright: ignore[reportCallIssue, reportArgumentType]

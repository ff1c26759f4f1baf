"""Makes a method from a user's function, which reads one stress field at one site."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from numbers import Real
from typing import Any

from ..base.errors import MethodError
from ..base.parameters import StudyTable
from ..geometries.mesh.locate import OutsideError
from ..geometries.shape import Shape
from ..geometries.sites import Site
from ..solvers.errors import SolveError
from ..solvers.fields.response import Response
from ..solvers.fields.stress_field import StressField
from .conditions import Conditions
from .method import Method, Quantity, Trait
from .readout import Declined, Reading, Readings, Readout

Read = Callable[[StressField, Site, Any], Mapping[str, float]]


def site_method(
    name: str,
    read: Read,
    units: Mapping[str, str],
    *,
    settings: type[StudyTable] | None = None,
    applies: Callable[[Site], bool] = lambda site: True,
    low_is_harmful: Collection[str] = (),
) -> Method:
    """Declares a method of your own, for `weldfe.pipeline.register`.

    It reads the elastic field of the real geometry at the peak load. Like any other method, it gets an error
    estimate, refinement to the tolerance, governing sites, sweeps and plots. On a solved model, it reads the file's
    field at every station of the welds.

    Args:
        name: Its name in `analysis.methods`: lower-case letters, digits and underscores.
        read: A function of a `StressField`, a `Site` and the settings, which returns each quantity's value by name.
            A site's mirror images get the same values, so work in the site's own directions.
        units: The unit of each quantity, such as "MPa". The first quantity picks the governing site. If it is in MPa,
            it must be proportional to the load, and a `DesignCurve` may give it a life.
        settings: A subclass of `StudyTable`. Its fields become the keys of the study's table `[name]`.
        applies: Tells at which sites the method has a meaning. The results name the sites that it leaves out.
        low_is_harmful: The quantities for which the lowest value governs, such as a safety factor.

    Returns:
        The method.

    Example:
        >>> def below_toe(field, site, settings):
        ...     point = site.position + 1.0 * site.plate.inward
        ...     return {"stress": float(field.stress(point).along(site.surface))}
        >>> method = site_method("one_mm", below_toe, {"stress": "MPa"}, applies=lambda site: bool(site.plate))
        >>> method.name
        'one_mm'
    """
    if not units or not all(quantity.isidentifier() for quantity in units):
        raise ValueError('units should give each quantity a plain name and its unit, as in {"stress": "MPa"}')
    if unknown := set(low_is_harmful) - set(units):
        raise ValueError(f"low_is_harmful names {min(unknown)}, which is not in units")
    if settings and not issubclass(settings, StudyTable):
        raise ValueError("settings should be a subclass of weldfe.geometries.StudyTable")
    units = dict(units)

    def read_site(field: StressField, site: Site, conditions: Conditions) -> Readings | Declined:
        return _read(name, read, units, field, site, conditions) if applies(site) else declined(site)

    def declined(site: Site) -> Declined:
        return Declined(site, tuple(units), f"{name} does not apply there")

    def readouts(shape: Shape, conditions: Conditions) -> Iterator[Readout | Declined]:
        if not conditions.load.is_proportional:
            raise MethodError(f"{name} reads the field at the peak load, so it cannot take load.phase")
        body = shape.body(conditions.nominal.angle)

        def at_peak(site: Site, response: Response) -> Readings:
            return _read(name, read, units, response.field, site, conditions)

        for site in body.sites:
            yield Readout(body, site, partial(at_peak, site)) if applies(site) else declined(site)

    quantities = tuple(
        Quantity(
            quantity,
            "low" if quantity in low_is_harmful else "high",
            follows_load=unit == "MPa" and quantity not in low_is_harmful,
            has_sign=False,  # it may be an equivalent stress, and weldfe cannot tell
        )
        for quantity, unit in units.items()
    )
    tables = {name: settings} if settings else {}
    return Method(
        name, quantities, readouts=readouts, read_site=read_site, tables=tables, traits=Trait.ASKED_BY_TABLE
    )


def _read(
    name: str, read: Read, units: Mapping[str, str], field: StressField, site: Site, conditions: Conditions
) -> Readings:
    """A fault in the user's function fails this method at this site, and nothing else."""
    try:
        values = read(field, site, conditions.tables.get(name))
    except (OutsideError, SolveError):
        raise
    except Exception as error:
        raise SolveError(f"the function of {name} raised {type(error).__name__}: {error}") from error
    if not isinstance(values, Mapping) or values.keys() != units.keys():
        raise SolveError(f"the function of {name} should return a dictionary of {', '.join(units)}")
    readings = {}
    for quantity, unit in units.items():
        value = _as_number(values[quantity])
        if not math.isfinite(value):
            raise SolveError(f"the function of {name} gave a {quantity} that is not one finite number")
        readings[quantity] = Reading(value, unit, conditions.small_stress if unit == "MPa" else 0.0)
    return readings


def _as_number(value: Any) -> float:
    """NumPy gives arrays of one number where a user expects a float."""
    if getattr(value, "size", None) == 1:
        value = value.item()
    return float(value) if isinstance(value, Real) else math.nan

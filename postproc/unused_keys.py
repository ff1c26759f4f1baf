"""Names the keys that a study gives in vain. Many keys act only beside a certain method, load or other key."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from ..base.notes import Note, Notes
from ..geometries.shape import Shape
from .conditions import Conditions
from .fatigue.cracks.crack_growth import CrackGrowth
from .fatigue.defects.critical_distance import CriticalDistance
from .fatigue.life.curve_choice import curve_names
from .fatigue.life.damage import has_one_amplitude
from .fatigue.life.life_table import Life, UserSNCurve
from .fatigue.life.prerequisites import with_lives
from .method import Method, Trait

_FITTED_LAW = "analysis.plasticity without another hardening law"
_MATERIALS_DISTANCE = "critical_distance without a length"
_MASTER_CURVE = "a life on a master curve"
_CRITERIA = ("affected_depth", "critical_distance.criteria")
_READERS_OF_CONSTANTS = {
    "yield_stress backstresses voce cyclic_curve": ("analysis.plasticity",),
    "cyclic_strength cyclic_exponent": ("crack_growth.plasticity", _FITTED_LAW, _MASTER_CURVE),
    "fatigue_limit_tension": ("murakami", *_CRITERIA),
    "fatigue_limit_torsion": _CRITERIA,
    "hardness": ("murakami",),
    "paris_ln_c paris_exponent": ("crack_growth",),
    "tensile_strength": ("crack_growth.closure",),
    "threshold_mpa_sqrt_m": ("crack_growth", "singularity", _MATERIALS_DISTANCE),
    "fatigue_range": ("crack_growth.short_crack", "singularity", _MATERIALS_DISTANCE),
}
"""The methods and options that read each constant of the material."""
_SCATTER_OF_OPTIONS = {
    "cyclic_strength cyclic_exponent": "crack_growth.plasticity",
    "yield_strength tensile_strength": "crack_growth.closure",
}


class Need(NamedTuple):
    """What some keys of one table need before they have any effect."""

    table: str
    keys: str
    """The keys' names, with spaces between them."""
    is_met: object
    reason: str
    """Why the keys have no effect if the need is not met."""


def needs_of_keys(shape: Shape, methods: Sequence[Method], conditions: Conditions) -> Iterator[Need]:
    names = {method.name for method in methods}
    yield from _needs_of_the_model(shape, methods, conditions)
    yield from _needs_of_the_material(names, conditions)
    yield from _needs_of_the_load(names, methods, conditions)
    if "life" in names:
        yield from _needs_of_a_life(shape, methods, conditions)


def unused_key_notes(given: Collection[str], needs: Iterable[Need]) -> Notes:
    """A note for each of the `given` keys whose need is not met. One on a table stands for the keys in it."""
    reasons: dict[str, str] = {}
    for need in (need for need in needs if not need.is_met):
        for key in (f"{need.table}.{name}" for name in need.keys.split()):
            if key in given and not any(key.startswith(f"{table}.") for table in reasons):
                reasons.setdefault(key, need.reason)
    return tuple(
        Note("unused", "note", f"{key} is not used, since {reason}") for key, reason in reasons.items()
    )


def _needs_of_the_model(shape: Shape, methods: Sequence[Method], conditions: Conditions) -> Iterator[Need]:
    names, load = {method.name for method in methods}, conditions.load
    has_resultant = load.force_range or load.moment_range
    has_resultant = has_resultant or any(part.force or part.moment for part in (load, *(load.channels or ())))
    yield Need(
        "geometry",
        "width",
        shape.form != "plane" or has_resultant or names & {"crack_growth", "stress_gradient"},
        "a plane model needs it only to turn a force or a moment into a stress",
    )
    sees_defects = any(method.readouts and Trait.STRUCTURAL not in method.traits for method in methods)
    yield Need("geometry", "defects", sees_defects, "the structural and nominal stresses leave them out")
    is_straight = shape.default_ends == "pinned" and not (shape.is_misaligned or conditions.straightening)
    yield Need(
        "load",
        "ends",
        not (is_straight and load.ends == "free"),
        "free and pinned ends load a straight joint alike",
    )
    yield Need("geometry.sites", "opening_angle", "sed" in names, "analysis.methods lacks sed")
    yield Need("ens", "radius", "ens" in names, "analysis.methods lacks ens")
    yield Need("sed", "radius", names & {"sed", "psm"}, "analysis.methods lacks sed and psm")
    yield Need("psm", "element_size", "psm" in names, "analysis.methods lacks psm")
    yield Need("mesh", "size order", names - {"psm", "life"}, "psm prescribes its elements")


def _needs_of_the_material(names: set[str], conditions: Conditions) -> Iterator[Need]:
    material = conditions.laws.table
    # The methods, and those of their options that read a constant.
    users = names | set(_options_of_cracks(names, conditions))
    if conditions.plasticity:
        users.add("analysis.plasticity")
    if conditions.plasticity and not (material.yield_stress or material.cyclic_curve):
        users.add(_FITTED_LAW)
    given_curves = conditions.settings(Life).own_curves.values()
    has_master_curve = any(design.is_master_curve for design in conditions.design_code.curves)
    if "life" in names and (has_master_curve or any(curve.master_curve for curve in given_curves)):
        users.add(_MASTER_CURVE)
    if "critical_distance" in names:
        settings = conditions.settings(CriticalDistance)
        users |= {"critical_distance.criteria"} if settings.criteria else set()
        users |= set() if settings.length else {_MATERIALS_DISTANCE}
    for keys, readers in _READERS_OF_CONSTANTS.items():
        yield Need("material", keys, users.intersection(readers), f"it serves only {' or '.join(readers)}")
    for keys, option in _SCATTER_OF_OPTIONS.items():
        yield Need("monte_carlo.scatter", keys, option in users, f"{option} is false")


def _options_of_cracks(names: set[str], conditions: Conditions) -> Iterator[str]:
    if "crack_growth" in names:
        yield from (f"crack_growth.{key}" for key, value in conditions.settings(CrackGrowth) if value is True)


def _needs_of_the_load(names: set[str], methods: Sequence[Method], conditions: Conditions) -> Iterator[Need]:
    load = conditions.load
    cyclic = Trait.FOLLOWS_LOAD_PATH | Trait.NEEDS_WHOLE_CYCLE | Trait.TAKES_SPECTRA
    reads_cycle = conditions.plasticity or names & {"murakami", "stress_gradient"}
    reads_cycle = reads_cycle or any(method.traits & cyclic for method in methods)
    lacks_ratio = any(len(block) == 2 for block in load.spectrum or [[1, 1]])
    yield Need("load", "ratio", not (load.history_file or load.channels), "the history gives the cycles")
    yield Need("load", "ratio", load.range_keys or lacks_ratio, "every block has a ratio of its own")
    yield Need(
        "load",
        "ratio",
        load.range_keys or reads_cycle or not load.is_proportional,
        "every method reads the load's peak",
    )
    yield Need("load", "phase", load.shear and load.surface, "it needs both a shear and a normal stress")
    yield Need("load", "history_column", load.history_file, "there is no load.history_file")
    yield Need("nominal", "detail_class", "life" in names, "analysis.methods lacks life")
    yield Need("geometry.welds", "class_along", "life" in names, "analysis.methods lacks life")


def _needs_of_a_life(shape: Shape, methods: Sequence[Method], conditions: Conditions) -> Iterator[Need]:
    life = conditions.settings(Life)
    has_site = {"butt_root": shape.has_butt_root, "throat": shape.has_loaded_welds}
    served = {name for method in methods for name in curve_names(method) if has_site.get(name, True)}
    has_energy = any(Trait.ENERGY in method.traits for method in with_lives(methods, conditions))
    yield Need("life", "root_inspected", shape.has_butt_root, "it is for a butt weld made from one side")
    yield Need("life", "stress_relieved", has_energy, "only the curves of sed and psm take it")
    yield Need(
        "life",
        "misalignment_factor",
        conditions.linear_load.has_membrane or shape.family != "joint",
        "the load has no membrane stress",
    )
    yield Need("life", "class_along", shape.has_stress_along_welds, "no weld runs along the stress")
    yield Need(
        "life",
        "class_along",
        len(shape.along_classes) < max(len(shape.weld_names), 1),
        "each weld has its own",
    )
    for table in ("life", "geometry.welds"):
        yield Need(table, "class_along", not life.along, "life.along is given")
    yield Need("nominal", "detail_class", not life.nominal, "life.nominal is given")
    for name, curve in life.own_curves.items():
        yield Need("life", name, name in served, "this case has no such stress")
        yield from _needs_of_a_curve(f"life.{name}", curve, shape, conditions)


def _needs_of_a_curve(table: str, curve: UserSNCurve, shape: Shape, conditions: Conditions) -> Iterator[Need]:
    keys = dict(shape)
    may_be_peened = keys.get("hfmi") or any(weld.hfmi for weld in keys.get("welds", ()))
    has_allowance = shape.joint_type in conditions.design_code.misalignment_factors and not (
        shape.models_misalignment or conditions.settings(Life).misalignment_factor
    )
    has_allowance |= len(shape.weld_names) > 1  # each weld may be another type of joint
    yield Need(table, "hfmi", may_be_peened, "no toe is peened")
    yield Need(
        table,
        "shear",
        conditions.linear_load.has_shear or shape.form != "plane",
        "there is no shear along the weld",
    )
    yield Need(
        table, "reference_thickness", curve.thickness_exponent, f"{table}.thickness_exponent is not given"
    )
    yield Need(
        table, "covers_misalignment", has_allowance, "the code's allowance for misalignment is not taken"
    )
    cycles = conditions.linear_load.driving_cycles
    may_be_constant = not cycles or has_one_amplitude(cycles, conditions.linear_load.is_history)
    for part in (table, f"{table}.hfmi", f"{table}.shear"):
        yield Need(part, "constant_amplitude_slope fatigue_limit", may_be_constant, "the amplitude varies")

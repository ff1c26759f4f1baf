"""Checks one case's keys and values, and words each refusal for the user."""

from collections.abc import Collection, Iterable, Iterator, MutableMapping
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ...base.errors import MissingKeyError, StudyError
from ...base.input_file import InputFile
from ...base.parameters import StudyTable, show
from ...base.wording import shortened
from ...geometries.shape import Shape
from ...postproc.fatigue.codes.default_curves import DEFAULT_CURVES
from ...postproc.fatigue.life.life_table import Life
from ...postproc.method import Method, Trait
from ...solvers.loads.load_table import Load
from ...solvers.loads.resultants import as_stresses
from ...solvers.materials.material_table import Material
from .find_table import Find
from .keys import Flat, nest
from .registry import CODES, METHODS, SHAPES, load_installed, look_up
from .schema import Analysis, Inputs, MeshTable, ReportTable, check_fit, defaults

Entry = TypeVar("Entry")
Model = TypeVar("Model", bound=BaseModel)

_MOST_OFFERED = 3
_COMMON_TABLES: dict[str, type[StudyTable]] = {
    "material": Material,
    "load": Load,
    "analysis": Analysis,
    "mesh": MeshTable,
}


def validate(flat: Flat) -> Inputs:
    tables = nest(flat)
    _refuse_unknown_tables(tables, flat)
    shape = _shape(tables.pop("geometry", None))
    for name, table in defaults(shape, tables).items():
        given = tables.get(name, {})
        tables[name] = table | _without_none(given) if isinstance(given, dict) else given
    checked = _check_tables({"material": {}} | tables)
    analysis = checked.pop("analysis")
    methods = _methods(analysis, shape)
    unused = _unused_tables(checked, methods)
    checked |= _check_tables({name: {} for name in _listed_tables(methods) if name not in checked})
    life = next((table for table in checked.values() if isinstance(table, Life)), None)
    inputs = Inputs(
        geometry=shape,
        material=checked.pop("material"),
        load=as_stresses(checked["load"], shape),
        given_load=checked.pop("load"),
        analysis=analysis,
        mesh=checked.pop("mesh", None),
        method_tables={name: checked[name] for name in _table_kinds() if name in checked},
        methods=methods,
        design_code=_named(CODES, life.code, "life.code", "codes") if life and life.code else DEFAULT_CURVES,
        unused_tables=unused,
    )
    check_fit(inputs)
    return inputs


def _refuse_unknown_tables(tables: dict[str, Any], flat: Flat) -> None:
    for name in sorted(tables.keys() - {"geometry", *_table_kinds()}):
        known = known_keys()  # which also loads the installed plug-ins
        if name not in _table_kinds():
            raise StudyError(unknown_key(next(key for key in flat if key.split(".")[0] == name), known))


def _methods(analysis: Analysis, shape: Shape) -> tuple[Method, ...]:
    """The methods that the study asks for, and those that a life takes by itself, for the other ways to fail."""
    methods = [_named(METHODS, name, "analysis.methods", "methods") for name in analysis.methods]
    has_life = any(Trait.FOLLOWS_LOAD_PATH in method.traits and method.derive for method in methods)
    joining = {Trait.COMPANION: shape.family == "joint", Trait.ALONG_WELDS: shape.has_stress_along_welds}
    for trait in (trait for trait, joins in joining.items() if has_life and joins):
        methods += [method for method in METHODS.values() if trait in method.traits]
    return tuple(dict.fromkeys(methods))


def _listed_tables(methods: Collection[Method]) -> list[str]:
    """The tables whose defaults a case lists. Those of ens and sed are among them, since psm and life read them too."""
    return [
        method.name
        for method in METHODS.values()
        if method.tables and (method in methods or Trait.ASKED_BY_TABLE not in method.traits)
    ]


def _without_none(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value is not None or key not in ("ratio", "ends")}


def _table_kinds() -> dict[str, type[StudyTable]]:
    return _COMMON_TABLES | {
        name: kind for method in METHODS.values() for name, kind in method.tables.items()
    }


def _shape(table: object) -> Shape:
    if not isinstance(table, dict):
        raise StudyError("the [geometry] table is missing. `weldfe init` writes a study to start from")
    if not (kind := str(table.get("kind", "")).strip().lower()):
        raise StudyError(f"geometry.kind is missing. The kinds are: {', '.join(SHAPES)}")
    return check_table(_named(SHAPES, kind, "geometry.kind", "kinds"), {**table, "kind": kind}, "geometry.")


def _named(known: MutableMapping[str, Entry], name: str, key: str, plural: str) -> Entry:
    if (entry := look_up(known, name)) is None:
        raise StudyError(
            f"{key} = {name} is unknown{_nearest(name, known)} The {plural} are: {', '.join(known)}"
        )
    return entry


def _check_tables(tables: dict[str, Any]) -> dict[str, Any]:
    """Checks the tables, and reports the faults of all of them at once."""
    checked, refusals, kinds = {}, [], _table_kinds()
    for name, table in tables.items():
        try:
            if table is not None:
                checked[name] = check_table(kinds[name], table, f"{name}.")
        except StudyError as error:
            refusals.append(str(error))
    if refusals:
        raise StudyError("\n".join(refusals))
    return checked


def _unused_tables(given: Collection[str], methods: Collection[Method]) -> tuple[str, ...]:
    idle = [
        method
        for method in METHODS.values()
        if method not in methods and Trait.ASKED_BY_TABLE in method.traits
    ]
    for method in idle:
        for name in method.tables:
            if name in given and name != method.name:
                raise StudyError(f"[{name}] needs {method.name} in analysis.methods")
    return tuple(method.name for method in idle if method.name in given)


def check_table(model: type[Model], table: dict[str, Any], prefix: str = "") -> Model:
    try:
        return model.model_validate(table)
    except ValidationError as error:
        problems = [p for p in error.errors() if p["type"] != "default_factory_not_called"]
        # A misspelt key also makes the right one missing; the misspelling says it all.
        problems = [p for p in problems if p["type"] == "extra_forbidden"] or problems
        raise StudyError("\n".join(dict.fromkeys(_word(p, model, prefix) for p in problems))) from None


def known_keys() -> list[str]:
    load_installed()
    keys = [key for shape in SHAPES.values() for key in _keys(shape, "geometry.")] + ["geometry"]
    for name, kind in (_table_kinds() | {"find": Find, "report": ReportTable}).items():
        keys += [name, *_keys(kind, f"{name}.")]
    return list(dict.fromkeys([*keys, "sweep", "cases.file", "cases.sheet", "sample.count", "sample.seed"]))


def unknown_key(key: str, known: Iterable[str]) -> str:
    """Offers the likely misspellings, or the same name in another table, or else the few keys that are nearest."""
    known, key = [other for other in known if other != key], shortened(key, 200)
    table, _, name = key.rpartition(".")
    siblings = {other.rpartition(".")[2]: other for other in known if other.rpartition(".")[0] == table}
    likely = _closest(name, siblings) or _in_other_tables(name, known)
    likely += [other for word, other in siblings.items() if name and name in word]
    if not (likely or (siblings and table)):
        likely = get_close_matches(key, known, _MOST_OFFERED)
    if likely:
        return f"{key} is not a known key. Did you mean {_either(likely)}?"
    nearest = _closest(name, siblings, cutoff=0) or get_close_matches(key, known, _MOST_OFFERED, cutoff=0)
    return f"{key} is not a known key. The nearest are {', '.join(nearest)}"


def _closest(name: str, keys_by_name: dict[str, str], cutoff: float = 0.6) -> list[str]:
    return [keys_by_name[match] for match in get_close_matches(name, keys_by_name, _MOST_OFFERED, cutoff)]


def _in_other_tables(name: str, known: Iterable[str]) -> list[str]:
    """The keys that end in `name`. Of those at several depths, only the shallowest are given."""
    keys = [key for key in known if key.rpartition(".")[2] == name]
    depth = min((key.count(".") for key in keys), default=0)
    return [key for key in keys if key.count(".") == depth]


def _either(keys: Iterable[str]) -> str:
    *first, last = list(dict.fromkeys(keys))[:_MOST_OFFERED]
    return f"{', '.join(first)} or {last}" if first else last


def _keys(model: type[BaseModel], prefix: str) -> list[str]:
    keys = []
    for name, field in model.model_fields.items():
        keys.append(prefix + name)
        for kind in _tables_in(field.annotation):
            keys += _keys(kind, f"{prefix}{name}.")
    return keys


def _tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The kinds of table that a field can hold, alone or in a list."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables_in(argument)


def _nearest(word: str, choices: Iterable[str]) -> str:
    return "".join(f"; did you mean {match}?" for match in get_close_matches(word, list(choices), 1)) or "."


def _word(problem: ErrorDetails, model: type[BaseModel], prefix: str) -> str:
    key = (prefix + ".".join(part for part in problem["loc"] if isinstance(part, str))).rstrip(".")
    value = problem["input"]
    match problem["type"]:
        case "extra_forbidden":
            elsewhere = [other for other in known_keys() if not other.startswith(prefix)]
            return unknown_key(key, [*_keys(model, prefix), *(elsewhere if prefix else known_keys())])
        case "missing":
            return f"{key} is missing"
        case "model_type":
            return f"{key} = {show(value)}: should be a table, [{key}]"
    reason = problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if isinstance(problem.get("ctx", {}).get("error"), MissingKeyError):
        return f"{key}.{reason}"
    if isinstance(value, list) and problem["type"] == "float_type":
        reason += "; lists of values go under [sweep]"
    if problem["type"] == "too_long":
        return f"{key} has {len(value)} entries; the limit is {problem.get('ctx', {})['max_length']}"
    if isinstance(value, dict | BaseModel | InputFile):
        return f"{key}: {reason}" if key else reason
    return f"{key} = {shortened(repr(value) if isinstance(value, str) else show(value), 80)}: {reason}"

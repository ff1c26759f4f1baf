"""Checks one case's keys and values, and words each refusal for the user."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ...geometries.errors import MissingKeyError, StudyError
from ...geometries.files.input_file import InputFile
from .keys import Flat, nest, show
from .schema import SHAPES, Inputs, defaults

Model = TypeVar("Model", bound=BaseModel)


def validate(flat: Flat) -> Inputs:
    tables = nest(flat)
    for name in tables.keys() - Inputs.model_fields.keys():
        key = next(key for key in flat if key.split(".")[0] == name)
        raise StudyError(unknown_key(key, known_keys()))
    geometry = tables.get("geometry")
    if not isinstance(geometry, dict):
        raise StudyError("the [geometry] table is missing. `weldfe init` writes a study to start from")
    kind = str(geometry.get("kind", "")).strip().lower()
    if kind not in SHAPES:
        problem = f"= {kind} is unknown" if kind else "is missing"
        raise StudyError(
            f"geometry.kind {problem}{_nearest(kind, SHAPES)} The kinds are: {', '.join(SHAPES)}"
        )
    shape = check_table(SHAPES[kind], {**geometry, "kind": kind}, "geometry.")
    for name, table in defaults(shape, tables).items():
        given = tables.get(name, {})
        tables[name] = table | given if isinstance(given, dict) else given
    return check_table(Inputs, {**tables, "geometry": shape})


def check_table(model: type[Model], table: dict[str, Any], prefix: str = "") -> Model:
    try:
        return model.model_validate(table)
    except ValidationError as error:
        problems = [p for p in error.errors() if p["type"] != "default_factory_not_called"]
        # A misspelt key also makes the right one missing; the misspelling says it all.
        problems = [p for p in problems if p["type"] == "extra_forbidden"] or problems
        raise StudyError("\n".join(_word(p, model, prefix) for p in problems)) from None


def known_keys() -> list[str]:
    geometry = [key for shape in SHAPES.values() for key in _keys(shape, "geometry.")]
    return list(
        dict.fromkeys(
            [
                *geometry,
                *_keys(Inputs, ""),
                "sweep",
                "cases.file",
                "cases.sheet",
                "sample.count",
                "sample.seed",
            ]
        )
    )


def unknown_key(key: str, known: Iterable[str]) -> str:
    known = list(known)
    table, _, name = key.rpartition(".")
    siblings = {other.rpartition(".")[2]: other for other in known if other.rpartition(".")[0] == table}
    misplaced = [other for other in known if other.rpartition(".")[2] == name and other != key]
    close = [siblings[match] for match in get_close_matches(name, siblings, 1)]
    close = (
        close or misplaced or [other for word, other in siblings.items() if name and word.startswith(name)]
    )
    if close := close or ([] if siblings and table else get_close_matches(key, known, 1)):
        return f"{key} is not a known key. Did you mean {close[0]}?"
    tables = dict.fromkeys(other.split(".")[0] for other in known)
    return f"{key} is not a known key. Choose from: {', '.join(siblings if siblings and table else tables)}"


def _keys(model: type[BaseModel], prefix: str) -> list[str]:
    keys = []
    for name, field in model.model_fields.items():
        keys.append(prefix + name)
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                keys += _keys(kind, f"{prefix}{name}.")
    return keys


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
    if isinstance(value, dict | BaseModel | InputFile):
        return f"{key}: {reason}" if key else reason
    return f"{key} = {value!r}: {reason}" if isinstance(value, str) else f"{key} = {show(value)}: {reason}"

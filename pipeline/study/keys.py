"""Nested tables as flat, dotted keys, and values typed as text."""

import os
import tomllib
from collections.abc import Mapping
from typing import Any, NamedTuple

from ...geometries.errors import StudyError
from ...geometries.parameters import StudyTable

Flat = dict[str, Any]


class CaseRow(NamedTuple):
    """The keys that one row of a table, a sweep or a sample sets."""

    name: str
    values: Flat
    origin: str


def tidy(key: object) -> str:
    return ".".join(part.strip() for part in str(key).lower().split("."))


def flatten(tables: Mapping[str, Any], prefix: str = "") -> Flat:
    flat: Flat = {}
    for name, value in tables.items():
        key = prefix + tidy(name)
        if isinstance(value, StudyTable):
            value = _given_keys(value)
        entries = flatten(value, key + ".") if isinstance(value, Mapping) and value else {key: _plain(value)}
        if twice := entries.keys() & flat.keys():
            raise StudyError(f"{min(twice)} is given twice")
        flat |= entries
    return flat


def nest(flat: Flat) -> dict[str, Any]:
    tables: dict[str, Any] = {}
    for key in sorted(flat, key=lambda key: key.count(".")):
        *path, name = key.split(".")
        table = tables
        for depth, part in enumerate(path, start=1):
            table = table.setdefault(part, {})
            if not isinstance(table, dict):
                raise StudyError(f"{key} cannot be set, because {'.'.join(path[:depth])} is not a table")
        table[name] = dict(flat[key]) if isinstance(flat[key], Mapping) else flat[key]
    return tables


def take_table(flat: Flat, name: str) -> Flat:
    """Removes the table's keys from `flat`, and returns them without its name."""
    if flat.pop(name, {}) != {}:
        raise StudyError(f"{name} should be a table: [{name}]")
    return {key.removeprefix(name + "."): flat.pop(key) for key in list(flat) if key.startswith(name + ".")}


def parse_value(text: str) -> Any:
    """A TOML value if it is one, and otherwise the text itself."""
    text = text.strip()
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):
        try:
            return float(text)  # TOML refuses .5 and 5.
        except ValueError:
            return text
    return value


def parse_setting(setting: str) -> tuple[str, Any]:
    key, equals, text = setting.partition("=")
    if not (equals and key.strip() and text.strip()):
        raise StudyError(f"--set {setting}: write it as KEY=VALUE, for example geometry.leg=7")
    return key, parse_value(text)


def _given_keys(table: StudyTable) -> dict[str, Any]:
    """Leaves out the defaults, since they may follow from keys that the study goes on to vary."""
    given = table.model_dump(exclude_unset=True, exclude_none=True)
    return {"kind": dict(table)["kind"]} | given if "kind" in type(table).model_fields else given


def _plain(value: Any) -> Any:
    """Python callers may pass NumPy values, tuples, ranges, paths and typed tables."""
    if isinstance(value, StudyTable):
        return _given_keys(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple | range) else value

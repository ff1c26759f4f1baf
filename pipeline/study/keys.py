"""Nested tables as flat, dotted keys, and values typed as text."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from ...base.errors import StudyError
from ...base.parameters import StudyTable
from ...base.wording import shortened

Flat = dict[str, Any]

_DEEPEST = 30
"""How deep tables and lists may be nested. No key of a study comes near it."""
_LONG_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{_DEEPEST}}}""")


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
        _check_depth(key, key.count("."))
        if isinstance(value, StudyTable):
            value = _given_keys(value)
        entries = (
            flatten(value, key + ".") if isinstance(value, Mapping) and value else {key: _plain(value, key)}
        )
        if twice := entries.keys() & flat.keys():
            raise StudyError(f"{min(twice)} is given twice")
        flat |= entries
    return flat


def _check_depth(key: str, depth: int) -> None:
    if depth >= _DEEPEST:
        raise StudyError(f"{shortened(key, 60)} is nested more than {_DEEPEST} deep")


def parse_toml(text: str) -> dict[str, Any]:
    """Parses TOML. Raises ValueError if it is bad, or has a key so long that tomllib would take minutes."""
    if long_key := _LONG_KEY.search(text):
        line = text.count("\n", 0, long_key.start()) + 1
        raise ValueError(f"line {line} has a key of more than {_DEEPEST} parts")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ValueError(f"a value is nested more than {_DEEPEST} deep") from None


def nest(flat: Flat) -> dict[str, Any]:
    """Turns dotted keys into tables. A number picks a list's entry, from 1, as in `geometry.defects.1.angle`."""
    tables: dict[str, Any] = {}
    for key in sorted(flat, key=lambda key: key.count(".")):
        parts, table = key.split("."), tables
        for depth in range(1, len(parts)):
            place = _place_in(table, key, parts[:depth])
            inner = table[place] if isinstance(table, list) else table.get(place, {})
            if not (isinstance(inner, dict) or (isinstance(inner, list) and parts[depth].isdecimal())):
                hint = (
                    f". Number its entry, as in {'.'.join(parts[:depth])}.1"
                    if isinstance(inner, list)
                    else ""
                )
                raise StudyError(
                    f"{key} cannot be set, because {'.'.join(parts[:depth])} is not a table{hint}"
                )
            table[place] = inner.copy()  # other cases share the list
            table = table[place]
        table[_place_in(table, key, parts)] = dict(flat[key]) if isinstance(flat[key], Mapping) else flat[key]
    return tables


def _place_in(container: dict[str, Any] | list[Any], key: str, path: list[str]) -> Any:
    if isinstance(container, dict):
        if path[-1].isdecimal():
            raise StudyError(f"{key} cannot be set, because the study has no list {'.'.join(path[:-1])}")
        return path[-1]
    if not 1 <= int(path[-1]) <= len(container):
        raise StudyError(
            f"{key} cannot be set: the entries of {'.'.join(path[:-1])} are 1 to {len(container)}"
        )
    return int(path[-1]) - 1


def without_numbers(key: str) -> str:
    """A key without the numbers of list entries, such as `geometry.defects.angle`."""
    return ".".join(part for part in key.split(".") if not part.isdecimal())


def with_entries(flat: Flat, keys: Iterable[str]) -> Flat:
    """Adds the values of those `keys` that lead into a list."""
    found = dict(flat)
    for key in (key for key in keys if without_numbers(key) != key):
        value: Any = nest(flat)
        with suppress(LookupError, TypeError):  # this case has no such entry
            for part in key.split("."):
                value = value[int(part) - 1 if part.isdecimal() else part]
            found[key] = value
    return found


def take_table(flat: Flat, name: str) -> Flat:
    """Removes the table's keys from `flat`, and returns them without its name."""
    if flat.pop(name, {}) != {}:
        raise StudyError(f"{name} should be a table: [{name}]")
    return {key.removeprefix(name + "."): flat.pop(key) for key in list(flat) if key.startswith(name + ".")}


def parse_value(text: str) -> Any:
    """The value that a text stands for in TOML, or the text itself if it is no TOML value."""
    text = text.strip()
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        (value,) = parse_toml(f"value = {text}").values()
    except ValueError:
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
    """A typed table's keys without the defaults, which may follow from keys that the study goes on to vary."""
    given = table.model_dump(exclude_unset=True, exclude_none=True)
    return {"kind": dict(table)["kind"]} | given if "kind" in type(table).model_fields else given


def _plain(value: Any, key: str, depth: int = 0) -> Any:
    """Turns NumPy values, tuples, ranges, paths and typed tables into the values of a study file."""
    _check_depth(key, depth)
    if isinstance(value, StudyTable):
        return _given_keys(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return {name: _plain(inner, key, depth + 1) for name, inner in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(inner, key, depth + 1) for inner in value]
    return value

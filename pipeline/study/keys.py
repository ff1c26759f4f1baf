"""Nested tables as flat, dotted keys, and values typed as text."""

import tomllib
from collections.abc import Mapping
from typing import Any

from ...geometries.errors import StudyError
from ...geometries.files.textfile import printable

Flat = dict[str, Any]


def tidy(key: object) -> str:
    return ".".join(part.strip() for part in str(key).lower().split("."))


def flatten(tables: Mapping[str, Any], prefix: str = "") -> Flat:
    flat: Flat = {}
    for name, value in tables.items():
        key = prefix + tidy(name)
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


def show(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return "[" + ", ".join(map(show, value)) + "]"
    return f"{value:.12g}" if isinstance(value, float) else printable(str(value))


def _plain(value: Any) -> Any:
    """Python callers may pass NumPy values, tuples and ranges."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple | range) else value

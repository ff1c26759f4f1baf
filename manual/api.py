"""The reference of the Python interface, as Markdown made from the docstrings."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from pydantic import BaseModel

PACKAGES = ("pipeline", "geometries", "solvers", "postproc", "postproc.fatigue")
_OPENING = """# Python reference

This page lists every public name of weldfe. [Python](python.md) shows how they work together. Lengths are in mm,
stresses in MPa and angles in degrees. The page is made from the docstrings by `python -m manual api`.
"""
_SECTION = re.compile(r"^(Args|Attributes|Returns|Raises|Example):\n", re.MULTILINE)
_WITH_METHODS = ("Results", "SNCurve", "SolvedCase")


def page() -> str:
    parts = [_OPENING]
    for package in (import_module(f"weldfe.{name}") for name in PACKAGES):
        parts.append(f"## `{package.__name__}`\n\n{inspect.getdoc(package)}\n")
        for name in sorted(package.__all__, key=str.lower):
            parts += _entry(f"### `{name}`", name, thing := getattr(package, name))
            for member, method in vars(thing).items() if name in _WITH_METHODS else ():
                if inspect.isfunction(method) and not member.startswith("_"):
                    parts += _entry(f"#### `{name}.{member}`", member, method)
    return "\n".join(parts)


def _entry(heading: str, name: str, thing: Any) -> Iterator[str]:
    opening, *sections = _SECTION.split(inspect.getdoc(thing) or "")
    texts = {
        title: textwrap.dedent(text).strip()
        for title, text in zip(sections[::2], sections[1::2], strict=True)
    }
    yield f"{heading}\n"
    if inspect.isfunction(thing) or "Args" in texts:
        yield f"```text\n{textwrap.fill(_call(name, thing), 100, subsequent_indent='    ')}\n```\n"
    yield f"{opening.strip()}\n"
    for title, text in texts.items():
        if title in ("Args", "Attributes"):
            rows = (" ".join(row.split()).split(": ", 1) for row in re.split(r"\n(?=\S)", text))
            lines = (f"| `{key}` | {meaning.replace('|', '&#124;')} |" for key, meaning in rows)
            yield "\n".join(
                [f"| {'Argument' if title == 'Args' else title} | Meaning |", "| --- | --- |", *lines, ""]
            )
        elif title == "Example" and ">>>" in text:
            words, prompt, code = text.partition(">>>")
            yield f"{words}```pycon\n{prompt}{code}\n```\n"
        else:
            yield f"**{title}:** {text}\n"


def _call(name: str, thing: Any) -> str:
    """The arguments with their plain defaults. A default that follows from other arguments is written as …."""
    words = ["*"] if inspect.isclass(thing) and issubclass(thing, BaseModel) else []
    for own in inspect.signature(thing).parameters.values():
        if own.kind is own.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        is_plain = isinstance(own.default, int | float | str | tuple | list | None)
        default = "" if own.default is own.empty else f"={own.default!r}" if is_plain else "=…"
        words.append(f"{'*' if own.kind is own.VAR_POSITIONAL else ''}{own.name}{default}")
    return f"{name}({', '.join(word for word in words if word != 'self')})"

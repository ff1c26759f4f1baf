"""Lets a package offer its public names without importing them, so that `weldfe --help` need not wait for SciPy."""

import ast
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any


def on_first_use(package: str, file: str) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
    """Returns a package's `__all__`, `__getattr__` and `__dir__`.

    The public names are those that its `file` imports under `if TYPE_CHECKING`, where editors see them too.
    """
    (block,) = (node for node in ast.parse(Path(file).read_bytes()).body if isinstance(node, ast.If))
    homes = {
        alias.name: "." * line.level + (line.module or "")
        for line in block.body
        if isinstance(line, ast.ImportFrom)
        for alias in line.names
    }

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        found = getattr(import_module(homes[name], package), name)
        if hasattr(found, "model_rebuild"):  # a table is built late, and until then `help` shows no arguments
            found.model_rebuild()
        return found

    return sorted(homes), find, lambda: sorted(homes)

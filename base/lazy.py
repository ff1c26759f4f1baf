"""Lets a package offer its public names without importing them, so that `weldfe --help` need not wait for SciPy."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def on_first_use(
    package: str, homes: Mapping[str, str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Returns the package's `__getattr__` and `__dir__`. `homes` gives the module of each name."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        found = getattr(import_module(homes[name], package), name)
        if hasattr(found, "model_rebuild"):  # a table is built late, and until then `help` shows no arguments
            found.model_rebuild()
        return found

    return find, lambda: sorted(homes)

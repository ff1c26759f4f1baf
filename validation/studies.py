"""Runs a shipped example, or one method on one part."""

from importlib.resources import files
from typing import Any

import pandas as pd

from weldfe.pipeline import load_study, run


def example(name: str, overrides: dict[str, Any] | None = None) -> pd.DataFrame:
    return run(load_study(str(files("weldfe.examples") / f"{name}.toml"), overrides))


def values(geometry: dict[str, Any], load: dict[str, Any], method: str = "kt", **analysis: Any) -> pd.Series:
    table = run({"geometry": geometry, "load": load, "analysis": {"methods": [method], **analysis}})
    return table.set_index(["site", "quantity"]).value

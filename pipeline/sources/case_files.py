"""Gathers the files of one case while it is solved, so that no model has to be kept for them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ...postproc.readout import Chart
from ..export.profiles import chart_files


@dataclass
class CaseFiles:
    case_name: str
    wants_profiles: bool = False
    """Whether depth profiles and curves are saved as tables."""
    wants_pictures: bool = False
    """Whether plots and field files are saved too."""
    keeps_fields: bool = False
    """Whether the solved models stay in memory, for the user's own program."""
    contents: dict[str, bytes] = field(default_factory=dict)
    models: list[dict[str, Any]] = field(default_factory=list)
    """The size and the convergence of each model, as `results.json` has them."""

    def add_charts(self, charts: Mapping[str, Chart], is_drawn: bool = True) -> None:
        if self.wants_profiles:
            self.contents |= chart_files(dict(charts))
        if self.wants_pictures and is_drawn:
            from ..plots.chart_plots import chart_plot  # Matplotlib is slow to import

            for name, chart in charts.items():
                self.contents[f"curve_{name}.png"] = chart_plot(chart, f"{self.case_name}, {name}")

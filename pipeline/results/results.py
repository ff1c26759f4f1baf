"""Opens a result folder, and hands its numbers and fields on."""

import html
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...base.errors import StudyError
from ...postproc.verdict import CHECK_COLUMNS, Verdict
from ..study.results_file import read_results_file
from ..study.study import stored_cases
from .case_result import COLUMNS
from .table import check_frame, varied_values

if TYPE_CHECKING:
    import meshio

_PYLIFE_STRESSES = {"S11": 0, "S22": 1, "S33": 2, "S12": 3, "S13": 5, "S23": 4}


@dataclass(frozen=True, eq=False)
class Results:
    """A result folder, as `load_results` opens it. Numbers are in mm and MPa. A notebook shows its report.

    Attributes:
        folder: The folder's path.
        table: The table that `run` returned.
        document: The content of `results.json`.

    Example:
        >>> results = load_results("tee-results")
        >>> list(results.table.columns[:4])
        ['case', 'method', 'site', 'quantity']
    """

    folder: Path
    table: pd.DataFrame
    document: dict[str, Any]

    @property
    def checks(self) -> pd.DataFrame:
        """The table of `checks.csv`: one row for each way to fail, at each site, by each method.

        It is empty for a study without a design life, and for a folder of a release before 0.3.0.
        """
        cases = self.document["cases"]
        return check_frame(
            (case["name"], *map(check.get, CHECK_COLUMNS))
            for case in cases
            for check in case.get("checks", ())
        )

    @property
    def verdict(self) -> Verdict:
        """The whole study's `outcome`, with the `utilisation`, `site`, `mode` and `method` of the check that governs.

        The outcome is "passes", "fails", "too_close" or "incomplete", or "none" where there are no checks.
        """
        return Verdict(**self.document.get("verdict", {"outcome": "none"}))

    def field(self, method: str, case: str | None = None) -> "meshio.Mesh":
        """Returns the meshed part of the model that served a method, with its nodal values in mm and MPa.

        Args:
            method: The method's name.
            case: The case's name. It may be left out where there is one case.

        Example:
            >>> sorted(load_results("tee-results").field("ens").point_data)
            ['displacement', 'max_principal', 'stress', 'von_mises']
        """
        import meshio

        return meshio.read(self._file(method, ".vtu", case), "vtu")

    def profile(self, method: str, site: str, case: str | None = None) -> pd.DataFrame:
        """Returns the stresses in MPa over the depth in mm below a site.

        Args:
            method: The method whose model is read.
            site: The name of a site in the meshed part.
            case: The case's name. It may be left out where there is one case.

        Example:
            >>> list(load_results("tee-results").profile("ens", "toe_upper_right").columns[:4])
            ['depth', 'x', 'y', 'normal']
        """
        return pd.read_csv(self._file(method, f"_{site}.csv", case))

    def pylife_mesh(self, method: str, case: str | None = None) -> pd.DataFrame:
        """Returns a field as pyLife's mesh frame, in mm and MPa, with a row for each node of each element.

        Args:
            method: The method whose model is read.
            case: The case's name. It may be left out where there is one case.

        Example:
            >>> list(load_results("tee-results").pylife_mesh("ens").index.names)
            ['element_id', 'node_id']
        """
        mesh = self.field(method, case)
        cells = mesh.cells[0].data
        nodes = cells.ravel()
        index = [np.repeat(np.arange(len(cells)), cells.shape[1]) + 1, nodes + 1]
        columns = dict(zip("xyz", np.asarray(mesh.points)[nodes].T, strict=True))
        columns |= {
            name: np.asarray(mesh.point_data["stress"])[nodes, i] for name, i in _PYLIFE_STRESSES.items()
        }
        return pd.DataFrame(columns, pd.MultiIndex.from_arrays(index, names=["element_id", "node_id"]))

    def pylife_collective(
        self, method: str, quantity: str, cycles: float = 1.0, case: str | None = None
    ) -> pd.DataFrame:
        """Returns the cycles of an elastic stress at each site, as pyLife's load collective, in MPa.

        A spectrum or history has a row for each site and each of its blocks.

        Args:
            method: The method's name.
            quantity: The name of one of its stresses.
            cycles: How often the cycle, spectrum or history is repeated.
            case: The case's name. It may be left out where there is one case.

        Example:
            >>> list(load_results("tee-results").pylife_collective("ens", "max_principal", 1e5).columns)
            ['range', 'mean', 'cycles']
        """
        from .collective import collective

        entry = self._case(case)
        (stored,) = stored_cases(self.document | {"cases": [entry]}, self.folder, {})
        return collective(stored.inputs, entry["results"], method, quantity, cycles)

    def _repr_html_(self) -> str:
        """A notebook shows the report, or the table if the run made none."""
        if "report.html" not in self.document["files"] or not (self.folder / "report.html").is_file():
            return self.table.to_html(max_rows=60)
        page = html.escape((self.folder / "report.html").read_text(encoding="utf-8"))
        style = "width: 100%; height: 45em; border: none; background: white"
        return f'<div><iframe sandbox title="weldfe report" style="{style}" srcdoc="{page}"></iframe></div>'

    def _case(self, name: str | None) -> dict[str, Any]:
        cases = self.document["cases"]
        found = [case for case in cases if case["name"] == name or (name is None and len(cases) == 1)]
        if not found:
            raise StudyError(f"case should be one of: {', '.join(case['name'] for case in cases[:10])}")
        return found[0]

    def _file(self, method: str, ending: str, case: str | None) -> Path:
        entry = self._case(case)
        wanted = [model["name"] + ending for model in entry["models"] if method in model["name"].split("-")]
        for name in entry["files"]:
            if Path(name).name in wanted:
                return self.folder / name
        raise StudyError(f"case {entry['name']} has no {method}{ending}. Fields are left out by --no-report")


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Opens a result folder of this or any earlier release.

    Args:
        folder: The path of the folder, or of its `results.json`.

    Returns:
        The table, fields and profiles, in mm and MPa.

    Raises:
        StudyError: If it is not a result folder, or is one of a later format.

    Example:
        >>> set(load_results("tee-results").table.status)
        {'ok'}
    """
    document, path = read_results_file(Path(folder))
    records = [
        (case["name"], *varied_values(case["input"], document["varied"]), *(row[name] for name in COLUMNS))
        for case in document["cases"]
        for row in case["results"]
    ]
    table = pd.DataFrame(records, columns=["case", *document["varied"], *COLUMNS])
    stations = [row.get("station") for case in document["cases"] for row in case["results"]]
    if any(station is not None for station in stations):
        table["station"] = np.array(stations, dtype=float)
    return Results(path, table.astype({"value": float, "error": float}), document)

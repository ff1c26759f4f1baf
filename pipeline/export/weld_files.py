"""The results along a solved model's welds: a VTU file to lay over the model in ParaView, and a chart for each weld."""

from collections.abc import Sequence

import meshio
import numpy as np

from ...postproc.readout import SHEAR, STATION, Chart
from ...postproc.welds.welds import Weld
from ..results.case_result import Row
from ..results.weld_lines import Line
from .vtu import vtu_bytes

_BESIDE_THE_HEADLINE = (SHEAR, "linearised", "structural")


def weld_of(site: str, welds: Sequence[Weld]) -> Weld:
    """The weld that a site belongs to. A section's root lies along its toe."""
    by_name = {f"{weld.name}_root": weld for weld in welds} | {weld.name: weld for weld in welds}
    return by_name[site]


def at_stations(rows: Sequence[Row], weld: Weld) -> np.ndarray:
    """The rows' values, with NaN at a station that has none."""
    values = np.full(len(weld.line.distances), np.nan)
    values[np.searchsorted(weld.line.distances, [row.station or 0.0 for row in rows])] = [
        row.value for row in rows
    ]
    return values


def welds_vtu(welds: Sequence[Weld], lines: dict[str, Line]) -> bytes:
    """The welds' lines, in the model's axes and units. `damage` and `utilisation` are the worst of any method."""
    counts = [len(weld.line.distances) for weld in welds]
    firsts = dict(zip(welds, np.cumsum([0, *counts]), strict=False))
    arrays = {STATION: np.concatenate([weld.line.distances for weld in welds])}
    arrays["weld"] = np.repeat(np.arange(len(welds)) + 1, counts)

    def put(name: str, weld: Weld, values: np.ndarray) -> None:
        array = arrays.setdefault(name, np.full(len(arrays[STATION]), np.nan))
        stations = slice(firsts[weld], firsts[weld] + len(values))
        array[stations] = np.fmax(array[stations], values)

    for site, line in lines.items():
        weld = weld_of(site, welds)
        for (method, quantity), rows in line.items():
            name, values = quantity if rows[0].basis else f"{method}_{quantity}", at_stations(rows, weld)
            put(name if site == weld.name else f"{name}_root", weld, values)
            if rows[0].basis and (measure := quantity.partition("_")[0]) in ("damage", "utilisation"):
                put(measure, weld, values)
    segments = [
        firsts[weld] + np.column_stack([np.arange(len(ends)), ends])[ends >= 0]
        for weld in welds
        for ends in [weld.line.following]
    ]
    lone = np.setdiff1d(np.arange(len(arrays[STATION])), np.vstack(segments))
    blocks = ("line", np.vstack(segments)), ("vertex", lone[:, None])
    cells = [(kind, nodes) for kind, nodes in blocks if len(nodes)]
    points = np.vstack([weld.line.positions / weld.millimetres for weld in welds])
    return vtu_bytes(meshio.Mesh(points, list(cells), point_data=dict(arrays)))


def weld_charts(site: str, line: Line) -> dict[str, Chart]:
    """A chart for each of a weld's main numbers that has several stations."""
    charts = {}
    for (method, quantity), rows in line.items():
        if rows[0].is_headline and len(rows) > 1:
            subject = quantity if rows[0].basis else method
            charts[f"along_{subject}_{site}"] = _chart(f"{subject} along {site}", rows, line)
    return charts


def _chart(title: str, rows: Sequence[Row], line: Line) -> Chart:
    stations, worst = [row.station for row in rows], max(rows, key=lambda row: row.severity)
    quantity = worst.quantity
    columns = {STATION: np.array(stations), quantity: np.array([row.value for row in rows])}
    for name in _BESIDE_THE_HEADLINE:
        if values := {row.station: row.value for row in line.get((worst.method, name), ())}:
            columns[name] = np.array([values.get(station, np.nan) for station in stations])
    label, mark = "stress" if len(columns) > 2 else quantity, worst.value or 0.0
    if _changes_face(columns[quantity]):
        columns = {name: np.abs(column) for name, column in columns.items()}
        label, mark = f"size of the {label}", abs(mark)
    return Chart(
        "along",
        title,
        "distance along the weld (mm)",
        label if worst.basis else f"{label} ({worst.unit})",
        columns,
        levels={"limit": 1.0} if quantity.startswith("utilisation") else {},
        marks=[(worst.station or 0.0, mark)],
        has_log_ordinate=worst.harm == "low",
    )


def _changes_face(stresses: np.ndarray) -> bool:
    """Whether the stresses' sign jumps, as it does where a shell's other face becomes the worse one."""
    return bool((stresses[1:] * stresses[:-1] < -0.01 * (stresses**2).max()).any())

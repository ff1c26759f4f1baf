"""Rows that compare a case with a variant of itself: the aligned joint, or a scan smoothed otherwise."""

from collections.abc import Callable
from dataclasses import replace

from ..geometries.errors import StudyError
from ..geometries.fillet_joint import FilletJoint
from ..geometries.joint import ParametricJoint
from ..geometries.scans.scanned import Scanned
from ..geometries.shape import Shape
from .case_result import Row
from .results import GroupedRows, join
from .study import Case

_COMPARED = ("kt", "hotspot", "ens", "sed", "nsif", "psm")
# A sensitivity needs no more than this, and a rough surface would be slow to give it.
_SMOOTHING_TOLERANCE = 0.02


def comparison_rows(
    case: Case, rows: GroupedRows, solve: Callable[[Case], GroupedRows]
) -> list[tuple[str, Row]]:
    shape, tolerance = case.inputs.geometry, case.inputs.analysis.tolerance
    headlines = [
        (group, row) for group, row in rows if row.is_headline and row.value and row.method in _COMPARED
    ]
    methods, found = list(dict.fromkeys(row.method for _, row in headlines)), []

    def variant(other: Shape, methods: list[str], tolerance: float) -> dict[tuple[str, str], Row]:
        analysis = case.inputs.analysis.model_copy(
            update={"methods": methods, "tolerance": tolerance, "clamping": False}
        )
        try:
            solved = solve(
                replace(
                    case,
                    inputs=case.inputs.model_copy(
                        update={"geometry": other, "analysis": analysis, "monte_carlo": None}
                    ),
                )
            )
        except StudyError:  # the variant cannot be built, so there is nothing to compare with
            return {}
        return {(row.method, row.site): row for _, row in solved if row.is_headline and row.value}

    if headlines and isinstance(shape, ParametricJoint) and (aligned := shape.aligned()):
        others = variant(aligned, methods, tolerance)
        for group, row in headlines:
            # Over a stress near zero, a ratio says nothing.
            if (other := others.get((row.method, row.site))) and other.value and not other.is_small:
                status = "ok" if row.status == other.status == "ok" else "unconverged"
                error, message = (
                    (row.error or 0) + (other.error or 0),
                    f"{row.quantity} over that of the aligned joint",
                )
                ratio = (row.value or 0) / other.value
                found.append(
                    (group, Row(row.method, row.site, "magnification", ratio, "1", error, status, message))
                )
    if isinstance(
        shape, FilletJoint
    ):  # a seam has many sections, and only the peak stress feels the smoothing much
        methods = ["kt"] if "kt" in methods else []
    if methods and isinstance(shape, Scanned | FilletJoint):
        for name, (smoothed, wavelength) in shape.less_and_more_smoothed().items():
            others = variant(smoothed, methods, max(tolerance, _SMOOTHING_TOLERANCE))
            for group, row in headlines:
                if other := others.get((row.method, row.site)):
                    message = f"{row.quantity} with a smoothing of {wavelength:.3g} mm"
                    found.append((group, replace(other, quantity=name, message=join(message, other.message))))
    return found

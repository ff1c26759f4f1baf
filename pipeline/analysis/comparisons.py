"""Rows that compare a case with a variant of itself: the aligned joint, or a scan smoothed otherwise."""

from collections.abc import Callable
from dataclasses import replace

from ...geometries.errors import StudyError
from ...geometries.joints.fillet_joint import FilletJoint
from ...geometries.joints.scanned_butt import ScannedButt
from ...geometries.plane.joint import ParametricJoint
from ...geometries.shape import Shape
from ..results.case_result import Row
from ..study.study import Case
from .site_rows import GroupedRows, join

_COMPARED = ("kt", "hotspot", "ens", "sed", "nsif", "psm")
# A sensitivity needs no more than this, and a rough surface would be slow to give it.
_SMOOTHING_TOLERANCE = 0.02
_SMOOTHING_SHARES = {"half_smoothing": 0.5, "double_smoothing": 2.0}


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
    faces = list(shape.scanned_faces().values()) if isinstance(shape, ScannedButt | FilletJoint) else []
    if isinstance(shape, FilletJoint):
        # A seam has many sections, and only the peak stress depends much on the smoothing.
        methods = ["kt"] if "kt" in methods else []
    if methods and faces and isinstance(shape, ScannedButt | FilletJoint):
        for name, share in _SMOOTHING_SHARES.items():
            others = variant(shape.smoothed(share), methods, max(tolerance, _SMOOTHING_TOLERANCE))
            wavelength = share * faces[0].surface.customary_smoothing
            for group, row in headlines:
                if other := others.get((row.method, row.site)):
                    message = join(f"{row.quantity} with a smoothing of {wavelength:.3g} mm", other.message)
                    found.append((group, replace(other, quantity=name, message=message)))
    return found

"""Real fillet weld scans, from a checkout of a public repository that may not be copied here.

Set WELDFE_SCANS to the folder `data/weld_scans_2d_cuts_rotated_in_cm` of
JohannesKrautheimer/Determination-of-stress-concentration-factor-with-ANN.
"""

import os
from pathlib import Path

import pandas as pd

from weldfe.pipeline import run

from .limits import ALL, Context, Figure, Limit
from .page_table import PageTable

SPECIMENS = ("S355-1", "S355-2", "S960-1")
METHODS = ["kt", "hotspot", "ens", "sed", "nsif", "psm"]


def scans_folder() -> Path | None:
    return Path(os.environ["WELDFE_SCANS"]) if "WELDFE_SCANS" in os.environ else None


def solve_specimen(folder: Path, plate: str) -> pd.DataFrame:
    scan = {"file": f"{folder}/*.asc", "units": "cm", "plate": plate}
    return run(
        {"geometry": {"kind": "cruciform", "thickness": 10, "scan": scan}, "analysis": {"methods": METHODS}}
    )


def _row(specimen: str, plate: str, table: pd.DataFrame) -> tuple[object, ...]:
    def spread(method: str, site: str, quantity: str, digits: int) -> Context:
        chosen = (table.method == method) & (table.site == site) & (table.quantity == quantity)
        low, middle, high = table.value[chosen].quantile([0, 0.5, 1])
        return Context(f"{middle:.{digits}f} ({low:.{digits}f} to {high:.{digits}f})")

    statuses = table.groupby("case").status.agg(set)
    solved, converged = sum("failed" not in own for own in statuses), sum(own == {"ok"} for own in statuses)
    return (
        specimen,
        Context(plate),
        Figure(f"{solved} of {len(statuses)}", solved / len(statuses), ALL),
        Figure(str(converged), converged / len(statuses), Limit.least_share(0.95)),
        spread("profile", "toe_upper_right", "toe_radius", 2),
        spread("profile", "toe_upper_right", "flank_angle", 0),
        spread("kt", "toe", "max_principal", 1),
        spread("ens", "toe", "max_principal", 2),
    )


def tables() -> dict[str, PageTable]:
    if not (folder := scans_folder()):
        print("WELDFE_SCANS is not set, so the table of real scans is left as it is.")
        return {}
    rows = [
        _row(specimen, plate, solve_specimen(folder / specimen, plate))
        for specimen in SPECIMENS
        for plate in ("last", "first")
    ]
    header = (
        "Specimen",
        "`plate`",
        "Solved",
        "All `ok`",
        "Toe radius (mm)",
        "Flank (°)",
        "Kt",
        "ENS at the toe",
    )
    return {"real-scans": PageTable(header, rows)}

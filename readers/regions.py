"""Finds the arrays in a mesh file that mean more than one material or thickness."""

import re

import numpy as np

from ..base.errors import StudyError
from ..base.wording import listed

_STIFFNESS = re.compile(r"thick|young|modul|poisson|stiffness|^(e|nu)$", re.IGNORECASE)
_REGION = re.compile(r"mat|region|phase|domain|physical|attribute|block|part|prop|zone|entity", re.IGNORECASE)


def region_cautions(where: str, name: str, values: np.ndarray) -> list[str]:
    """Judges, by its name, an array of values on the body. One that varies the stiffness is refused."""
    if not values.size or np.allclose(values, values[0], rtol=1e-6, atol=0, equal_nan=True):
        return []
    if _STIFFNESS.search(name):
        raise StudyError(
            f"{where}: the array {listed([name])} varies from {values.min():g} to {values.max():g}, but weldfe "
            "gives a mesh one material and one thickness. Remove the array if that is what you want"
        )
    if _REGION.search(name) and (values == np.round(values)).all():
        return [
            f"{where}: the array {listed([name])} marks {len(np.unique(values))} regions, "
            "which all get the study's one material"
        ]
    return []

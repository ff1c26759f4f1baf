"""Reads a table of fatigue tests."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from ..geometries.errors import StudyError
from ..geometries.parameters import Length, Table
from ..postproc.fatigue.life import STRESSES
from .case_table import read_case_table
from .schema import Load
from .validate import check_table

_MOST_TESTS = 5000
Positive = Annotated[float, Field(gt=0)]


class _Test(Table):
    stress: Positive
    cycles: Annotated[float, Field(ge=1)]
    thickness: Length | None = None
    eccentricity: Annotated[float, Field(ge=0)] | None = None
    factor: Positive | None = None
    run_out: bool = False


@dataclass(frozen=True, eq=False)
class Tests:
    stresses: np.ndarray
    """Local ones."""
    cycles: np.ndarray
    misalignments: np.ndarray
    """e/t"""
    notes: list[str]


def read_tests(path: Path, results: Path | None, method: str, site: str) -> Tests:
    """With `results`, each test's factor is that of the case of its name."""
    factors = _factors(results, method, site) if results else None
    rows, notes = [], []
    table = read_case_table(path, keys=_Test.model_fields, unique_names=False)
    if len(table) > _MOST_TESTS:
        raise StudyError(f"{path} has {len(table)} tests; the limit is {_MOST_TESTS}")
    optional = [key for key in ("eccentricity", "factor") if any(key in row.values for row in table)]
    for row in table:
        if row.name.lower().strip(" :") in ("total", "totals", "sum", "mean", "average"):
            raise StudyError(f"{row.origin}: {row.name} seems to sum up the other rows. Remove or rename it")
        try:
            test = check_table(_Test, row.values)
        except StudyError as error:
            raise StudyError(f"{row.origin}: {error}") from None
        if missing := [
            key for key in optional + ["thickness"] * ("eccentricity" in optional) if key not in row.values
        ]:
            raise StudyError(f"{row.origin}: {missing[0]} is missing")
        if factors is not None and row.name not in factors:
            raise StudyError(
                f"{row.origin}: {results} has no {method} result at the {site} for a case {row.name}"
            )
        factor = (test.factor or 1) if factors is None else factors[row.name]
        if (test.eccentricity or 0) >= 9.9 * (test.thickness or 1):
            raise StudyError(f"{row.origin}: eccentricity is ten thicknesses or more. Are both in mm?")
        if not test.run_out:
            rows.append((factor * test.stress, test.cycles, (test.eccentricity or 0) / (test.thickness or 1)))
    if factors is not None and "factor" in optional:
        notes.append("--results takes the place of the factor column")
    if len(rows) < len(table):
        notes.append(f"{len(table) - len(rows)} run-outs are left out")
    if len(rows) < 4:
        raise StudyError(f"{path} has {len(rows)} failed tests, and a fit needs 4")
    stresses, cycles, misalignments = np.array(rows).T
    if not np.ptp(misalignments):
        notes.append("eccentricity / thickness does not vary, so no kσ can be identified")
    return Tests(stresses, cycles, misalignments, notes)


def _factors(results: Path, method: str, site: str) -> dict[str, float]:
    from .loader import load_results

    if method not in STRESSES:
        raise StudyError(f"--method should be one of {', '.join(STRESSES)}")
    factors, wanted = {}, (method, site, STRESSES[method])
    for case in load_results(results).document["cases"]:
        nominal = abs(Load.model_construct(**case["input"]["load"]).surface)
        for row in case["results"]:
            if row["value"] and (row["method"], row["site"], row["quantity"]) == wanted:
                factors[case["name"]] = abs(row["value"]) / nominal
    return factors

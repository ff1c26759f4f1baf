"""Lives without a solve. Each site's stress is the nominal stress times a stated concentration factor.

All else is real: the study is read and planned, and `assess` gives its rows and checks. It serves aligned plane joints.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from weldfe.pipeline import load_study
from weldfe.pipeline.analysis.assess import assess
from weldfe.pipeline.analysis.source import FieldSource
from weldfe.pipeline.results.table import data_frame
from weldfe.pipeline.solving.plan import plan_case
from weldfe.postproc.convergence.error_estimate import Estimate
from weldfe.postproc.readout import SHEAR, Reading
from weldfe.postproc.site_result import SiteResult
from weldfe.postproc.unit_stresses import UnitStresses, surface_stress

ERROR = 1e-3
"""The relative error that every stated stress claims."""


class Factors(NamedTuple):
    """A local stress for 1 MPa of each nominal stress. That of bending holds on the upper face."""

    membrane: float
    bending: float
    shear: float


BEAM = Factors(1, 1, 1)
FACTORS = {
    ("hotspot", "toe"): {
        "a_linear": Factors(1.1, 1.05, 1.02),
        "a_coarse": Factors(1.07, 1.03, 1.02),
        "membrane": Factors(1, 0, 1),
        "bending": Factors(0, 1, 0),
        "linearised": BEAM,
    },
    ("ens", "toe"): {"max_principal": Factors(2.5, 2.0, 1.6)},
    ("ens", "attachment_toe"): {"max_principal": Factors(1.2, 0.5, 0.8)},
    ("ens", "root"): {"max_principal": Factors(3.0, 0.4, 1.8)},
    ("sed", "toe"): {"eq_peak_stress": Factors(1.7, 1.4, 1.9)},
    ("sed", "attachment_toe"): {"eq_peak_stress": Factors(0.8, 0.4, 0.9)},
    ("sed", "root"): {"eq_peak_stress": Factors(2.0, 0.3, 2.1)},
    ("psm", "toe"): {"eq_peak_stress": Factors(1.75, 1.45, 1.95)},
    ("psm", "attachment_toe"): {"eq_peak_stress": Factors(0.85, 0.45, 0.95)},
    ("psm", "root"): {"eq_peak_stress": Factors(2.05, 0.35, 2.15)},
    ("nominal", "toe"): {"nominal_stress": BEAM},
    ("nominal", "root"): {"throat_stress": Factors(1.25, 0.3, 1.25)},
    ("throat", "root"): {"throat_stress": Factors(1.25, 0.3, 1.25)},
    ("plate", "plate"): {"plate_stress": BEAM},
    ("plate", "root"): {"root_stress": BEAM},
}
"""The quantities of each method at each group of sites. They differ, so that a life of the wrong one shows."""


class StatedStresses(FieldSource):
    """`factors` replaces entries of `FACTORS`."""

    def __init__(self, case, factors: Mapping | None = None):
        shape = case.inputs.geometry
        assert shape.form == "plane" and not (shape.is_misaligned or case.inputs.analysis.straightening)
        self.case, self._plan, self._factors = case, plan_case(case), FACTORS | dict(factors or {})
        self.conditions, self.declined = self._plan.conditions, self._plan.declined
        self.row_notes, self.case_notes = self._plan.row_notes, self._plan.case_notes

    def findings(self):
        findings = {method.name: [] for method in self.case.inputs.methods}
        for model in self._plan.models:
            for method, readout in model.readouts:
                findings[method.name].append(self._site_result(method, readout))
        return findings

    def for_variant(self, case):
        return StatedStresses(case, self._factors)

    def notes_before_solving(self):
        return self._plan.notes

    def field(self, method):
        raise AssertionError("nothing is solved")

    def _site_result(self, method, readout):
        site, load = readout.site, self.conditions.linear_load
        face = np.sign(-site.plate.inward[1] if site.plate else site.position[1])
        factors = {
            name: np.multiply(stated, [1, face, 1])
            for name, stated in self._factors[method.name, site.group].items()
        }
        unit_stresses = None
        if readout.unit_stresses:  # the plan says whether the life needs each unit load apart
            whole = {
                name: surface_stress(load.nominal[:, :2] @ k[:2], shear=load.nominal[:, 2] * k[2])[None]
                for name, k in factors.items()
            }
            unit_stresses = UnitStresses.of_known_loads(
                load, whole, None, site.plate and site.plate.thickness
            )
        estimates = {
            name: Estimate(Reading(float(value), "MPa"), ERROR)
            for name, value in self._at_the_peak(method, factors).items()
        }
        return SiteResult(site, estimates, (*readout.notes, *site.notes), unit_stresses=unit_stresses)

    def _at_the_peak(self, method, factors):
        load = self.conditions.load
        normal = {name: k[:2] @ [load.membrane, load.bending] for name, k in factors.items()}
        shear = next(iter(factors.values()))[2] * load.shear
        if not method.headline.has_sign:
            return {name: math.hypot(value, shear) for name, value in normal.items()}
        return normal | ({SHEAR: shear} if load.has_shear else {})


def assess_on_arrays(study, overrides=None, factors=None, wants_workings=False):
    """The `CaseResult` of a study of one case, with its rows, checks and verdict."""
    (case,) = load_study(study, overrides).cases
    return assess(StatedStresses(case, factors), wants_workings=wants_workings)


def run_on_arrays(study, overrides=None, factors=None):
    """The table that `run` would give."""
    study = load_study(study, overrides)
    return data_frame(study, [assess(StatedStresses(case, factors)) for case in study.cases])

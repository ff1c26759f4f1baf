"""The methods read any `StressField` under any signals, and pick the worst station of a site."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from weldfe.geometries.sites import SiteLine
from weldfe.pipeline import load_study
from weldfe.pipeline.solving.plan import plan_case
from weldfe.pipeline.solving.refine import solve_level
from weldfe.postproc.readout import Reading, Readout
from weldfe.solvers.errors import SolveError
from weldfe.solvers.fields.response import Response
from weldfe.solvers.loads.signals import Waveform
from weldfe.solvers.tensors import Stress

TEE = {"kind": "tee", "thickness": 10, "leg": 6}


@dataclass(frozen=True)
class Beam:
    """Beam theory for the 10 mm plate, with no mesh behind it."""

    membrane: float
    bending: float

    def stress(self, points):
        return Stress(
            np.multiply.outer(self.membrane + self.bending * points[..., 1] / 5, np.diag([1.0, 0, 0]))
        )

    def scaled(self, factor):
        return Beam(factor * self.membrane, factor * self.bending)


@dataclass(frozen=True)
class Recorded:
    rows: np.ndarray
    is_proportional = False

    def factors(self, steps):
        return self.rows


def model_of(method, **tables):
    (model,) = plan_case(
        load_study({"geometry": TEE, "analysis": {"methods": [method]}, **tables}).cases[0]
    ).models
    return model


def test_the_hot_spot_is_read_from_a_field_without_elements():
    _, readout = model_of("hotspot").readouts[0]
    found = readout.read(Response([Beam(1, 0), Beam(0, 1)], Waveform((100.0, 30.0), 0.0, (0.0, 0.0))))
    assert [found[name].value for name in ("a_linear", "b_fine", "membrane", "bending")] == pytest.approx(
        [130, 130, 100, 30]
    )


def test_each_unit_field_follows_its_own_signal():
    """At 1 mm below the surface the bending stress is 0.8 of its peak, so the three instants give 100, 140 and −80."""
    _, readout = model_of("critical_distance", critical_distance={"length": 2}).readouts[0]
    response = Response([Beam(1, 0), Beam(0, 1)], Recorded(np.array([[100.0, 0], [20, 150], [0, -100]])))
    assert readout.read(response)["point_max_principal"].value == pytest.approx(140)


@pytest.mark.parametrize(
    ("method", "lack"), [("nsif", "displacements"), ("sed", "strain energy"), ("psm", "nodal")]
)
def test_a_method_says_what_a_field_lacks(method, lack):
    _, readout = model_of(method).readouts[0]
    with pytest.raises(SolveError, match=lack):
        readout.read(Response([Beam(1, 0)], Waveform((1.0,), 0.0, (0.0,))))


def test_the_worst_station_of_a_site_governs():
    model = model_of("hotspot")
    method, first = model.readouts[0]
    stations = [
        replace(first.site, station=at, position=first.site.along_surface(np.array(at)))
        for at in (20.0, 1.0, 9.0)
    ]

    def readout(site):
        def read(response):
            return {"a_linear": Reading(float(response.field.stress(site.position).max_principal), "MPa")}

        return method, Readout(model.body, site, read)

    solution = solve_level(replace(model, readouts=tuple(map(readout, stations))), 0)
    (line,) = SiteLine.gather(stations)
    assert [winner.site for _, winner in solution.model.readouts] == [line.stations[1]]  # nearest to the toe


def test_a_sites_triad_is_right_handed_and_runs_along_the_weld():
    for site in model_of("sed").body.sites:
        assert site.triad @ site.triad.T == pytest.approx(np.eye(3))
        assert np.linalg.det(site.triad) == pytest.approx(1)
        assert abs(site.triad[2, 2]) == pytest.approx(1)

"""What must hold for every life, on seeded random welds, loads and codes. No expected value is needed."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from tests.postproc.on_arrays import StatedStresses, assess_on_arrays
from weldfe.pipeline import load_study
from weldfe.postproc.fatigue.life.site_lives import site_lives
from weldfe.postproc.fatigue.loading.events import Events
from weldfe.postproc.fatigue.loading.linear_load import LinearLoad, UnitLoad
from weldfe.postproc.method import CaseFindings
from weldfe.postproc.readout import HOT_SPOT
from weldfe.postproc.unit_stresses import UnitStresses

CODES = ["iiw", "en1993", "dnv", "asme"]
TEE = {"kind": "tee", "thickness": 10, "leg": 7, "penetration": 1}
WELDS = 120


@cache
def planned(code, is_peened):
    study = {
        "geometry": TEE | ({"hfmi": True} if is_peened else {}),
        "material": {"yield_strength": 700},
        "load": {"membrane": 1, "spectrum": [[1, 1], [0.5, 1]]},
        "analysis": {"methods": ["hotspot", "life"]},
        "life": {"code": code, "design_repeats": 1e5, "misalignment_factor": 1.3},
    }
    source = StatedStresses(load_study(study).cases[0])
    return source, source.findings()["hotspot"][0]


class Weld(NamedTuple):
    """Any surface stresses at some points, under loads with any histories."""

    code: str
    is_peened: bool
    histories: np.ndarray
    """As (instant, load)."""
    membrane: np.ndarray
    bending: np.ndarray
    """These two are (point, load, component)."""

    @classmethod
    def random(cls, code, random):
        loads, points = random.integers(1, 4), random.integers(1, 4)
        instants = random.choice([2, 3, 4, 8, 30])
        histories = random.normal(random.choice([0, 20]), 20, (instants, loads))
        # Some components are far smaller than others, or absent, as at the thresholds of the codes' rules.
        sizes = random.choice([0, 0.02, 0.15, 1], (loads, 3), p=[0.1, 0.1, 0.2, 0.6]) + np.array([0.01, 0, 0])
        membrane, bending = sizes * random.normal(size=(2, points, loads, 3))
        return cls(code, code == "iiw" and random.random() < 0.5, histories, membrane, bending)

    def utilisation(self):
        source, toe = planned(self.code, self.is_peened)
        inputs, events, count = source.case.inputs, Events.of_history(self.histories), len(self.membrane)
        units = [UnitLoad(f"step {step}", str(step)) for step in range(self.histories.shape[1])]
        table = source.conditions.load.model_copy(update={"history_file": "a history", "spectrum": None})
        driver = events if len(units) == 1 else None
        load = LinearLoad(table, events, units, np.eye(len(units)), driver, has_shear=True)
        whole = dict.fromkeys(toe.estimates, self.membrane + self.bending)
        whole |= {"membrane": self.membrane, "bending": self.bending}
        whole[HOT_SPOT] = self.membrane + self.bending
        from_membrane = dict.fromkeys(whole, self.membrane) | {"bending": 0 * self.bending}
        stresses = UnitStresses(
            load, whole, from_membrane, np.arange(count, dtype=float), np.full(count, 10.0)
        )
        findings = CaseFindings(
            inputs.geometry, inputs.methods, {"hotspot": [replace(toe, unit_stresses=stresses)]}
        )
        (assessed,) = site_lives(inputs.methods[0], findings, replace(source.conditions, linear_load=load))
        return assessed.life.utilisation


def with_more_load(weld, random):
    return weld._replace(histories=weld.histories * random.choice([1.001, 1.1, 3]))


def with_another_cycle(weld, random):
    """The load leaves one of its instants, and comes back to it."""
    at, size = random.integers(len(weld.histories)), random.choice([0.5, 20, 300])
    away = weld.histories[at] + size * random.normal(size=weld.histories.shape[1])
    return weld._replace(histories=np.insert(weld.histories, at, [weld.histories[at], away], axis=0))


def with_a_longer_weld(weld, random):
    membrane, bending = (
        np.vstack([part, part[:1] * random.normal(1, 0.3, part[:1].shape)]) for part in weld[3:]
    )
    return weld._replace(membrane=membrane, bending=bending)


@pytest.mark.parametrize("code", CODES)
def test_more_load_another_cycle_or_a_longer_weld_never_lowers_a_utilisation(code):
    for seed in range(WELDS):
        random = np.random.default_rng(seed)
        weld = Weld.random(code, random)
        before = weld.utilisation()
        for change in (with_more_load, with_another_cycle, with_a_longer_weld):
            # Turning principal planes are counted 5° apart, which may miss 0.4 % of an exact one.
            assert change(weld, random).utilisation() >= 0.995 * before, (seed, change.__name__)


@pytest.mark.parametrize("code", CODES)
def test_a_welds_mirror_image_and_its_loads_in_another_order_have_its_utilisation(code):
    for seed in range(WELDS // 3):
        weld = Weld.random(code, np.random.default_rng(seed))
        membrane, bending = (part[::-1, ::-1] * [1, 1, -1] for part in weld[3:])
        other = weld._replace(histories=weld.histories[::-1, ::-1], membrane=membrane, bending=bending)
        assert other.utilisation() == pytest.approx(weld.utilisation(), rel=1e-3), seed


def utilisations(load, life, methods):
    study = {"geometry": TEE, "load": load, "analysis": {"methods": [*methods, "life"]}, "life": life}
    checks = assess_on_arrays(study, {"material.yield_strength": 700}).checks
    return {(check.site, check.method): (check.outcome, pytest.approx(check.utilisation)) for check in checks}


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("seed", range(6))
def test_one_load_has_one_answer_as_a_range_blocks_a_history_or_channels(code, seed, tmp_path):
    random = np.random.default_rng(seed)
    kinds = ["membrane", "bending", "shear"][: 1 + seed % 3]
    peaks, ratio = dict(zip(kinds, random.uniform(10, 90, 3), strict=False)), random.choice([-1, 0, 0.4])
    (file := tmp_path / "loads.csv").write_text("first,second\n" + f"1,1\n{ratio},{ratio}\n" * 5)
    columns = ["first", "second", "first"]
    channels = [
        {kind: peaks[kind], "history_column": name} for kind, name in zip(kinds, columns, strict=False)
    ]
    loads = [
        peaks | {"ratio": ratio},
        {f"{kind}_range": peak * (1 - ratio) for kind, peak in peaks.items()} | {"ratio": ratio},
        peaks | {"spectrum": [[1, 2, ratio], [1, 3, ratio]]},
        peaks | {"history_file": file, "history_column": "first"},
        {"history_file": file, "channels": channels},
    ]
    life, methods = {"code": code, "design_cycles": 10 ** random.uniform(5, 8)}, ["hotspot", "ens"]
    first, *others = (utilisations(load, life, methods) for load in loads)
    assert first and all(other == first for other in others)


IIW_CURVE = {"constant_amplitude_slope": 22, "slope_after": 5}
OWN_COPIES = [
    ("iiw", "hotspot", {"fat": 100, "thickness_exponent": 0.3, **IIW_CURVE}),
    ("iiw", "ens", {"fat": 225, **IIW_CURVE}),
    ("en1993", "hotspot", {"fat": 100, "knee": 5e6, "cut_off": 1e8, "fatigue_limit": True}),
]


@pytest.mark.parametrize(("code", "method", "curve"), OWN_COPIES)
@pytest.mark.parametrize("seed", range(8))
def test_the_users_own_copy_of_a_codes_curve_gives_the_codes_answer(code, method, curve, seed):
    """The loads reach from below the knee to past the limit on the range."""
    random = np.random.default_rng(seed)
    sizes = np.geomspace(20, 1000, 8)[seed] * random.uniform(0.3, 1, 3)
    load = dict(zip(["membrane", "bending", "shear"][: 1 + seed % 3], sizes, strict=False)) | {"ratio": -1}
    load |= {"spectrum": [[1, 1], [0.4, 300]]} if seed % 2 else {}
    life = {"code": code, "design_cycles": 1e8 * (20 / sizes[0]) ** 3 + 1}
    assert utilisations(load, life | {method: curve}, [method]) == utilisations(load, life, [method])

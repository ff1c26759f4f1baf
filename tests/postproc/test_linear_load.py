"""The one model of a load against the rainflow library, and the search for the worst point against counting all."""

from dataclasses import replace

import numpy as np
import pytest
import rainflow

from tests.postproc.on_arrays import StatedStresses
from weldfe.pipeline import load_study
from weldfe.postproc.fatigue import SNCurve
from weldfe.postproc.fatigue.life import worst_point
from weldfe.postproc.fatigue.life.candidates import candidates_at
from weldfe.postproc.fatigue.life.curve_choice import CurveChoice
from weldfe.postproc.fatigue.life.damage import Damage, Part
from weldfe.postproc.fatigue.life.site_life import SiteLife
from weldfe.postproc.fatigue.life.site_lives import stressed_site
from weldfe.postproc.fatigue.life.utilisation_bound import ConvexCurve, UtilisationBound
from weldfe.postproc.fatigue.life.worst_point import WorstPointSearch, severity
from weldfe.postproc.fatigue.loading.events import Events
from weldfe.postproc.unit_stresses import SHEARING, UnitStresses

JOINT = {"kind": "cruciform", "thickness": 10, "leg": 8, "load_carrying": False, "penetration": 1}
SPECTRUM = [[1, 10], [0.6, 500, 0.3], [0.25, 2e4, -1]]


def by_the_library(history, repeats=1.0):
    """The range, mean and count of each cycle of a history that repeats, so starts and ends at its highest point."""
    from_the_top = np.roll(history, -np.argmax(history))
    # The library leaves out a last point that it has not seen turn.
    closed = [*from_the_top, from_the_top[0], from_the_top[0]]
    return np.array(list(rainflow.extract_cycles(closed)))[:, :3] * [1, 1, repeats]


def assert_same_cycles(cycles, expected):
    ranges, means, counts = expected.T
    for power in (0, 1, 3, 5):
        assert cycles.counts @ cycles.ranges**power == pytest.approx(counts @ ranges**power)
    our_means = (cycles.highs + cycles.lows) / 2
    assert cycles.counts @ (cycles.ranges * our_means) == pytest.approx(counts @ (ranges * means))


def source_of(load, life=None, geometry=JOINT):
    study = {
        "geometry": geometry,
        "load": load,
        "analysis": {"methods": ["hotspot", "life"]},
        "life": life or {},
    }
    return StatedStresses(load_study(study, {"material.yield_strength": 700}).cases[0])


def channels(tmp_path, random, kinds=("membrane", "bending", "shear")):
    """A [load] table of 1 MPa for each channel, and the histories as (instant, channel)."""
    mixing = np.eye(len(kinds)) + random.normal(0, 0.4, (len(kinds), len(kinds)))
    histories = (random.normal(5, 15, (200, len(kinds))) @ mixing).round(3)
    np.savetxt(tmp_path / "loads.csv", histories, "%.3f", ",", header=",".join(kinds), comments="")
    sizes = [{kind: 1, "history_column": kind} for kind in kinds]
    return {"history_file": tmp_path / "loads.csv", "channels": sizes}, histories


@pytest.mark.parametrize("seed", range(8))
def test_each_event_is_counted_alone_and_as_often_as_it_happens(seed):
    random = np.random.default_rng(seed)
    lengths = random.choice([2, 3, 4, 9, 200, 1500], size=1 + seed)
    paths, counts = (
        [random.normal(size=(length, 3)) for length in lengths],
        random.uniform(0.5, 1e3, 1 + seed),
    )
    events, mix = Events(np.vstack(paths), np.cumsum(lengths) - lengths, counts), random.normal(size=3)
    expected = [by_the_library(path @ mix, count) for path, count in zip(paths, counts, strict=True)]
    assert_same_cycles(events.cycles(mix), np.vstack(expected))


def test_an_event_gets_an_instant_at_each_level_that_it_passes():
    events = Events(np.array([[0.0], [2.5], [3], [2]]), np.array([0, 2]), np.array([1.0, 7.0]))
    finer = events.through(np.array([0, 1, 2, 2.75]))
    assert finer.signals[:, 0].tolist() == [0, 1, 2, 2.5, 2, 1, 3, 2.75, 2, 2.75]
    assert (finer.starts.tolist(), finer.counts.tolist()) == ([0, 6], [1, 7])


@pytest.mark.parametrize("seed", range(4))
def test_any_mix_of_channels_has_the_cycles_of_its_sum(seed, tmp_path):
    """The multiples of a mix share one count, also those of the other sign."""
    random = np.random.default_rng(seed)
    table, histories = channels(tmp_path, random)
    load, mix = source_of(table).conditions.linear_load, random.normal(size=3)
    for stress in (mix, 3 * mix, -0.5 * mix, mix * [1, 0, -1]):
        history = histories @ stress
        assert_same_cycles(load.cycles_of(stress), by_the_library(history))
        assert load.ends_of(stress) == pytest.approx((history.min(), history.max()))


@pytest.mark.parametrize("phase", [0, 37, 90, 180])
def test_each_block_of_a_spectrum_is_a_cosine_with_a_shear_that_lags(phase):
    table = {"membrane": 80, "bending": -30, "shear": 50, "phase": phase, "spectrum": SPECTRUM}
    load, angles = source_of(table).conditions.linear_load, np.radians(np.arange(360))

    def block(share, count, ratio=0.0):
        normal, shear = (
            share * (1 + ratio + (1 - ratio) * np.cos(angles - np.radians(lag))) / 2 for lag in (0, phase)
        )
        return by_the_library((2 * 80 - 30) * normal + 1.5 * 50 * shear, count)[0] * [1, 1, 2]  # two halves

    ranges, means, counts = np.array([block(*entry) for entry in SPECTRUM]).T
    cycles = load.cycles_of(np.array([2, 1, 1.5]))
    assert cycles.ranges == pytest.approx(ranges, rel=1e-3)  # the instants are 5° apart
    assert (cycles.highs + cycles.lows) / 2 == pytest.approx(means, abs=0.01)
    assert cycles.counts == pytest.approx(counts)


CURVES = [
    SNCurve(90),
    SNCurve(71, knee=5e6, slope_after=5, cut_off=1e8),
    SNCurve(140, slope=5, slope_after=22),
]


@pytest.mark.parametrize("curve", CURVES)
def test_the_bounding_curve_is_convex_and_nowhere_milder(curve):
    ranges = np.linspace(1, 200, 2000)
    plain, convex = 1 / curve.cycles(ranges), 1 / ConvexCurve(**vars(curve)).cycles(ranges)
    assert (convex >= plain * (1 - 1e-12)).all() and convex[-1] == pytest.approx(plain[-1])
    assert np.diff(convex, 2).min() > -1e-18


@pytest.mark.parametrize("curve", CURVES)
def test_no_stress_passes_its_bound(curve, tmp_path):
    random = np.random.default_rng(0)
    load = source_of(channels(tmp_path, random)[0]).conditions.linear_load
    bound, mixes = UtilisationBound(load, curve, 1e-6), random.normal(size=(60, 3))
    cycles = map(load.cycles_of, mixes)
    counted = np.array([Damage([Part.of(of.ranges, of.counts, [curve])]).utilisation(1e-6) for of in cycles])
    before = bound.of(mixes)
    for mix in mixes[:5]:
        bound.learn(mix)
    after = bound.of(mixes)
    assert (counted <= after * (1 + 1e-9)).all() and (after <= before).all()
    assert after.sum() < 0.95 * before.sum()


def random_site(source, random, spread, count=5):
    """A toe with many points, whose stresses lie within `spread` of one another, on plates of three thicknesses."""
    conditions, inputs = source.conditions, source.case.inputs
    load, result = conditions.linear_load, source.findings()["hotspot"][0]
    shape = (len(load.units), 3)
    whole = random.normal(1, 0.5, shape) + spread * random.normal(size=(count, *shape))
    whole[..., SHEARING] *= load.has_shear
    stresses = UnitStresses(
        load,
        dict.fromkeys(result.estimates, whole),
        dict.fromkeys(result.estimates, whole * random.uniform(0, 1, (count, len(load.units), 1))),
        np.arange(float(count)),
        random.choice([10.0, 30.0, 32.0], count),
    )
    choice = CurveChoice("hotspot", inputs.methods[0], inputs.geometry.at(result.site), conditions)
    return stressed_site(replace(result, unit_stresses=stresses), choice)


def every_life(site):
    candidates = candidates_at(site, np.arange(len(site.thickness)))
    return (SiteLife(site, candidates.one(place)) for place in range(len(candidates.points)))


@pytest.mark.parametrize("has_design_life", [True, False])
@pytest.mark.parametrize("code", ["iiw", "en1993", "dnv", "asme"])
@pytest.mark.parametrize(
    "kind", range(5), ids=["spectrum", "phase", "two channels", "three channels", "peened"]
)
def test_the_search_finds_the_life_that_counting_every_point_finds(kind, code, has_design_life, tmp_path):
    random = np.random.default_rng([kind, len(code), has_design_life])
    load = {"membrane": 80, "bending": -30, "spectrum": SPECTRUM} | (
        {"shear": 50, "phase": 60} if kind else {}
    )
    if kind >= 2:
        load, _ = channels(tmp_path, random, ("membrane", "bending", "shear")[: 3 if kind == 3 else 2])
    life = {"code": code, "misalignment_factor": 1.2, "partial_factor": 1.3}
    life |= {"design_repeats": 10 ** random.uniform(2, 6)} if has_design_life else {}
    source = source_of(load, life, JOINT | {"hfmi": kind == 4})
    for spread in (0.02, 0.5):
        site = random_site(source, random, spread)
        found = WorstPointSearch(site).among(np.arange(len(site.thickness)))
        counted = max(every_life(site), key=severity)
        assert severity(found.life)[0] == pytest.approx(severity(counted)[0], rel=1e-5)
        assert found.gap <= 1e-6


def test_the_search_counts_few_points_and_owns_up_to_those_that_it_leaves(tmp_path, monkeypatch):
    random, counted = np.random.default_rng(0), []
    life = {"code": "iiw", "misalignment_factor": 1.2, "design_repeats": 1e4}
    site = random_site(
        source_of(channels(tmp_path, random, ("membrane", "bending"))[0], life), random, 0.02, 200
    )
    highest = max(life.utilisation for life in every_life(site))

    def noted(stressed, candidate):
        counted.append(candidate)
        return SiteLife(stressed, candidate)

    monkeypatch.setattr(worst_point, "SiteLife", noted)
    assert WorstPointSearch(site).among(np.arange(200)).life.utilisation == pytest.approx(highest, rel=1e-6)
    assert len(counted) < 100  # of 400
    monkeypatch.setattr(worst_point, "_INSTANTS_TO_COUNT", 0)  # as for a very long history
    found = WorstPointSearch(site).among(np.arange(200))
    assert 0 < found.gap <= 0.02 and highest <= found.life.utilisation * (1 + found.gap)


def test_all_points_share_the_repeats_that_design_cycles_stand_for(tmp_path):
    """A point that a quick channel reaches has more cycles. That must not shorten its design life."""
    turns = np.pi * np.arange(100)
    histories = np.column_stack([50 * np.sin(turns / 50), 20 * np.sin(turns / 2)])
    np.savetxt(file := tmp_path / "loads.csv", histories, "%.4f", ",", header="membrane,bending", comments="")
    sizes = [{kind: 1, "history_column": kind} for kind in ("membrane", "bending")]
    source = source_of({"history_file": file, "channels": sizes}, {"code": "en1993", "design_cycles": 2e6})
    site = random_site(source, np.random.default_rng(0), 1.0)
    assert {life.design_repeats for life in every_life(site)} == {2e6 / 25}

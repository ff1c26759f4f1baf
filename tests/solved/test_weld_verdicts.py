"""The verdict on a solved model's welds, waivers, plug-in methods and the messages of stations."""

import json
from pathlib import Path

import numpy as np
import pytest

from validation import engineers_models as models
from validation.solved_models import along, worst
from weldfe.pipeline import load_results, register, run, solve
from weldfe.postproc import site_method
from weldfe.postproc.fatigue import DesignCode, DesignCurve, SNCurve

IIW = {"code": "iiw", "misalignment_factor": 1.0, "design_cycles": 2e6}


def across_the_weld(stress):
    """An array of a file, from the stress along x as a function of x, y and z."""
    return lambda points: np.outer(stress(*points.T), [1, 0, 0, 0, 0, 0])


@pytest.fixture
def tee(with_stress):
    """The stress rises along the weld from 52 to 72 MPa, which is 0.8 of FAT 90."""
    rising = across_the_weld(lambda x, y, z: 52 + 20 * z / models.TEE_WIDTH)
    return with_stress(models.brick_tee("C3D20R", 2.5), stress=rising)


def test_a_load_carrying_weld_is_incomplete_without_its_root(tee):
    solved = solve({"geometry": tee, "life": IIW})
    toe, root = (solved.checks[solved.checks["mode"] == mode].iloc[0] for mode in ("toe", "root"))
    assert (toe.outcome, toe.method) == ("passes", "hotspot")
    assert (toe.utilisation, toe.station) == pytest.approx((0.8, models.TEE_WIDTH), rel=1e-3)
    assert root.outcome == "not_assessed" and np.isnan(root.utilisation) and "To cure that" in root.reason
    assert solved.verdict.outcome == "incomplete"


def test_a_weld_that_carries_no_load_needs_no_waiver(tee):
    tee["welds"][0]["load_carrying"] = False
    verdict = solve({"geometry": tee, "life": IIW}).verdict
    assert (verdict.outcome, verdict.utilisation) == ("passes", pytest.approx(0.72, rel=1e-3))


def test_a_waived_root_lets_the_weld_pass_and_its_reason_is_printed(tee, weldfe):
    path = json.dumps(tee["welds"][0]["path"])
    Path("study.toml").write_text(f"""
        life = {{ code = "iiw", misalignment_factor = 1.0, design_cycles = 2e6 }}
        [geometry]
        kind = "results"
        file = "model.vtu"
        units = "mm"
        components = "{tee["components"]}"
        welds = [{{ name = "rib", path = {path} }}]
    """)
    incomplete = weldfe("run", "study.toml", "--require-pass", "--tables-only")
    assert incomplete.exit_code == 3 and "Incomplete." in incomplete.output

    waived = weldfe("run", "study.toml", "--require-pass", "--set", "life.waive.root=proved by <UT>")
    shown, report = " ".join(waived.output.split()), Path("study-results/report.html").read_text("utf-8")
    assert waived.exit_code == 0
    assert "Cracking from the root is waived at rib_root: proved by <UT>." in shown
    assert "* the roots are not assessed by hotspot" in shown and "The verdict covers" not in shown
    assert "proved by &lt;UT&gt;" in report and "<UT>" not in report
    for text in (shown, report):
        assert "Passes on this mesh, with a waiver" in text and "not on the rest of the part" in text
    results = load_results("study-results")
    (root,) = results.checks[results.checks["mode"] == "root"].itertuples()
    assert (root.outcome, root.reason, results.verdict.outcome) == ("waived", "proved by <UT>", "passes")

    overloaded = ("--set", "life.waive.root=proved by UT", "--set", "load.membrane=1.3")
    assert weldfe("run", "study.toml", "--require-pass", "--tables-only", *overloaded).exit_code == 3


def test_a_stations_message_holds_only_what_differs_from_its_welds(tee):
    tee["welds"][0]["name"] = "rib"
    table = run({"geometry": tee, "life": IIW})
    cycles = table.query("site == 'rib' and quantity == 'cycles_hotspot'").set_index("station")
    stresses = 52 + 20 * cycles.index.to_numpy() / models.TEE_WIDTH
    assert "FAT 90" in cycles.message[models.TEE_WIDTH]
    assert "FAT 90" in table.query("site == 'toe' and quantity == 'cycles_hotspot'").message.item()
    assert len(cycles) > 3 and set(cycles.message[(stresses > 52.7) & (stresses < 72)]) == {""}


def test_a_station_keeps_a_note_that_its_weld_does_not_share(with_stress):
    """HFMI lapses past 0.8 × 355 = 284 MPa, which only the last stations reach."""
    model = models.brick_tee("C3D20R", 2.5)
    geometry = with_stress(
        model._replace(weld=model.weld | {"name": "rib", "hfmi": True}),
        stress=across_the_weld(lambda x, y, z: 200 + 140 * z / models.TEE_WIDTH),
    )
    table = run({"geometry": geometry, "material": {"yield_strength": 355}, "life": IIW})
    messages = table.query("site == 'rib' and quantity == 'cycles_hotspot'").set_index("station").message
    is_lapsed = 200 + 140 * messages.index / models.TEE_WIDTH > 284
    assert is_lapsed.sum() > 1 and messages.str.contains("no benefit").tolist() == is_lapsed.tolist()
    assert messages[~is_lapsed].str.contains("HFMI FAT").all()


@pytest.fixture
def below_toe():
    """The keys of a study by the stress 1 mm below the surface and 20 mm from the toe, on a curve of FAT 95."""

    def read(field, site, settings):
        point = site.position + site.plate.inward + 20 * site.surface
        return {"stress": field.stress(point).along(site.surface)}

    register(site_method("below_toe", read, {"stress": "MPa"}))
    register(DesignCode("works", [DesignCurve("below_toe", SNCurve(fat=95), "FAT 95, works standard")]))
    return {"analysis": {"methods": ["below_toe", "life"]}, "life": {"code": "works", "design_cycles": 2e6}}


def test_a_plug_in_reads_each_station_of_a_solid_and_gets_a_life(with_stress, below_toe):
    """The point has x = 32 and y = 4, so its stress is twice 30 + 16 + 32 + z."""
    model = models.brick_tee("C3D20R", 2.5)
    geometry = with_stress(
        model._replace(weld=model.weld | {"name": "rib"}),
        stress=across_the_weld(lambda x, y, z: 30 + x / 2 + 8 * y + z),
    )
    solved = solve({"geometry": geometry, "load": {"membrane": 2, "ratio": 0.25}} | below_toe)
    stresses, peak = along(solved.table, "stress"), 2 * (78 + models.TEE_WIDTH)
    assert len(stresses) > 3 and stresses.tolist() == pytest.approx(2 * (78 + stresses.index), rel=1e-5)
    cycles = worst(solved.table, "cycles_below_toe", "life", "joint")
    assert cycles == pytest.approx(2e6 * (95 / (0.75 * peak)) ** 3, rel=1e-4)
    assert dict(solved.verdict) == {
        "outcome": "fails",
        "utilisation": pytest.approx(0.75 * peak / 95, rel=1e-4),
        "site": "rib",
        "mode": "toe",
        "method": "below_toe",
    }


@pytest.mark.parametrize(("step", "stress", "within"), [(1, 100, 0.02), (2, 60, 0.08)])
def test_a_plug_in_reads_below_a_shells_face_and_gets_a_life(by_calculix, below_toe, step, stress, within):
    """Step 1 pulls with 100 MPa. Step 2 bends with 100 MPa at the toe, which is 100 × 60/80 × 4/5 at the point."""
    geometry = by_calculix("shell_tee", "S8R", 10) | {"step": step}
    geometry["welds"] = [{"name": "rib", "path": [[0, 0, 30], [0, 0, 70]], "surface": [1, 0, 0]}]
    table = run({"geometry": geometry} | below_toe)
    found = abs(worst(table, "stress", "below_toe"))
    assert found == pytest.approx(stress, rel=within)
    assert worst(table, "cycles_below_toe", "life", "joint") == pytest.approx(
        2e6 * (95 / found) ** 3, rel=1e-4
    )

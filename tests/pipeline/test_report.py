"""The report and the terminal's summary lead with the verdict, say each thing once, and print whole."""

import re
from datetime import date
from types import SimpleNamespace

import pytest
from rich.console import Console

from validation.printing import PAPERS, can_print, printed
from weldfe.geometries.failure_modes import way_at
from weldfe.pipeline import StudyError, load_study, run
from weldfe.pipeline.execution.runner import run_study
from weldfe.pipeline.plots.sweep_plot import Panel, crossings, sweep_panels
from weldfe.pipeline.report.check_table import check_grid
from weldfe.pipeline.report.conclusion import conclusion_of
from weldfe.pipeline.report.page import build
from weldfe.pipeline.report.summary import print_summary
from weldfe.pipeline.results.case_result import CaseResult, Row, failed_case
from weldfe.pipeline.solving.plan import plan_case
from weldfe.postproc.convergence.error_estimate import Estimate
from weldfe.postproc.fatigue.cracks.crack_checks import crack_checks
from weldfe.postproc.readout import Reading
from weldfe.postproc.site_result import SiteResult
from weldfe.postproc.verdict import Check, completed, judged

STUDY = {
    "report": {
        "title": 'Crane <b>boom</b> " } body { x',
        "project": "P-7",
        "author": "A. Author",
        "revision": 3,
    },
    "geometry": {"kind": "cruciform", "thickness": 4, "leg": 4},
    "load": {"membrane_range": 43.0, "ratio": 0.1},
    "analysis": {"methods": ["hotspot", "ens", "psm", "life"], "tolerance": 0.1},
    "life": {"code": "iiw", "design_cycles": 2e6},
    "sweep": {"geometry.leg": [2.0, 3.0, 4.0, 7.0]},
}
pytestmark = pytest.mark.xdist_group("report")


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    folder, study = tmp_path_factory.mktemp("report"), load_study(STUDY)
    return study, run_study(study, folder, report=True, jobs=1), folder / "report.html"


def words_of(report):
    body = report.read_text("utf-8").partition("<body>")[2]
    return " ".join(re.sub(r"<[^>]*>", " ", body.replace("<wbr>", "")).split())


def on_a_terminal(study, results, width=100):
    console = Console(width=width, record=True)
    with console.capture() as shown:
        print_summary(console, study, results)
    return shown.get()


def test_the_report_opens_with_its_heading_and_the_most_severe_of_all_lives(sweep):
    _, results, report = sweep
    rows = [row for result in results for row in result.rows if row.quantity.startswith("utilisation")]
    worst, text = max(rows, key=lambda row: row.value), words_of(report)
    in_order = [
        "Crane &lt;b&gt;boom",
        "P-7",
        "A. Author",
        "Revision 3",
        date.today().isoformat(),
        "weldfe 0.",
        "Fails",
    ]
    in_order += [
        f"is {worst.value:.3f}",
        worst.governing_site,
        f"by {worst.basis}",
        "IIW",
        "plates of 5 mm and more",
    ]
    in_order += [
        "Checks",
        "parent",
        "2. The part",
        "3. The load",
        "R = 0.1",
        " 43 ",
        "4. From the load",
        "5. Stresses",
        "6. Assumptions",
    ]
    assert re.search(".*".join(map(re.escape, in_order)), text)
    assert "} body { x" not in report.read_text("utf-8").partition("</style>")[0].partition("<style>")[2]


def test_each_note_stands_once(sweep):
    _, results, report = sweep
    notes = {note.text for result in results for note in result.notes if note.kind not in ("curve", "unseen")}
    text = words_of(report).replace("&#39;", "'")
    assert len(notes) >= 4
    assert {note: text.count(note) for note in notes} == dict.fromkeys(notes, 1)


def test_a_new_revision_solves_nothing_again_and_keeps_the_arithmetic(tmp_path):
    study = STUDY | {"sweep": {}, "analysis": {"methods": ["hotspot", "life"], "tolerance": 0.1}}
    run(study, tmp_path)
    before = words_of(tmp_path / "report.html")
    (result,) = run_study(load_study(tmp_path, {"report.revision": "C"}), tmp_path, report=True)
    assert result.is_reused and "Design range" in before
    assert words_of(tmp_path / "report.html") == before.replace("Revision 3", "Revision C")


@pytest.mark.skipif(not can_print(), reason="Chromium or Poppler is not installed")
@pytest.mark.parametrize("paper", PAPERS)
def test_it_prints_whole(sweep, paper):
    found = printed(sweep[2], paper)
    assert found.words > 1000 and found.lost == [] and not found.is_shrunk


@pytest.mark.skipif(not can_print(), reason="Chromium or Poppler is not installed")
def test_the_check_of_printing_notices_a_table_that_is_cut_off(sweep, tmp_path):
    clipped = (
        sweep[2].read_text("utf-8").replace("</style>", ".wide { width: 9cm; overflow: hidden; }</style>")
    )
    (tmp_path / "report.html").write_text(clipped, "utf-8")
    assert printed(tmp_path / "report.html", "A4").lost


def test_toe_and_root_share_an_axis(sweep):
    assert {row.site for _, row in sweep_panels(sweep[1])[Panel("ens", "max_principal")]} == {"toe", "root"}
    assert list(crossings({1: 10, 2: 6, 3: 5}, {1: 12, 2: 9, 3: 4})) == [2.75]


@pytest.mark.parametrize("width", [80, 120])
def test_the_terminal_has_the_same_order_in_one_screen(sweep, width):
    shown = on_a_terminal(*sweep[:2], width)
    assert re.match(r"Fails\..*leg=7.*warning: .*note: ", shown, re.DOTALL)
    assert len(shown.splitlines()) <= 50 and shown.count("…") <= 1
    assert "warning: " not in shown[shown.index("note: ") :]


def toe(method, utilisation, error=0.01, is_converged=True, site="toe_1"):
    outcome = "not_assessed" if utilisation is None else judged(utilisation, error, is_converged)
    return Check(site, "toe", method, outcome, utilisation, error, covers=(site,))


def with_checks(*checks, ways=(), waivers=None, rows=()):
    return CaseResult(list(rows), ["joint"], checks=completed(checks, ways, waivers or {}))


ROOT = [way_at("root_1", "root")]
AT_ROOT = Check("root_1", "root", "ens", "passes", 0.6, 0.01, covers=("root_1",))


@pytest.mark.parametrize(
    ("result", "heading"),
    [
        (with_checks(toe("ens", 0.9), toe("sed", 1.1)), "Fails"),
        (with_checks(toe("ens", 0.995)), "Too close to tell"),
        (with_checks(toe("ens", 0.5, is_converged=False)), "Too close to tell"),
        (with_checks(toe("ens", 0.5), toe("sed", None)), "Incomplete"),
        (with_checks(toe("ens", 1.5), toe("sed", None)), "Fails"),
        (failed_case(load_study(STUDY).cases[0].inputs, "its process died"), "Incomplete"),
        (with_checks(toe("ens", 0.5, error=None)), "Passes on this mesh"),
        (with_checks(toe("ens", None), toe("ens", 2.6, site="rib")), "Fails"),
        (
            CaseResult([Row("life", "joint", "cycles_ens", 4e4, "cycles", is_headline=True, basis="ens")]),
            "Incomplete",
        ),
        (with_checks(toe("hotspot", 0.5), ways=ROOT), "Incomplete"),
        (
            with_checks(toe("hotspot", 0.5), ways=ROOT, waivers={"root": "proved by UT"}),
            "Passes with a waiver",
        ),
        (with_checks(toe("hotspot", 0.5), ways=ROOT, waivers={"toe": "ground"}), "Incomplete"),
        (with_checks(toe("hotspot", 1.5), waivers={"toe": "ground"}), "Fails"),
        (with_checks(ways=ROOT, waivers={"root": "proved by UT"}), "Incomplete"),
        (with_checks(toe("hotspot", 0.5), AT_ROOT, ways=ROOT), "Passes"),
    ],
)
def test_a_pass_needs_every_life_to_be_found_certain_and_complete(result, heading):
    """The other case passes, and must not hide this one."""
    study = load_study(STUDY | {"sweep": {"geometry.leg": [3.0, 4.0]}})
    assert conclusion_of(study, [with_checks(toe("ens", 0.7)), result]).heading == heading


def test_a_long_table_of_checks_keeps_the_most_severe_and_says_so():
    grid = check_grid([toe("ens", size, site=f"rib_{size}") for size in (0.5, 1.2, None, 0.9)], most=3)
    assert [row[0].text for row in grid.rows] == ["rib_1.2", "rib_None", "rib_0.9"]
    assert "3 most severe of 4" in grid.legend and not check_grid([], most=3).split(6)


def test_a_sweep_shows_its_monte_carlo_lives():
    def result(cycles):
        rows = [Row("crack_growth", "toe", "cycles", 2e5, "cycles", harm="low", is_headline=True)]
        rows += [
            Row("crack_growth", "toe", f"cycles_95_at_{size}", life, "cycles")
            for size, life in cycles.items()
        ]
        return CaseResult(rows, ["toe"])

    study = load_study({"geometry": STUDY["geometry"], "sweep": {"geometry.leg": [3.0, 4.0]}})
    shown = on_a_terminal(study, [result({80: 4e6, 120: 7e5}), result({80: 5e6, 120: 8e5})])
    assert re.search(
        r" 80 +120\n.*leg=3 +toe, 95 % +4.00e6 +7.00e5\nleg=4 +toe, 95 % +5.00e6 +8.00e5", shown, re.DOTALL
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"report.titel": "x"}, "Did you mean report.title"),
        ({"sweep.report.revision": ["A", "B"]}, "cannot be varied"),
        (
            {"load.colour": 1},
            r"load.colour is not a known key. (The nearest are|Did you mean) [^,]+(,[^,]+){0,2}$",
        ),
        ({"qqq.zzz": 1}, r"The nearest are [^,]+,[^,]+,[^,]+$"),
    ],
)
def test_an_unknown_key_gets_the_nearest_few(keys, words):
    with pytest.raises(StudyError, match=words):
        load_study(STUDY, keys)


def summary_of(study):
    loaded = load_study(study)
    return " ".join(on_a_terminal(loaded, run_study(loaded, None, report=False, jobs=1)).split())


def test_a_warning_that_a_toes_life_is_overrated_is_shown_although_the_plate_governs():
    mild = {"kind": "butt", "thickness": 10, "cap_height": 0.3, "flank_angle": 5, "double_sided": True}
    study = {
        "geometry": mild,
        "load": {"membrane": 250},
        "analysis": {"methods": ["ens", "life"], "tolerance": 0.1},
    }
    shown = summary_of(study | {"life": {"code": "iiw"}})
    assert re.search(r"at plate_.*warning: cycles_ens at the toe: .*overrates life", shown)


def test_the_highest_load_governs_a_defects_sweep():
    groove = {"kind": "groove", "diameter": 10, "depth": 0.1, "radius": 0.2}
    study = {"geometry": groove, "material": {"hardness": 200}, "analysis": {"methods": ["murakami"]}}
    shown = summary_of(study | {"sweep": {"load.membrane": [100, 400, 200]}})
    assert re.search(r"largest utilisation is 2\.\d+ at tip, in the case membrane=400", shown)


def test_the_tables_are_written_even_if_the_report_cannot_be_made(tmp_path, monkeypatch):
    monkeypatch.setattr(build, "sketch", lambda case: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run({"geometry": STUDY["geometry"], "analysis": {"methods": ["psm"]}}, tmp_path)
    assert "psm,toe," in (tmp_path / "results.csv").read_text()


CRACKED = {
    "geometry": {"kind": "tee", "thickness": 12, "leg": 8, "penetration": 1, "toe_radius": 1},
    "material": {"name": "350W"},
    "analysis": {"methods": ["ens", "life", "crack_growth"]},
    "life": {"code": "iiw", "design_cycles": 1e6},
    "sweep": {"crack_growth.crack_depth": [1.0, 2.0]},
}


def cracked(utilisation, cycles, error=0.01, missed_tolerance=None, run_out=0.0, rows=()):
    """A case that passes by its S-N curve, with a crack of that life."""
    site = SimpleNamespace(name="toe_1")
    estimates = {
        "cycles": Estimate(Reading(cycles, "cycles"), error, missed_tolerance=missed_tolerance),
        "run_out": Estimate(Reading(run_out, "1"), None),
    }
    result = SiteResult(site, estimates) if cycles else SiteResult(site, failure="no mesh")
    conditions = plan_case(load_study(CRACKED).cases[0]).conditions
    return with_checks(toe("ens", utilisation), *crack_checks([result], conditions), rows=rows)


@pytest.mark.parametrize(
    ("crack", "heading", "words"),
    [
        ({"cycles": 3e6}, "Passes", "highest utilisation"),
        ({"cycles": 1e6, "run_out": 1.0}, "Passes", "highest utilisation"),
        ({"cycles": 2e5}, "Fails", "short of the design life"),
        ({"cycles": 2e5, "run_out": 1.0}, "Incomplete", "Raise crack_growth.run_out"),
        ({"cycles": None}, "Incomplete", "no life could be found"),
        ({"cycles": 1.005e6}, "Too close to tell", "too close to the design life"),
        (
            {"cycles": 3e6, "error": 0.2, "missed_tolerance": 0.1},
            "Too close to tell",
            "too close to the design life",
        ),
        (
            {"cycles": 3e6, "rows": [Row("crack_growth", "toe_1", "cycles_95_at_50", 7e5, "cycles")]},
            "Passes",
            "Monte Carlo lives do not enter",
        ),
    ],
)
def test_a_pass_needs_every_crack_to_outlast_the_design_life_for_certain(crack, heading, words):
    conclusion = conclusion_of(load_study(CRACKED), [cracked(0.7, 5e6), cracked(0.5, **crack)])
    assert conclusion.heading == heading and words in " ".join(conclusion.sentences)
    assert conclusion.case == (0 if heading == "Passes" else 1)


def test_the_shortest_crack_life_governs_where_only_cracks_fail():
    assert conclusion_of(load_study(CRACKED), [cracked(0.7, 9e5), cracked(0.7, 2e5)]).case == 1


def test_the_table_of_lives_shows_the_crack_that_fails_the_joint():
    study = {key: CRACKED[key] for key in ("geometry", "life")} | {
        "material": {"name": "350W", "threshold_mpa_sqrt_m": 0.05},
        "load": {"membrane": 70},
        "analysis": CRACKED["analysis"] | {"tolerance": 0.1},
        "crack_growth": {"crack_depth": 2.0, "closure": False},
    }
    assert re.search(r"^Fails\..* ens toe_.* passes crack_growth toe_\S+ \S+ \S+ fails", summary_of(study))


def test_a_sweeps_table_shows_the_utilisation_that_fails_a_joint_with_a_site_that_has_no_life():
    study = load_study(STUDY | {"sweep": {"geometry.leg": [3.0, 4.0]}})
    keys = {"harm": "high", "is_headline": True, "basis": "ens"}
    passing = [Row("life", "joint", "utilisation_ens", 0.7, "1", **keys)]
    rows = [
        Row("life", "joint", "utilisation_ens", None, "", status="failed", **keys),
        Row("life", "rib", "utilisation_ens", 2.6, "1", **keys),
    ]
    failing = with_checks(toe("ens", None), toe("ens", 2.6, site="rib"), rows=rows)
    shown = on_a_terminal(study, [with_checks(toe("ens", 0.7), rows=passing), failing])
    assert "that was found is 2.600" in " ".join(shown.split()) and re.search(r"fails +2\.600", shown)


def test_a_defects_verdict_gives_the_limit_by_every_method():
    study = {
        "geometry": {"kind": "groove", "diameter": 10, "depth": 1, "radius": 0.05},
        "material": {"name": "410NiMo", "hardness": 300},
        "load": {"membrane": 140, "ratio": 0.1},
        "analysis": {"methods": ["murakami", "singularity"], "tolerance": 0.1},
    }
    assert re.search(r"By murakami, the largest utilisation.*By singularity, the least", summary_of(study))
    assert build.sketch(load_study(study).cases[0])  # its flanks are parallel, so its angle has no arc

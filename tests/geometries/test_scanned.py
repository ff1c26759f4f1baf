import io
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from validation import scans
from validation.check import failures
from validation.joints import IWM_BUTT, scan_of
from weldfe.base.notes import as_message
from weldfe.base.tables.rows import MOST_LINES
from weldfe.pipeline import StudyError, load_study, run
from weldfe.pipeline.analysis import comparisons

POINTS = scan_of(IWM_BUTT)


def text(points, separator=" ", decimal="."):
    lines = io.StringIO()
    np.savetxt(lines, points, "%.7f", "|")
    return lines.getvalue().replace(".", decimal).replace("|", separator)


def scanned(tmp_path, content, **keys):
    (tmp_path / "scan.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return {"kind": "profile", "file": str(tmp_path / "scan.txt"), "thickness": 10} | keys


def measured(geometry):
    shape = load_study({"geometry": geometry}).cases[0].inputs.geometry
    return {(site, quantity): value for site, quantity, value, _ in shape.measurements()}


def assert_is_the_weld(found, level="upper"):
    assert found[f"scan_{level}", "cap_height"] == pytest.approx(1.6536, abs=0.01)
    for side in ("left", "right"):
        assert found[f"toe_{level}_{side}", "toe_radius"] == pytest.approx(1.5975, rel=0.15)
        assert found[f"toe_{level}_{side}", "flank_angle"] == pytest.approx(39.375, abs=2)
        assert found[f"toe_{level}_{side}", "undercut"] == 0


X, Y = POINTS.T
FORMS = {
    "csv with a header": ("x,z\n" + text(POINTS, ","), {}),
    "semicolons and decimal commas": ("Naht 7;;\n\nx [mm];z [mm]\n" + text(POINTS, ";", ","), {}),
    "spaces and decimal commas": (text(POINTS, " ", ","), {}),
    "quoted decimal commas": (re.sub(r"[-\d,]+", r'"\g<0>"', text(POINTS, "|", ",")).replace("|", ","), {}),
    "utf-16 with tabs": (text(POINTS, "\t").replace("\n", "\r\n").encode("utf-16"), {}),
    "a code page and numbers in the header": (
        ("Höhe\n1400\n1 2\nEnde\n" + text(POINTS) + "EOF\n").encode("cp1252"),
        {},
    ),
    "a constant middle column": (text(np.column_stack([X, 0 * X + 7, Y])), {}),
    "a point number": (text(np.column_stack([np.arange(len(X)), X, Y])), {}),
    "an oblique scan line": (text(np.column_stack([0.6 * X, 0.8 * X, Y])), {}),
    "height first": (text(POINTS[:, ::-1]), {}),
    "named columns": (text(np.column_stack([Y, np.sin(X), np.cos(X), X])), {"columns": [4, 1]}),
    "inches": (text(POINTS / 25.4), {"units": "in"}),
    "metres": (text(POINTS / 1000), {"units": "m"}),
    "upside down": (text(POINTS * [1, -1]), {}),
    "thinned": (text(POINTS), {"spacing": 0.05}),
    "dropouts": (text(POINTS[:500], ",") + "1.0,NaN\n2.0,\n" + text(POINTS[500:], ","), {}),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_scan_reads_in_any_form(tmp_path, form):
    content, keys = FORMS[form]
    assert_is_the_weld(measured(scanned(tmp_path, content, **keys)))


@pytest.mark.parametrize("seed", range(4))
def test_shuffled_uneven_repeated_and_spiky_points_give_the_same_weld(tmp_path, seed):
    random = np.random.default_rng(seed)
    points = scan_of(IWM_BUTT, step=0.01, tilt=random.uniform(-15, 15), seed=seed)
    points = points[random.integers(len(points), size=2500)]
    points[:40, 1] += random.choice([-1, 1], 40) * random.uniform(0.2, 5, 40)
    found = measured(scanned(tmp_path, text(points)))
    assert_is_the_weld(found)
    assert 35 <= found["scan_upper", "outliers"] <= 60


def test_both_surfaces_and_half_a_weld_give_the_parametric_kt(tmp_path, solve, monkeypatch):
    """Kt = 1.5955 for this weld (Abaqus, Fraunhofer IWM)."""
    monkeypatch.delitem(comparisons._SMOOTHING_SHARES, "half_smoothing")
    clean = scan_of(IWM_BUTT, noise=0, tilt=0) - [25, 40]
    (tmp_path / "lower.txt").write_text(text(clean * [1, -1] + [3, 0]))
    for content, keys in (
        (text(clean), {"lower_file": str(tmp_path / "lower.txt")}),
        (text(np.vstack([clean, clean * [1, -1]])), {}),
        (text(clean[clean[:, 0] > -1e-6]), {"mirror": True, "double_sided": True}),
    ):
        geometry = scanned(tmp_path, content, **keys)
        assert_is_the_weld(measured(geometry), "lower")
        values = solve("kt", {"load.bending": 1, "analysis.tolerance": 0.02}, geometry).value["toe"]
        assert values.max_principal == pytest.approx(1.5955, rel=0.01)
        assert values.double_smoothing == pytest.approx(1.5955, rel=0.01)


@pytest.mark.parametrize(
    ("method", "quantity"), [("hotspot", "a_linear"), ("ens", "max_principal"), ("psm", "k1")]
)
@pytest.mark.usefixtures("one_smoothing")
def test_methods_that_idealise_the_toe_agree_with_the_parametric_joint(tmp_path, solve, method, quantity):
    """The scan keeps its cap where the parametric joint rebuilds it, which is worth a few per cent."""
    butt = IWM_BUTT | {"toe_radius": 0.6}
    geometry = scanned(tmp_path, text(scan_of(butt)), double_sided=True)
    ours, parametric = (
        solve(method, {"analysis.tolerance": 0.02}, g) for g in (geometry, {"kind": "butt", **butt})
    )
    assert ours.value["toe", quantity] == pytest.approx(parametric.value["toe", quantity], rel=0.03)


@pytest.mark.usefixtures("one_smoothing")
def test_a_scanned_offset_is_kept_and_pointed_out(tmp_path, solve):
    """Pinned, an offset e gives 1 + 3e/t, less the toe's share of the length."""
    geometry = scanned(tmp_path, text(scan_of(IWM_BUTT | {"misalignment": {"axial": 1}})), length=200)
    toe = solve("hotspot", {"analysis.tolerance": 0.02}, geometry).loc["toe"]
    assert toe.value.membrane + toe.value.bending == pytest.approx(1 + 0.3 * 0.955, rel=0.01)
    assert "misaligned" in toe.message.bending


def test_an_implausible_scale_is_said(tmp_path):
    shape = load_study({"geometry": scanned(tmp_path, text(POINTS / 6))}).cases[0].inputs.geometry
    assert "implausible" in as_message(shape.notes())


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        (text(POINTS / 1000), {}, "geometry.units"),
        (text(POINTS), {"units": "m"}, "geometry.units"),
        (text(POINTS[:700]) + "1.0 abc\n" + text(POINTS[700:]), {}, "line 701"),
        (text(POINTS[720:]), {}, "scan.txt shows no"),
        (text(POINTS[:400]), {}, "no weld"),
        (text(np.column_stack([X, np.sin(X), Y])), {}, "geometry.columns"),
        ("x,y\n", {}, "lines of 2 or more numbers"),
    ],
    ids=range(7),
)
def test_a_scan_that_cannot_be_trusted_is_refused(tmp_path, content, keys, words):
    with pytest.raises(StudyError, match=re.escape(words)):
        run({"geometry": scanned(tmp_path, content, **keys)})


def test_a_scan_past_the_limit_is_refused_unread(tmp_path):
    with pytest.raises(StudyError, match="limit"):
        run({"geometry": scanned(tmp_path, "\n" * (MOST_LINES + 1))})


def test_the_example_is_drawn_over_its_points(weldfe):
    weldfe("init", "profile")
    assert weldfe("check", "profile.toml").exit_code == 0
    assert Path("profile-results/geometry/base_profile.png").stat().st_size


ALONG = np.arange(-30, 30, 0.025)


def bead(middle, half_width, height):
    return height * np.clip(1 - ((ALONG - middle) / half_width) ** 2, 0, None)


def dip(middle, width, depth):
    return -depth * np.exp(-(((np.abs(ALONG) - middle) / width) ** 2))


def surveyed(tmp_path, heights, kept=slice(None), along=ALONG, **keys):
    heights = gaussian_filter1d(heights, 12) + np.random.default_rng(0).normal(0, 0.003, len(ALONG))
    geometry = scanned(tmp_path, text(np.column_stack([along, heights])[kept]), **keys)
    shape = load_study({"geometry": geometry}).cases[0].inputs.geometry
    return measured(geometry), as_message(shape.notes())


CAP = bead(0, 7, 2)


def test_a_low_outer_bead_belongs_to_the_weld(tmp_path):
    found, notes = surveyed(tmp_path, np.maximum(CAP, bead(9, 2.5, 0.5)))
    assert found["scan_upper", "cap_width"] == pytest.approx(18.5, abs=0.3)
    assert "misaligned" not in notes and "kink" not in notes


def test_a_wide_undercut_on_a_short_plate_makes_no_kink(tmp_path):
    found, notes = surveyed(tmp_path, CAP + dip(8, 1.2, 0.4), np.abs(ALONG) < 16, length=300)
    assert found["toe_upper_right", "undercut"] == pytest.approx(0.37, abs=0.03)
    assert "misaligned" not in notes


@pytest.mark.parametrize(
    ("feature", "word"), [(bead(16, 0.7, 0.8), "bump of"), (dip(10, 0.5, 0.4), "dip of")]
)
def test_what_lies_on_the_plate_is_no_toe_and_is_pointed_out(tmp_path, feature, word):
    found, notes = surveyed(tmp_path, CAP + feature)
    assert found["scan_upper", "cap_width"] == pytest.approx(14, abs=0.3)
    assert word in notes and "misaligned" not in notes


@pytest.mark.parametrize("along", [ALONG, -ALONG, 30 - ALONG, ALONG - 30])
def test_half_a_scan_reads_wherever_its_origin_is(tmp_path, along):
    found, _ = surveyed(tmp_path, CAP, ALONG >= 0, along, mirror=True)
    assert found["scan_upper", "cap_width"] == pytest.approx(14, abs=0.3)


def test_gaps_are_noted_on_the_cap_and_refused_at_a_toe(tmp_path):
    assert "gap of 1.5 mm" in surveyed(tmp_path, CAP, np.abs(ALONG - 2) > 0.75)[1]
    with pytest.raises(StudyError, match=r"no points over 1\.6 mm"):
        surveyed(tmp_path, CAP, np.abs(ALONG - 7) > 0.75)


def test_a_kink_counts_only_with_a_length(tmp_path):
    kinked = CAP + np.radians(1) * np.abs(ALONG)
    assert "kink of 2° is left out" in surveyed(tmp_path, kinked)[1]
    assert "misaligned by" in surveyed(tmp_path, kinked, length=200)[1]


def test_a_long_counted_scan_keeps_its_heights(tmp_path):
    x = np.arange(-75, 75, 0.025)
    content = text(np.column_stack([np.arange(len(x)), x, np.interp(x, ALONG, gaussian_filter1d(CAP, 12))]))
    assert measured(scanned(tmp_path, content))["scan_upper", "cap_height"] == pytest.approx(2, abs=0.02)


@pytest.mark.usefixtures("one_smoothing")
def test_the_known_faults_give_their_right_values():
    assert not failures(scans.known_faults())
    assert "[geometry.scan]" in scans.fillet_as_profile()


@pytest.mark.slow
def test_a_scan_gives_one_kt_however_it_is_written():
    assert not failures(scans.butt_in_many_ways(seed=1))


def surface(heights, level=0.0):
    smooth = gaussian_filter1d(heights, 12) + level
    return np.column_stack([ALONG, smooth + np.random.default_rng(1).normal(0, 0.002, len(ALONG))])


@pytest.mark.slow
def test_a_concave_root_is_the_same_in_one_file_in_two_and_turned_over(tmp_path, solve):
    upper, lower = surface(CAP, 10), surface(bead(0, 3, 1))
    (tmp_path / "lower.txt").write_text(text(lower))
    (tmp_path / "own_level.txt").write_text(text(surface(bead(0, 3, 1), 10)))
    peaks = []
    for content, keys in (
        (np.vstack([upper, lower]), {}),
        (np.vstack([upper, lower]) * [1, -1], {}),
        (upper, {"lower_file": str(tmp_path / "lower.txt")}),
        (upper, {"lower_file": str(tmp_path / "own_level.txt"), "lower_outwards": "down"}),
    ):
        found = solve("kt", {"analysis.tolerance": 0.02}, scanned(tmp_path, text(content), **keys)).value
        peaks.append(found["root", "max_principal"])
        assert found.xs("concavity", level="quantity").tolist() == pytest.approx([1], abs=0.02)
    assert peaks == pytest.approx([peaks[0]] * 4, rel=0.005)
    assert peaks[0] > 2


def test_a_lower_scan_that_could_be_a_bead_or_a_concavity_says_which_was_taken(tmp_path):
    (tmp_path / "lower.txt").write_text(text(surface(bead(0, 3, 1))))
    found, notes = surveyed(tmp_path, CAP, lower_file=str(tmp_path / "lower.txt"))
    assert found["scan_lower", "cap_height"] == pytest.approx(1, abs=0.02)
    assert 'if it is a concavity, set geometry.lower_outwards = "down"' in notes


@pytest.mark.usefixtures("one_smoothing")
def test_a_root_that_is_ground_flush_or_unscanned_is_read_too(tmp_path, solve):
    """In bending the flat side is in compression, at a little under the nominal stress below the cap."""
    (tmp_path / "lower.txt").write_text(text(surface(0 * CAP)))
    flush, unscanned = (
        solve("kt", {"load.bending": -1}, scanned(tmp_path, text(surface(CAP)), **keys)).value[
            "root", "max_principal"
        ]
        for keys in ({"lower_file": str(tmp_path / "lower.txt")}, {})
    )
    assert flush == pytest.approx(unscanned, rel=0.01)
    assert flush == pytest.approx(1, abs=0.1)


@pytest.mark.usefixtures("one_smoothing")
def test_a_cap_that_is_no_higher_than_the_upper_plate_has_one_toe(tmp_path, solve):
    ramp = surface(np.interp(ALONG, [-3, 3], [0, 1.5]))
    geometry = scanned(tmp_path, text(ramp), length=200)
    assert [site for site, quantity in measured(geometry) if quantity == "toe_radius"] == ["toe_upper_left"]
    toe = solve("hotspot", {"analysis.tolerance": 0.02}, geometry).value["toe"]
    assert toe.membrane + toe.bending == pytest.approx(1 + 3 * 1.5 / 10 * 0.97, rel=0.01)


@pytest.mark.parametrize("written", [0.0, -9999.0])
@pytest.mark.parametrize("level", [0.0, 40.0])
def test_dropouts_are_no_notch(tmp_path, written, level):
    points = surface(CAP, level)
    points[(np.abs(ALONG - 5) < 0.2) | (np.abs(ALONG + 20) < 1), 1] = written
    shape = load_study({"geometry": scanned(tmp_path, text(points))}).cases[0].inputs.geometry
    notes = as_message(shape.notes())
    assert "left out as dropouts" in notes
    assert "valley" not in notes and "dip" not in notes


@pytest.mark.parametrize("rounding", [0.01, 0.02, 0.05])
def test_rounded_heights_are_neither_dropouts_nor_shape(tmp_path, rounding):
    points = scan_of(IWM_BUTT, noise=0.001, tilt=0)
    points[:, 1] = rounding * np.rint(points[:, 1] / rounding)
    found = measured(scanned(tmp_path, text(points)))
    assert found["scan_upper", "outliers"] == 0
    assert found["scan_upper", "cap_height"] == pytest.approx(1.6536, abs=rounding)
    assert found["toe_upper_right", "toe_radius"] == pytest.approx(1.5975, rel=0.25)


def test_a_concavity_between_lips_is_a_root(tmp_path):
    lower = surface(bead(0, 3, 1) - bead(-3.7, 0.7, 0.2) - bead(3.7, 0.7, 0.2))
    found = measured(scanned(tmp_path, text(np.vstack([surface(CAP, 10), lower]))))
    assert found["scan_lower", "concavity"] == pytest.approx(1, abs=0.02)


def test_two_files_with_unrelated_heights_hold_two_beads(tmp_path):
    (tmp_path / "lower.txt").write_text(text(surface(bead(0, 3, 1), -9)))
    found, _ = surveyed(tmp_path, CAP, lower_file=str(tmp_path / "lower.txt"))
    assert found["scan_lower", "cap_height"] == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("kept", [np.abs(ALONG) < 10, slice(None, None, 5)], ids=["shorter", "sparser"])
def test_one_file_may_hold_less_of_the_root_than_of_the_cap(tmp_path, kept):
    both = np.vstack([surface(CAP, 10), surface(-bead(0, 3, 1))[kept]])
    assert measured(scanned(tmp_path, text(both)))["scan_lower", "cap_height"] == pytest.approx(1, abs=0.02)


def test_half_a_pointed_cap_reads(tmp_path):
    found, _ = surveyed(tmp_path, 2 * np.exp(-((ALONG / 3) ** 2)), ALONG >= 0, mirror=True)
    assert found["scan_upper", "cap_height"] == pytest.approx(2, abs=0.05)


def test_a_groove_without_walls_and_zeros_over_an_undercut_are_refused(tmp_path):
    grooved, silent = surface(CAP), surface(CAP + dip(7.7, 0.5, 0.3))
    grooved[np.abs(ALONG - 1) < 0.5, 1] -= 1
    silent[np.abs(ALONG - 7.8) < 0.85, 1] = 0
    for points, words in ((grooved, "does not show its walls"), (silent, "at a toe")):
        with pytest.raises(StudyError, match=words):
            run({"geometry": scanned(tmp_path, text(points))})

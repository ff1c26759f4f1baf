import math
import re

import numpy as np
import openpyxl
import pytest

from weldfe.pipeline import StudyError, load_study

BASE = {"geometry": {"kind": "cruciform", "thickness": 6, "leg": 6}}
TOML = '# Größe\n[geometry]\nkind = "cruciform"\nthickness = 6\nleg = 6.5\n'
SOLVED = '[geometry]\nkind = "results"\nfile = "model.vtu"\nunits = "mm"\n'
TABLE = "case,geometry.leg,geometry.load_carrying\nA,5.5,true\nB,6.25,false\n"


def from_table(tmp_path, content):
    (tmp_path / "cases.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    (tmp_path / "study.toml").write_text(TOML + '[cases]\nfile = "cases.csv"\n', encoding="utf-8")
    cases = load_study(tmp_path / "study.toml").cases
    return [(case.name, case.inputs.geometry.leg, case.inputs.geometry.load_carrying) for case in cases]


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"geometry.thicknes": 6}, "Did you mean geometry.thickness or geometry.attachment_thickness?"),
        ({"geometry.membrane": 6}, "Did you mean load.membrane?"),
        ({"geometry.hfmi.deep": 1}, "Did you mean geometry.hfmi.depth?"),
        ({"leg": 6}, "Did you mean geometry.leg?"),
        ({"analisys.tolerance": 0.1}, "Did you mean analysis.tolerance?"),
        ({"geometry.kind": "crucifrom"}, "did you mean cruciform?"),
        ({"geometry.leg": math.nan}, "geometry.leg = nan"),
        ({"geometry.leg": math.inf}, "geometry.leg = inf"),
        ({"geometry.thickness": -6}, "geometry.thickness = -6"),
        ({"geometry.leg": True}, "geometry.leg = true"),
        ({"geometry.leg": "6 mm"}, "geometry.leg = '6 mm'"),
        ({"geometry.leg": [5, 6]}, "[sweep]"),
        ({"geometry.leg.size": 5}, "geometry.leg is not a table"),
        ({"geometry.hfmi": {"radius": 2}}, "geometry.hfmi.depth is missing"),
        ({"geometry.penetration": 50}, "geometry.penetration = 50"),
        ({"material.youngs_modulus": 210}, "MPa"),
        ({"material.poisson_ratio": 0.5}, "material.poisson_ratio"),
        ({"load.membrane": 0}, "nothing loads"),
        ({"analysis.methods": ["enz"]}, "analysis.methods = enz is unknown; did you mean ens?"),
        ({"analysis.methods": []}, "analysis.methods"),
        ({"sweep.geometry.leg": 5}, "list"),
        ({"sweep.geometry.leg": [5, -1]}, "case leg=-1: geometry.leg"),
        ({"sweep.geometry.leg": list(range(400)), "sweep.load.bending": list(range(400))}, "limit"),
        ({"cases.file": "absent.csv"}, "absent.csv cannot be read"),
    ],
)
def test_bad_input_is_refused_by_name(overrides, words):
    with pytest.raises(StudyError, match=re.escape(words)):
        load_study(BASE, overrides)


def test_the_membrane_load_does_not_change_unseen_within_a_study():
    cases = load_study(BASE, {"sweep.load.bending": [0.01, 1.0]}).cases
    assert [case.inputs.load.membrane for case in cases] == [0, 0]
    with pytest.raises(StudyError, match="nothing loads"):
        load_study(BASE, {"sweep.load.bending": [0.0, 1.0]})


def test_a_missing_key_is_named():
    with pytest.raises(StudyError, match=r"^geometry.thickness is missing$"):
        load_study({"geometry": {"kind": "cruciform", "leg": 6}})


def test_a_sweep_takes_every_combination_and_overrides_win():
    study = {
        **BASE,
        "load": {"membrane": 1},
        "sweep": {"geometry.leg": np.arange(5, 8), "load": {"bending": [0.0, 1.0]}},
    }
    assert [case.name for case in load_study(study).cases][:3] == [
        "leg=5 bending=0",
        "leg=5 bending=1",
        "leg=6 bending=0",
    ]
    assert [case.inputs.geometry.leg for case in load_study(study, {"geometry.leg": 9}).cases] == [9, 9]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_study_file_reads_in_any_encoding(tmp_path, encoding):
    (tmp_path / "s.toml").write_bytes(TOML.replace("\n", "\r\n").replace("leg", "Leg").encode(encoding))
    assert load_study(tmp_path / "s.toml").cases[0].inputs.geometry.leg == 6.5


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        TABLE.encode("utf-8-sig"),
        TABLE.replace(",", "\t").encode("utf-16"),
        "Series 3;;\n\nCase; Geometry.Leg ;geometry.load_carrying;\nA;5,5;TRUE;\n;;;\n B ;6,25;FALSE;\n",
        'case,geometry.leg,geometry.load_carrying\r\nA,"5,5",true\r\nB,"6,25",false',
    ],
)
def test_a_case_table_reads_as_people_save_it(tmp_path, content):
    assert from_table(tmp_path, content) == [("A", 5.5, True), ("B", 6.25, False)]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("case,geometry.legg\nA,5\n", "Did you mean geometry.leg or"),
        ("case,geometry.leg\nA,5\nB,-5\n", "row 3"),
        ("case,geometry.leg\nA,5,5\n", "row 2: the cell 5 has no column"),
        ("case,geometry.leg,load.bending\nA,5\n", "row 2 has 2 cells"),
        ("case,geometry.leg\nA,5\nA,6\n", "used twice"),
        ("case,geometry.leg,geometry.leg\nA,5,6\n", "appears twice"),
        ("case;material.youngs_modulus\nA;206.000\n", "decimal or thousands"),
        ("case,geometry.leg\n", "no cases"),
        ("", "empty"),
    ],
)
def test_a_doubtful_case_table_is_refused_by_row(tmp_path, content, words):
    with pytest.raises(StudyError, match=re.escape(words)):
        from_table(tmp_path, content)


def test_a_latin_hypercube_fills_every_stratum_and_repeats_with_its_seed():
    def legs(seed):
        sample = {"count": 20, "seed": seed, "geometry.leg": [4, 8], "geometry.flank_angle": [30, 60]}
        return np.array([case.inputs.geometry.leg for case in load_study(BASE | {"sample": sample}).cases])

    assert sorted(np.floor((legs(1) - 4) / 0.2)) == list(range(20))
    assert (legs(1) == legs(1)).all() and (legs(1) != legs(2)).all()


def test_a_workbook_reads_like_its_csv(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Series 3"],
        [],
        [None, "Case", "geometry.leg ", "geometry.load_carrying"],
        [None, 7, 5.125, True],
        [None, "B", "6,25", False],
    ):
        book.active.append(row)
    book.save(tmp_path / "cases.xlsx")
    cases = load_study(BASE, {"cases.file": str(tmp_path / "cases.xlsx")}).cases
    assert [(c.name, c.inputs.geometry.leg, c.inputs.geometry.load_carrying) for c in cases] == [
        ("7", 5.125, True),
        ("B", 6.25, False),
    ]
    book.active["C4"] = "=2+3"
    book.save(tmp_path / "cases.xlsx")
    with pytest.raises(StudyError, match="row 4 has a formula"):
        load_study(BASE, {"cases.file": str(tmp_path / "cases.xlsx")})


def test_a_file_past_its_limit_is_refused_unread(tmp_path):
    with (tmp_path / "s.toml").open("wb") as file:
        file.truncate(6_000_000)
    with pytest.raises(StudyError, match="the limit for such a file is 5 MB"):
        load_study(tmp_path / "s.toml")


def refusal_of(tmp_path, text):
    (tmp_path / "model.vtu").write_text("<VTKFile/>")
    (tmp_path / "study.toml").write_text(text, encoding="utf-8")
    with pytest.raises(StudyError) as refusal:
        load_study(tmp_path / "study.toml")
    return str(refusal.value).replace(str(tmp_path), "")


@pytest.mark.parametrize(
    "text",
    [
        f"[{'a.' * 500_000}a]\nx = 1",
        f"[[{'a . ' * 2000}a]]",
        '"a b".' * 2000 + "a = 1",
        f'"{"a." * 2000}a" = 1',
        f"x = {'{a = ' * 100}1{'}' * 100}",
        f"x = {'[' * 400}{']' * 400}",
        f"x = {'[' * 5000}{']' * 5000}",
    ],
    ids=["header", "list of tables", "dotted key", "quoted key", "inline tables", "lists", "deeper lists"],
)
def test_deep_nesting_is_refused_in_a_line(tmp_path, text):
    message = refusal_of(tmp_path, TOML + text)
    assert "more than 30" in message
    assert len(message) < 200


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            f"{SOLVED}welds = [{{ name = 'a', path = {[[0, 0, z] for z in range(10_001)]} }}]",
            "geometry.welds.path has 10001 entries; the limit is 10000",
        ),
        (f"{TOML}[load]\nspectrum = {[[1, n, 0, 0] for n in range(5000)]}", "has 4 entries; the limit is 3"),
        (f"{TOML}[load]\nspectrum = {[[1, str(n)] for n in range(5000)]}", "and 4993 more faults"),
        (f"{TOML}[load]\nmembrane = {list(range(5000))}", "lists of values go under [sweep]"),
        (f"{TOML}[report]\ntitle = '{'x' * 5000}'", "at most 200 characters"),
        (f"{TOML}[material]\nname = '{'x' * 5000}'", "The materials are"),
        (f"{TOML}{'x' * 5000} = 1", "is not a known key"),
        (f"{TOML}[sweep]\n'load.spectrum' = [{[[1, -n] for n in range(5000)]}]", "spectrum holds blocks"),
    ],
    ids=["long list", "long entries", "many faults", "list for a number", "text", "name", "key", "sweep"],
)
def test_a_refusal_is_short_however_long_the_value(tmp_path, text, words):
    message = refusal_of(tmp_path, text)
    assert words in message
    assert len(message) < 1000


@pytest.mark.parametrize("name", ["a/b", "..", "=1+1", "<b>", "a$x$", "a\\\\b", "", "x" * 61, "a\\nb"])
def test_a_name_that_is_unsafe_in_a_path_or_a_page_is_refused_in_words(tmp_path, name):
    message = refusal_of(tmp_path, f'{SOLVED}welds = [{{ name = "{name}", group = "toe" }}]')
    assert "should start with a letter or a digit, and have at most 60 characters" in message

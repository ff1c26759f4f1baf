"""A result file gives the stress that its solver meant, or else no pass and the cure.

Most models are a strip of 80 × 16 × 10 mm along x, with 50 MPa of membrane and 60 MPa of bending stress.
"""

import itertools
import math
import runpy
from pathlib import Path

import meshio
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from validation import engineers_models as models
from validation.decks import Deck, calculix
from validation.solved_models import along, worst
from weldfe.pipeline import StudyError, run, solve
from weldfe.readers.result_file import as_components, as_tensors

LIFE = {"code": "iiw", "design_cycles": 1e4, "misalignment_factor": 1.0}
SEAM = {"name": "seam", "path": [[20, 0, 0], [20, 16, 0]], "load_carrying": False}
ON_TOP = SEAM | {"path": [[20, 0, 5], [20, 16, 5]]}
ALONG, ACROSS = np.arange(0.0, 81, 4), np.array([0.0, 8, 16])


def flat(p):
    return np.column_stack([p, 0 * p[:, 0]])


def on_end(deck, freedom, per_mm):
    nodes = np.flatnonzero(deck.points[:, 0] > deck.points[:, 0].max() - 1e-6)
    shares = np.array([1, 2, 1] if len(nodes) == 3 else [1, 4, 2, 4, 1])
    return [
        f"{node + 1}, {freedom}, {load:.6f}"
        for node, load in zip(nodes, 16 * per_mm * shares / shares.sum(), strict=True)
    ]


def shell_strip(kind="S4", place=flat):
    deck = Deck("S8R" if "8" in kind else "S4")
    deck.add_block(place, ALONG, ACROSS)
    if "3" in kind:
        deck.elements = np.vstack([deck.elements[:, :3], deck.elements[:, [2, 3, 0]]])
    deck.kind = kind.removeprefix("U")
    deck.hold(deck.nodes(x=0), 1, 2, 3, 4, 5, 6)
    deck.name("END", deck.nodes(x=deck.points[:, 0].max()))
    deck.steps = [["*CLOAD", *on_end(deck, 1, 500), *on_end(deck, 5, 1000)]]
    return deck


def solid_strip(kind, layers=2):
    deck = Deck(kind)
    deck.add_block(lambda p: p, ALONG, ACROSS, np.linspace(-5, 5, layers + 1))
    deck.hold(deck.nodes(x=0), 1, 2, 3)
    deck.steps = [deck.pull(80, lambda p: 50 + 12 * p[..., 2])]
    return deck


@pytest.fixture
def study_of(tmp_path):
    """Solves a deck without Poisson's effect, after some replacements in its text. Returns a study of it."""

    def study_of(deck, *changes, weld=SEAM, has_deck=True, **geometry):
        text = deck.text().replace("206000, 0.3", "200000, 0\n*EXPANSION\n1e-5\n*DENSITY\n7.8e-9")
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        keys = {
            "kind": "results",
            "file": calculix(text, tmp_path / "job.inp"),
            "units": "mm",
            "welds": [weld],
        }
        keys |= {"deck_file": tmp_path / "job.inp"} if has_deck else {}
        return {"geometry": keys | geometry, "life": LIFE}

    return study_of


@pytest.fixture
def channels(tmp_path):
    def channels(steps, *instants):
        rows = [",".join("abc"[: len(steps)]), *(",".join(map(str, instant)) for instant in instants)]
        (tmp_path / "loads.csv").write_text("\n".join(rows))
        named = [{"step": step, "history_column": name} for step, name in zip(steps, "abc", strict=False)]
        return {"load": {"history_file": tmp_path / "loads.csv", "channels": named}}

    return channels


def toe_check(study):
    """The size of the hot-spot stress, and the toe's check."""
    case = solve(study)
    (check,) = (check for check in case._result.checks if check.mode == "toe")
    return abs(worst(case.table, "hot_spot")), check


def assert_passes(study, stress=110, rel=0.01):
    found, check = toe_check(study)
    assert (found, check.outcome) == (pytest.approx(stress, rel=rel), "passes"), check.reason


def assert_is_doubted(study, words):
    check = toe_check(study)[1]
    assert check.outcome == "not_assessed"
    assert words in check.reason


SOURCES = pytest.mark.parametrize(
    ("has_deck", "output"), [(True, "S"), (False, "S"), (False, "S, NOE")], ids=["deck", "errors", "bare"]
)


@SOURCES
@pytest.mark.parametrize("kind", ["S4R", "S3", "C3D8R"])
def test_elements_that_lose_bending_never_pass(study_of, kind, has_deck, output):
    deck, weld = (solid_strip(kind), ON_TOP) if kind == "C3D8R" else (shell_strip(kind), SEAM)
    deck.steps = [[], *deck.steps, ["*CLOAD, OP=NEW"]]  # unloaded steps show nothing of the elements
    assert_is_doubted(study_of(deck, ("\nS\n", f"\n{output}\n"), weld=weld, has_deck=has_deck, step=2), kind)


@SOURCES
def test_elements_that_keep_their_bending_pass(study_of, has_deck, output):
    change, pulled = ("\nS\n", f"\n{output}\n"), shell_strip()
    pulled.steps = [["*CLOAD", *on_end(pulled, 1, 500)]]
    assert_passes(study_of(shell_strip(), change, has_deck=has_deck))
    assert_passes(study_of(pulled, change, has_deck=has_deck), 50)
    if output == "S":
        assert_passes(study_of(solid_strip("C3D8I"), weld=ON_TOP, has_deck=has_deck))


@pytest.mark.parametrize("has_deck", [True, False])
def test_a_plane_model_passes_unless_its_elements_have_one_point(study_of, has_deck):
    deck = Deck("S4", thickness=1)
    deck.add_block(flat, np.arange(0.0, 81, 2), np.linspace(-5, 5, 5))
    deck.hold(deck.nodes(x=0), 1, 2)
    deck.steps = [deck.pull(80, lambda p: 50 + 12 * p[..., 1])]
    keys = {"weld": SEAM | {"path": [[20, 5]], "surface": [1, 0]}, "has_deck": has_deck}
    assert_passes(study_of(deck, ("=S4", "=CPE4"), ("*SHELL", "*SOLID"), **keys), rel=0.03)
    assert_is_doubted(
        study_of(deck, ("=S4", "=CPE4R"), ("*SHELL", "*SOLID"), **keys), "one integration point"
    )


@pytest.mark.parametrize("has_deck", [True, False])
def test_a_flat_shell_without_its_faces_is_refused_with_the_cure(study_of, has_deck):
    weld = SEAM | {"path": [[20, 0]], "surface": [1, 0]} if has_deck else SEAM
    study = study_of(shell_strip(), ("FILE\n", "FILE, OUTPUT=2D\n"), weld=weld, has_deck=has_deck)
    with pytest.raises(StudyError, match="OUTPUT=3D"):
        run(study)


def sloping(kind, degrees):
    """The strip, turned about y."""
    turn = Rotation.from_euler("y", -degrees, degrees=True).as_matrix()
    deck = shell_strip(kind)
    loads = [*on_end(deck, 1, 500 * turn[0, 0]), *on_end(deck, 3, 500 * turn[2, 0]), *on_end(deck, 5, 1000)]
    deck.points, deck.steps = np.round(deck.points @ turn.T, 9), [["*CLOAD", *loads]]
    return deck, SEAM | {"path": (np.array(SEAM["path"]) @ turn.T).tolist(), "thickness": 10}


@pytest.mark.parametrize("degrees", [40, 90, 150])
def test_the_local_stresses_of_user_shells_are_turned(study_of, degrees):
    deck, weld = sloping("US3", degrees)
    user = "*USER ELEMENT, TYPE=US3, NODES=3, INTEGRATION POINTS=3, MAXDOF=6\n*ELEMENT, TYPE=US3"
    section = "*SHELL SECTION, ELSET=EALL", "*USER SECTION, CONSTANTS=1, ELSET=EALL"
    assert_passes(
        study_of(deck, ("*ELEMENT, TYPE=S3", user), section, ("\nS\n", "\nS, SNEG, SPOS\n"), weld=weld)
    )


def test_stresses_in_local_axes_are_noticed_without_the_deck(study_of):
    turned = (
        "*SOLID SECTION,",
        "*ORIENTATION, NAME=TURNED\n1, 0, 0.5, 0, 1, 0\n*SOLID SECTION, ORIENTATION=TURNED,",
    )
    local, deck = ("*EL FILE", "*EL FILE, GLOBAL=NO"), solid_strip("C3D20R")
    assert_passes(study_of(deck, turned, weld=ON_TOP))
    assert_is_doubted(study_of(deck, turned, local, weld=ON_TOP, has_deck=False), "local axes")
    deck, weld = sloping("S8R", 30)
    assert_is_doubted(study_of(deck, local, weld=weld, has_deck=False), "local axes")


def test_a_nonlinear_step_passes_only_as_it_was_solved(study_of):
    deck = shell_strip()
    study = study_of(deck, ("*STEP\n*STATIC", "*STEP, NLGEOM\n*STATIC\n0.5, 1"), step=1)
    assert_passes(study, rel=0.05)
    assert_is_doubted(study | {"load": {"membrane": 0.1}}, "NLGEOM")
    assert_is_doubted(study | {"load": {"ratio": -1}}, "NLGEOM")
    del study["geometry"]["deck_file"]
    assert_is_doubted(study, "Give geometry.deck_file")


@pytest.mark.parametrize("yield_stress", [100, 355])
def test_a_plastic_material_matters_only_if_it_yields(study_of, yield_stress):
    plastic = "*DENSITY", f"*PLASTIC\n{yield_stress}, 0\n500, 0.1\n*DENSITY"
    study = study_of(solid_strip("C3D20R"), plastic, weld=ON_TOP) | {"load": {"membrane": 0.5}}
    if yield_stress > 110:
        assert_passes(study, 55)
    else:
        assert_is_doubted(study, "without *PLASTIC")


@pytest.mark.parametrize(
    ("cards", "words"),
    [
        ("*SURFACE INTERACTION, NAME=A\n*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=LINEAR\n1e6", "contact"),
        ("*CREEP\n1e-10, 5, 0", "*CREEP"),
        ("*SURFACE INTERACTION, NAME=A\n*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=TIED\n1e6", ""),
        ("*ELEMENT, TYPE=SPRING1, ELSET=S\n999, 1\n*SPRING, ELSET=S\n1\n10.\n*UNHEARD OF\n1, 2", ""),
        ("*ELEMENT, TYPE=B31\n1, 1, 99999", ""),
    ],
)
def test_a_deck_is_read_for_what_matters_and_never_refused_for_the_rest(study_of, cards, words):
    deck = shell_strip()
    deck.name("TOE", deck.nodes(x=20))
    study = study_of(deck, weld={"name": "seam", "group": "TOE"}) | {"load": {"membrane": 0.5}}
    file = study["geometry"]["deck_file"]
    file.write_text(file.read_text().replace("*STEP", f"{cards}\n*STEP"))
    if words:
        assert_is_doubted(study, words)
    else:
        assert_passes(study, 55)


# Each pulls the strip with 50 MPa at the seam, and the cards after it take that load off again.
PULLS = {
    "force": ("*CLOAD\nEND, 1, 2666.67", "*CLOAD\nEND, 1, 0"),
    "displacement": ("*BOUNDARY\nEND, 1, 1, 0.02", "*BOUNDARY\n61, 1, 1\n62, 1, 1\n63, 1, 1, 0"),
    "temperature": ("*BOUNDARY\nEND, 1\n*TEMPERATURE\nNALL, -5", "*TEMPERATURE\nNALL, 20"),
    "gravity": ("*DLOAD\nEALL, GRAV, 1.068e8, 1, 0, 0", "*DLOAD, OP=NEW"),
    "second card": ("*CLOAD\nEND, 1, 2666.67", "*CLOAD, OP=NEW"),
}


@pytest.mark.parametrize("kind", PULLS)
def test_a_step_that_keeps_an_earlier_load_passes_once_that_is_cleared(study_of, channels, kind):
    deck, (pull, release) = shell_strip(), PULLS[kind]
    deck.lines += ["*INITIAL CONDITIONS, TYPE=TEMPERATURE", "NALL, 20"]
    bend, load = ["*CLOAD", *on_end(deck, 5, 1000)], channels([1, 2], (0, 0), (1, 0), (0, 0), (0, 1))
    deck.steps = [[pull], [*bend, *[release] * (kind == "second card")]]
    assert_is_doubted(study_of(deck) | load, "step 2 keeps loads")
    assert_is_doubted(study_of(deck, step=2), "step 2 keeps loads")
    deck.steps = [[pull], [release, *bend]]
    assert_passes(study_of(deck) | load, 60)


def test_a_dead_load_is_a_constant_channel(study_of, channels):
    deck = shell_strip()
    deck.steps = [["*CLOAD", *on_end(deck, 1, 500)], ["*CLOAD, OP=NEW", *on_end(deck, 5, 1000)]]
    study = study_of(deck)
    table = run(study | channels([1, 2], (1, 0), (1, 1), (1, 0)))
    assert [worst(table, "hot_spot"), worst(table, "range_hotspot", "life")] == pytest.approx(
        [110, 60], rel=0.01
    )
    with pytest.raises(StudyError, match="never changes"):
        run(study | channels([1, 2], (1, 2), (1, 2), (1, 2)))


MODES = "*STEP\n*FREQUENCY, STORAGE=YES\n4\n*END STEP\n*STEP\n*MODAL DAMPING\n1, 4, 0.1\n"


def test_a_harmonic_step_has_its_whole_amplitude_from_both_parts(study_of, channels):
    """At resonance, the real part is a small share of the response."""
    deck = solid_strip("C3D20R", 1)
    harmonic = "*STEP\n*STATIC", f"{MODES}*STEADY STATE DYNAMICS\n1270, 1271, 2"
    study, names = study_of(deck, harmonic, weld=ON_TOP), ["2 frequency 1", "2 frequency 1 imaginary"]
    real, imaginary = (toe_check(study | {"geometry": study["geometry"] | {"step": name}}) for name in names)
    assert imaginary[0] > 3 * real[0]
    assert real[1].outcome == "not_assessed"
    assert names[1] in real[1].reason
    turn = np.linspace(0, math.tau, 72, endpoint=False)
    load = channels(names, *np.round(0.2 * np.column_stack([np.cos(turn), -np.sin(turn)]), 4))
    assert_passes(study | load, 0.2 * math.hypot(real[0], imaginary[0]))


def test_the_last_instant_of_a_dynamic_step_does_not_pass(study_of):
    transient = "*STEP\n*STATIC", f"{MODES}*MODAL DYNAMIC\n1e-4, 8e-4"
    assert_is_doubted(
        study_of(solid_strip("C3D20R", 1), transient, weld=ON_TOP, step=2, has_deck=False), "one instant"
    )


def strip_stress(points):
    return np.outer(50 + 12 * points[:, 2], np.eye(6)[0])


def vtu_study(tmp_path, mesh, weld=ON_TOP, **keys):
    mesh.write(tmp_path / "strip.vtu")
    geometry = {"kind": "results", "file": tmp_path / "strip.vtu", "units": "mm", "welds": [weld]}
    return {"geometry": geometry | keys, "life": LIFE}


@pytest.mark.parametrize("filling", [0, np.nan])
def test_stresses_at_the_corners_alone_are_interpolated(tmp_path, filling):
    deck = solid_strip("C3D20R")
    stress = strip_stress(deck.points)
    stress[deck.elements[:, 8:]] = filling
    mesh = meshio.Mesh(deck.points, [("hexahedron20", deck.elements)], point_data={"stress": stress})
    assert_passes(vtu_study(tmp_path, mesh, components="xx yy zz xy yz xz"))


def test_stresses_of_cells_are_refused_and_their_means_never_pass(tmp_path):
    deck = solid_strip("C3D20R")
    cells, in_cells = [("hexahedron20", deck.elements)], strip_stress(deck.points[deck.elements].mean(axis=1))
    with pytest.raises(StudyError, match=r"too low at the surface\. Have the solver extrapolate"):
        run(vtu_study(tmp_path, meshio.Mesh(deck.points, cells, cell_data={"stress": [in_cells]})))
    sums = np.zeros((len(deck.points), 6))
    np.add.at(sums, deck.elements, in_cells[:, None])
    means = meshio.Mesh(deck.points, cells, {"stress": sums / np.bincount(deck.elements.ravel())[:, None]})
    assert_is_doubted(vtu_study(tmp_path, means, components="xx yy zz xy yz xz"), "too low at the surface")


@pytest.mark.parametrize("columns", [[0, 3, 3, 1], [0, 1, 2, 3]], ids=["2 x 2", "usual"])
def test_four_components_of_a_plane_model_are_told_apart(tmp_path, columns):
    deck, turn = Deck("S8R"), Rotation.from_euler("z", 25, degrees=True).as_matrix()
    deck.add_block(flat, np.arange(-20.0, 21, 2.5), np.arange(-10.0, 1, 2.5))
    stress = as_components(turn @ as_tensors(np.outer(110 + 12 * deck.points[:, 1], np.eye(6)[0])) @ turn.T)
    mesh = meshio.Mesh(deck.points @ turn.T, [("quad8", deck.elements)], {"stress": stress[:, columns]})
    assert_passes(vtu_study(tmp_path, mesh, SEAM | {"path": [[0, 0]], "surface": turn[:2, 0].tolist()}))


def test_too_many_nodes_are_refused_from_the_header(tmp_path):
    piece = '<Piece NumberOfPoints="3000001" NumberOfCells="1"/>'
    text = f'<VTKFile type="UnstructuredGrid"><UnstructuredGrid>{piece}</UnstructuredGrid></VTKFile>'
    (tmp_path / "huge.vtu").write_text(text)
    with pytest.raises(StudyError, match="3000001 nodes; the limit is 3000000"):
        run({"geometry": {"kind": "results", "file": tmp_path / "huge.vtu", "units": "mm", "welds": [SEAM]}})


@pytest.mark.parametrize(("toe", "gap"), [(20, 0), (21.3, 0), (21.3, 0.05)])
def test_a_tied_bead_is_not_read_underneath(with_stress, toe, gap):
    deck = solid_strip("C3D20R")

    def bead(p):
        return np.column_stack([toe - p[:, 2] - p[:, 0] * (14 - 2 * p[:, 2]), p[:, 1], 5 + gap + p[:, 2]])

    deck.add_block(bead, np.linspace(0, 1, 6), np.linspace(0, 16, 4), np.array([0.0, 2, 4]), part=1)
    model = models.Model(deck, SEAM | {"path": [[toe, 0, 5], [toe, 16, 5]]})
    geometry = with_stress(
        model, stress=lambda points: np.outer(np.where(points[:, 0] < 19, 128, 24), np.eye(6)[0])
    )
    line = along(run({"geometry": geometry}), "hot_spot")
    assert list(line) == pytest.approx([24] * 9, rel=0.02)


def test_the_far_face_of_a_thin_plate_is_not_taken_for_a_tied_part(with_stress):
    deck = Deck("C3D20R")
    deck.add_block(lambda p: p, ALONG, np.array([0.0, 300]), np.array([-5.0, 5]))
    table = run({"geometry": with_stress(models.Model(deck, ON_TOP), stress=strip_stress)})
    assert list(along(table, "hot_spot")) == pytest.approx([110] * 9)


def shell_study(with_stress, deck, weld, top, bottom=None, thickness=lambda points: 10 + 0 * points[:, 0]):
    """The faces' stresses are given as functions of the position."""
    arrays = {"s_top": top, "s_bottom": bottom or top, "thickness": thickness}
    return {
        "geometry": with_stress(models.Model(deck, weld | {"load_carrying": False}), **arrays),
        "life": LIFE,
    }


@pytest.mark.parametrize(("degrees", "sign"), list(itertools.product([30, 38, 90], [1, -1])))
def test_both_faces_of_a_fold_are_read(with_stress, degrees, sign):
    turn, deck = Rotation.from_euler("y", degrees, degrees=True).as_matrix(), Deck("S8R")
    deck.add_block(flat, ALONG, ACROSS)
    deck.add_block(lambda p: flat(p) @ turn.T, ALONG - 80, ACROSS)

    def face(stress):
        return lambda points: np.outer(stress * (points[:, 0] > 1), np.eye(6)[0])

    weld = SEAM | {"path": [[0, 0, 0], [0, 16, 0]]}
    assert_passes(shell_study(with_stress, deck, weld, face(50 + 60 * sign), face(50 - 60 * sign)))


@pytest.mark.parametrize("layout", ["shell", "solid", "flange"])
def test_a_weld_that_ends_on_a_plates_edge_is_read_along_that_edge(with_stress, layout):
    """The plate is y < 0, and the gusset or the flange on its edge ends at x = 40."""
    deck, through = (Deck("C3D20R"), [np.array([-10.0, 0])]) if layout == "solid" else (Deck("S8R"), [])
    place, across = (lambda p: p) if through else flat, np.arange(-40.0, 1, 4)
    deck.add_block(place, ALONG, across, *through)
    if layout == "flange":
        deck.add_block(lambda p: flat(p)[:, [0, 2, 1]], ALONG[:11], across + 20)
    else:
        deck.add_block(place, ALONG[:11], across + 40, *through)

    def stress(points):
        return np.outer(100 + 0.02 * (points[:, 0] - 100) ** 2, np.eye(6)[0])

    weld = {"name": "gusset", "path": [[0, 0, 0], [40, 0, 0]]}
    arrays = {"stress": stress} if through else {"s_top": stress, "s_bottom": stress}
    table = run({"geometry": with_stress(models.Model(deck, weld | {"thickness": 10}), **arrays)})
    assert worst(table, "hot_spot") == worst(table, "b_fine") == pytest.approx(172)


@pytest.mark.parametrize("keys", [{}, {"surface": [-1, 0, 0]}])
def test_a_change_of_thickness_on_one_middle_surface_does_not_pass(study_of, keys):
    thicker = "*ELSET, ELSET=THICK, GENERATE\n11, 40\n*ELSET, ELSET=THIN, GENERATE\n1, 10\n"
    thicker += "*SHELL SECTION, ELSET=THICK, MATERIAL=STEEL\n16\n*SHELL SECTION, ELSET=THIN"
    study = study_of(shell_strip("S8R"), ("*SHELL SECTION, ELSET=EALL", thicker), weld=SEAM | keys)
    assert_is_doubted(study, "shells of 10 and 16 mm")


@pytest.mark.parametrize(("chord", "share"), [(100, 1), (100, 0.25), (250, 1), (np.inf, 1)])
def test_a_tubular_node_does_not_pass_and_a_tube_on_a_plate_does(with_stress, chord, share):
    """A brace of radius 50 mm stands on a chord along x, of which only a collar is meshed."""

    def on_chord(radii, angles, heights):
        x, y = radii * np.cos(angles), radii * np.sin(angles)
        return np.column_stack([x, y, heights - y**2 / (chord + np.sqrt(chord**2 - y**2))])

    deck, angles, steps = Deck("S8R"), np.linspace(0, share * math.tau, round(share * 32) + 1), ALONG[:7]
    deck.add_block(lambda p: on_chord(50 + p[:, 0], p[:, 1], 0), steps, angles)
    deck.add_block(lambda p: on_chord(50, p[:, 1], p[:, 0]), steps, angles)
    weld = {"name": "brace", "path": on_chord(50, angles, 0).tolist(), "surface": [0, 0, 1]}
    study = shell_study(
        with_stress, deck, weld, lambda points: np.outer(110 + 1e-3 * points.sum(axis=1), np.eye(6)[2])
    )
    if np.isfinite(chord):
        assert_is_doubted(study, "tubular node")
    else:
        assert_passes(study)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (("tetrahedral_stiffener", "C3D4", 5), "linear tetrahedra"),
        (("brick_tee", "C3D8I", 10), "linear solids of over 0.4 t"),
        (("shell_tee", "S8R", 20), "longer than any rule allows"),
        (("brick_tee", "C3D8I", 2.5), ""),
        (("brick_tee", "C3D20R", 10), ""),
        (("shell_tee", "S8R", 10), ""),
        (("shell_stiffener", "S8R", 10), ""),
        (("tetrahedral_stiffener", "C3D10", 4), ""),
    ],
    ids=str,
)
def test_only_a_mesh_that_the_rules_allow_passes(by_calculix, model, words):
    check = toe_check({"geometry": by_calculix(*model), "life": LIFE})[1]
    assert check.outcome == ("not_assessed" if words else "passes")
    assert words in check.reason


def test_the_corners_of_a_frame_in_coarse_shells_raise_no_doubt(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(Path(models.__file__).parents[1] / "examples/frame.py"), run_name="__main__")
    file = calculix((tmp_path / "frame.inp").read_text(), tmp_path / "frame.inp")
    welds = [{"name": "post", "group": "edge_2"}]
    geometry = {"kind": "results", "file": file, "units": "mm", "welds": welds, "step": 1}
    assert toe_check({"geometry": geometry, "life": LIFE})[1].outcome == "passes"

"""The drawings show every key and site, and no two of their labels overlap."""

import re
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from manual.pictures import EXAMPLES
from manual.shapes import SHAPES, shape_figure
from validation.robustness import joint_keys
from weldfe.geometries.kinds import BUILT_IN_KINDS
from weldfe.pipeline import StudyError, load_study
from weldfe.pipeline.drawings.joints import joint_views
from weldfe.pipeline.drawings.sheet import DOTS_PER_INCH
from weldfe.pipeline.drawings.sketch import part_figure
from weldfe.pipeline.drawings.view import Dimension


def texts_that_keep_apart(figure):
    """Matplotlib measures them itself, whatever the drawing took their sizes to be."""
    figure.set_dpi(DOTS_PER_INCH)
    renderer, texts = FigureCanvasAgg(figure).get_renderer(), figure.axes[0].texts
    boxes = [(text.get_text(), text.get_window_extent(renderer)) for text in texts]
    assert [(a, b) for (a, first), (b, second) in combinations(boxes, 2) if first.overlaps(second)] == []
    assert [
        text for text, box in boxes if not all(figure.bbox.contains(*corner) for corner in box.corners())
    ] == []
    return " ".join(text for text, _ in boxes)


@pytest.mark.parametrize("name", SHAPES)
def test_the_manuals_drawing_has_every_key_and_site(name, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    shown = texts_that_keep_apart(shape_figure(SHAPES[name]))
    shape = load_study({"geometry": SHAPES[name]}).cases[0].inputs.geometry
    assert {*type(shape).model_fields, *(site.name for site in shape.body().sites)} <= set(
        re.findall(r"\w+", shown)
    )
    assert "no room" not in shown


def test_the_manual_draws_every_kind_that_has_a_shape_of_its_own():
    assert {keys["kind"] for keys in SHAPES.values()} == BUILT_IN_KINDS.keys() - {"mesh", "results"}


@pytest.mark.parametrize("seed", range(9))
def test_a_random_joints_dimensions_are_as_long_as_their_labels_say(seed):
    random, inputs = np.random.default_rng(seed), None
    while inputs is None:
        keys = joint_keys(["cruciform", "tee", "butt"][seed % 3], random)
        keys.pop("misalignment", None)  # a tilted size differs a little from its projection
        try:
            inputs = load_study({"geometry": keys}).cases[0].inputs
            views = joint_views(inputs.geometry, inputs.load)
        except StudyError:
            inputs = None
    marks = [mark for (view,) in views for mark in view.marks if isinstance(mark, Dimension)]
    for text, start, end, outwards in marks:
        drawn = abs(((end - start) * abs(outwards) / outwards).imag) if outwards else abs(end - start)
        assert drawn == pytest.approx(float(text.partition(" = ")[2]), rel=1e-3, abs=0.006), text
    assert len(marks) >= 4
    texts_that_keep_apart(part_figure(inputs.geometry, inputs.load))


def test_labels_that_find_no_room_are_left_out_and_counted():
    defects = [{"at": [0.02 * n, 0], "semi_axes": [0, 0.5]} for n in range(50)]
    inputs = load_study({"geometry": {"kind": "plate", "thickness": 40, "defects": defects}}).cases[0].inputs
    shown = texts_that_keep_apart(part_figure(inputs.geometry, inputs.load))
    left_out = int(re.search(r"no room: (\d+)", shown)[1])
    assert len(re.findall(r"defect_\d+", shown)) + left_out >= 50

import re
import sys
from pathlib import Path
from types import ModuleType

import pytest

from weldfe.pipeline import run
from weldfe.pipeline.study.schema import SHAPES

PAGE = Path(__file__).parents[2] / "docs/new-joint.md"


def test_the_joint_of_the_how_to_gets_every_method(monkeypatch):
    """A cruciform joint with a stub for an attachment is the same part."""
    module = ModuleType("weldfe.geometries.joints.cover_plate")
    module.__package__ = "weldfe.geometries.joints"
    monkeypatch.setitem(sys.modules, module.__name__, module)
    exec(re.search(r"```py\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[1], vars(module))
    monkeypatch.setitem(SHAPES, "cover_plate", module.CoverPlate)

    sizes = {"thickness": 10, "leg": 8, "length": 200}
    stub = {"attachment_thickness": 10, "attachment_height": 28, "penetration": 1, "load_carrying": False}
    cover, cruciform = (
        run({"geometry": sizes | keys}).query("site == 'toe'").set_index(["method", "quantity"]).value
        for keys in ({"kind": "cover_plate", "cover_length": 10}, {"kind": "cruciform", **stub})
    )
    headlines = {
        "hotspot": "a_linear",
        "ens": "max_principal",
        "sed": "eq_peak_stress",
        "nsif": "k1",
        "psm": "k1",
    }
    for key in headlines.items():
        assert cover[key] == pytest.approx(cruciform[key], rel=0.03 if "psm" in key else 0.005)

import meshio
import numpy as np
import pytest

from validation import engineers_models as models
from validation.solved_models import solved

CELLS = {
    "C3D20R": "hexahedron20",
    "C3D8I": "hexahedron",
    "C3D10": "tetra10",
    "C3D4": "tetra",
    "S8R": "quad8",
    "S4": "quad",
}


@pytest.fixture
def with_stress(tmp_path):
    """Writes a deck's mesh as a .vtu file, with arrays that are functions of the position. Returns its [geometry]."""

    def with_stress(model, name="model.vtu", **arrays):
        deck = model.deck
        data = {key: np.asarray(field(deck.points), dtype=float) for key, field in arrays.items()}
        meshio.Mesh(deck.points, [(CELLS[deck.kind], deck.elements)], point_data=data).write(tmp_path / name)
        keys = {"kind": "results", "file": tmp_path / name, "units": "mm", "welds": [model.weld]}
        return keys | {"components": "xx yy zz xy yz xz"}

    return with_stress


@pytest.fixture(scope="session")
def by_calculix(tmp_path_factory):
    """Solves one of the engineer's models, once. Returns its [geometry]."""
    known = {}

    def by_calculix(name, *sizes, **keys):
        if (key := (name, sizes, *keys)) not in known:
            known[key] = solved(getattr(models, name)(*sizes, **keys), tmp_path_factory.mktemp(name))
        return known[key]

    return by_calculix

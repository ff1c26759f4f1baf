"""The order of a stress's components, which programs do not agree on."""

import re
from dataclasses import replace

import numpy as np

from ...base.errors import StudyError
from ..result_file import ORDER, ResultFile, as_tensors
from ..surfaces.skin import Skin

# VTK's order, Abaqus', Voigt's, and the upper and lower triangle by rows.
_USUAL = (
    "xx yy zz xy yz xz",
    "xx yy zz xy xz yz",
    "xx yy zz yz xz xy",
    "xx xy xz yy yz zz",
    "xx xy yy xz yz zz",
)
_CLEARLY_LESS = 0.6
_NO_MATTER = 1e-4


def tensor_component(name: str) -> str:
    """Spells S12, sigma_ZX or XY as in `ORDER`. It is empty for any other name."""
    found = re.search(r"([xyz]{2}|[123]{2})$", name.strip().lower())
    return "".join(sorted(found[1].translate(str.maketrans("123", "xyz")))) if found else ""


def placed(values: np.ndarray, order: tuple[str, ...]) -> np.ndarray:
    """(row, 6) in `ORDER`. What a plane model leaves out is zero."""
    columns = [values[:, order.index(name)] if name in order else np.zeros(len(values)) for name in ORDER]
    return np.column_stack(columns)


def recognised_order(model: ResultFile, values: np.ndarray, where: str) -> tuple[tuple[str, ...], str]:
    """The order and its reason. Most of a surface is free, and only the right order leaves it without traction."""
    refusal = StudyError(
        f"{where} does not name its components, and their order is not clear. "
        f'Give geometry.components, such as "{_USUAL[0]}"'
    )
    orders = [tuple(order.split()) for order in _USUAL]
    if not any(block.family.dimension == 3 or block.is_shell for block in model.blocks):
        if values.shape[1] == 4:
            return ORDER[:4], "as is usual for a plane model"
        empty = np.count_nonzero(np.nan_to_num(values), axis=0) == 0
        fits = [
            order
            for order in orders
            if values.shape[1] == 6 and all(empty[order.index(name)] for name in ("yz", "xz"))
        ]
        if not fits:
            raise refusal
        return fits[0], "since a plane model has no yz and no xz"
    if values.shape[1] != 6:
        raise refusal
    skin = Skin.of(replace(model, blocks=[b for b in model.blocks if b.family.dimension == 3 or b.is_shell]))
    middles = skin.middles(np.arange(0, len(skin), len(skin) // 20_000 + 1))
    at_middles = np.nan_to_num(middles.interpolate(values))
    candidates = np.array([as_tensors(placed(at_middles, order)) for order in orders])
    tractions = np.linalg.norm(candidates @ middles.normals[..., None], axis=(2, 3))
    best = int(tractions.sum(axis=1).argmin())
    for other in range(len(orders)):
        # Two orders are compared where they differ, since a loaded face pulls alike under both.
        differences = np.abs(tractions[other] - tractions[best])
        is_same = np.abs(candidates[other] - candidates[best]).max() <= _NO_MATTER * np.abs(at_middles).max()
        if not is_same and not differences @ tractions[best] < _CLEARLY_LESS * (
            differences @ tractions[other]
        ):
            raise refusal
    return orders[best], "since no other usual order leaves the surfaces free of traction"

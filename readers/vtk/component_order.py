"""The order of a stress's components, which programs do not agree on."""

import re
from dataclasses import replace

import numpy as np

from ...base.errors import StudyError
from ..model_file import ModelFile
from ..result_file import ORDER, as_tensors
from ..surfaces.skin import Skin

# VTK's order, Abaqus', Voigt's, and the upper and lower triangle by rows.
_USUAL = (
    ("xx", "yy", "zz", "xy", "yz", "xz"),
    ("xx", "yy", "zz", "xy", "xz", "yz"),
    ("xx", "yy", "zz", "yz", "xz", "xy"),
    ("xx", "xy", "xz", "yy", "yz", "zz"),
    ("xx", "xy", "yy", "xz", "yz", "zz"),
)
_CLEARLY_LESS = 0.6
_NO_MATTER = 1e-4


def tensor_component(name: str) -> str:
    """Spells S12, sigma_ZX or XY as in `ORDER`. Any other name gives an empty string."""
    found = re.search(r"([xyz]{2}|[123]{2})$", name.strip().lower())
    return "".join(sorted(found[1].translate(str.maketrans("123", "xyz")))) if found else ""


def placed(values: np.ndarray, order: tuple[str, ...]) -> np.ndarray:
    """Rearranges stresses from `order` into (row, 6) in `ORDER`. What a plane model leaves out is zero."""
    columns = [values[:, order.index(name)] if name in order else np.zeros(len(values)) for name in ORDER]
    return np.column_stack(columns)


def recognised_order(model: ModelFile, values: np.ndarray, where: str) -> tuple[tuple[str, ...], str]:
    """The order of a stress's unnamed components, and the reason for taking it."""
    is_plane = not any(block.has_faces for block in model.blocks)
    if is_plane and values.shape[1] == 4:
        _, second, third, last = np.nan_to_num(values).T
        if np.abs(second - third).max() > _NO_MATTER * np.abs(second).max() or not (
            second.any() or last.any()
        ):
            return ORDER[:4], "as is usual for a plane model"
        if second.any():
            return ("xx", "xy", "xy", "yy"), "since the middle two are equal, as in a tensor of 2 × 2"
    if values.shape[1] == 6:
        if is_plane and (order := _order_without_cross_shear(values)):
            return order, "since a plane model has no yz and no xz"
        if not is_plane and (order := _order_without_traction(model, values)):
            return order, "since no other usual order leaves the surfaces free of traction"
    raise StudyError(
        f"{where} does not name its components, and their order is not clear. "
        f'Give geometry.components, such as "{" ".join(ORDER)}"'
    )


def _order_without_cross_shear(values: np.ndarray) -> tuple[str, ...] | None:
    """The first usual order in which yz and xz are zero everywhere."""
    is_zero = np.count_nonzero(np.nan_to_num(values), axis=0) == 0
    return next(
        (order for order in _USUAL if is_zero[order.index("yz")] and is_zero[order.index("xz")]), None
    )


def _order_without_traction(model: ModelFile, values: np.ndarray) -> tuple[str, ...] | None:
    """The usual order that leaves clearly the least traction on the model's surface, most of which is free."""
    skin = Skin.of(replace(model, blocks=[block for block in model.blocks if block.has_faces]))
    middles = skin.middles(np.arange(0, len(skin), len(skin) // 20_000 + 1))
    at_middles = np.nan_to_num(middles.interpolate(values))
    candidates = np.array([as_tensors(placed(at_middles, order)) for order in _USUAL])
    tractions = np.linalg.norm(candidates @ middles.normals[..., None], axis=(2, 3))
    best = int(tractions.sum(axis=1).argmin())
    for other in range(len(_USUAL)):
        # Two orders are compared where they differ, since a loaded face pulls alike under both.
        differences = np.abs(tractions[other] - tractions[best])
        is_worse = differences @ tractions[best] < _CLEARLY_LESS * (differences @ tractions[other])
        is_same = np.abs(candidates[other] - candidates[best]).max() <= _NO_MATTER * np.abs(at_middles).max()
        if not (is_same or is_worse):
            return None
    return _USUAL[best]

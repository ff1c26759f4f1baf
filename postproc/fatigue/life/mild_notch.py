"""Guards against a notch so mild that its curve overrates the life."""

import numpy as np

from ....base.notes import Notes, outside_validity
from ...method import CaseFindings, Trait
from ...readout import HOT_SPOT, MAGNIFICATION
from ...site_result import SiteResult
from ...unit_stresses import ACROSS
from .site_life import SiteLife


def mild_notch_notes(life: SiteLife, findings: CaseFindings) -> Notes:
    least = life.choice.as_welded.least_notch_factor
    if not (least and life.site.plate and life.load.table.surface) or _notch_factor(life, findings) >= least:
        return ()
    text = f"outside the curve's validity: a notch factor under {least} overrates life, so use hotspot"
    return (outside_validity(text),)


def _notch_factor(life: SiteLife, findings: CaseFindings) -> float:
    """The notch stress over the hot-spot stress. Without that, the aligned joint's largest over the nominal stress."""
    stressed, method = life.stressed, life.choice.method
    result, whole = stressed.result, stressed.stresses.whole
    if HOT_SPOT in whole:
        notch, structural = (
            np.ptp(life.load.ends_of(whole[name][life.candidate.point, :, ACROSS]))
            for name in (stressed.quantity, HOT_SPOT)
        )
        return notch / structural if structural > 0 and result.site.group == "toe" else np.inf
    name = "normal" if "normal" in result.estimates else method.headline.name
    for other in (other for other in findings.methods if Trait.STRUCTURAL in other.traits):
        for toe in findings.by_method.get(other.name, ()):
            if toe.site.name == result.site.name and (
                stress := _size(toe, other.headline_among(toe.estimates))
            ):
                return _size(result, name) / stress
    toes = (toe for toe in findings.by_method[method.name] if toe.site.plate)
    return max(_size(toe, name) / (_size(toe, MAGNIFICATION) or 1) for toe in toes) / abs(
        life.load.table.surface
    )


def _size(result: SiteResult, quantity: str) -> float:
    return abs(result.estimates[quantity].value) if quantity in result.estimates else 0.0

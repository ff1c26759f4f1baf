"""The ways in which a part can fail. A pass needs a check of each."""

from typing import Literal, NamedTuple

from .sites import DEFECT, Site

Mode = Literal["toe", "root", "along", "parent", "defect", "static", "fracture"]
PLATE = "plate"
"""The group of the sites in the plain plate."""
ALONG_WELD = "along"
"""The group of the sites at which the stress parallel to a weld is read."""
BUTT_ROOT = "root_face"
"""The root of a butt weld that is made from one side, which has no notch in the model."""
_MODES: dict[str, Mode] = {"root": "root", PLATE: "parent", DEFECT: "defect", ALONG_WELD: "along"}

CURES: dict[Mode, str] = {
    "toe": "add hotspot or ens to analysis.methods",
    "root": "add ens to analysis.methods, with life.ens if the code has no curve for it",
    "along": "give life.along, a curve for the stress along the weld",
    "defect": "add sed to analysis.methods, with life.sed if the code has no curve for it",
    "parent": "make the plate long enough to be read as a beam, and give life.plate if the code has no curve for it",
}


class WayToFail(NamedTuple):
    site: str
    mode: Mode
    cure: str
    """How the user can have it assessed, if no method of the study does."""


def mode_at(site: Site) -> Mode:
    """How a crack at the site would fail the part. Any notch that is no root or buried defect counts as a toe."""
    return _MODES.get(site.group, "toe")


def way_at(name: str, mode: Mode) -> WayToFail:
    return WayToFail(name, mode, CURES[mode])

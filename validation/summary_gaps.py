"""What the summary calls each known gap. A gap is named only while a cell of the page is marked with it."""

from dataclasses import dataclass

from .page_reader import Cell


@dataclass(frozen=True)
class GapName:
    words: str
    """A part of the reason below its table. The gap's number would change when another closes."""
    label: str
    warning: str = ""
    """For a gap that can err on the unsafe side. `{}` stands for the range of its marked cells."""


# The warnings appear in this order.
NAMES = (
    GapName(
        "no allowance",
        "no allowance for misalignment",
        "Without an allowance for misalignment, only {} of the tests outlive the lives, except under `asme`.",
    ),
    GapName(
        "shape of the caps",
        "butt welds",
        "With the allowance, only {} of the butt welds outlive the lives from `ens`, `sed` and `psm`.",
    ),
    GapName(
        "All ten short lives",
        "peened butt welds",
        "Only {} of the peened butt welds outlive the lives from `ens`.",
    ),
    GapName(
        "a stiffener's end",
        "stiffeners",
        "With the allowance, only {} of the longitudinal stiffeners outlive the lives, except under `asme`.",
    ),
    GapName(
        "acts on different stresses",
        "the allowance in a solved solid",
        "Under opposed loads, a solved solid of a stiffener gets a lower utilisation than weldfe's own model ({}).",
    ),
    GapName(
        "The shell has no weld",
        "a stiffener in shells",
        "Under opposed loads, a shell model of a stiffener gets a lower utilisation than weldfe's own model ({}).",
    ),
    GapName(
        "grooves are predicted",
        "grooves",
        "The predicted fatigue limits of grooves are far too high ({}).",
    ),
    GapName(
        "rim of the smallest void",
        "torsion, from the rim",
        "In torsion, the elastic fatigue limit from the rim of the smallest void is too high ({}).",
    ),
    GapName(
        "only approximates a free surface",
        "point-load function",
        "The point-load weight function gives too low a K for long surface cracks ({}).",
    ),
    GapName(
        "So shallow a crack",
        "shallow cracks",
        "K_gr of the shallowest as-welded cracks is below a published fit ({}).",
    ),
    GapName(
        "`error` is too small",
        "imported holes",
        "On imported meshes of a hole, linear or 3D, the error estimate holds for only {} of the numbers.",
    ),
    GapName(
        "do not fix a radius",
        "sharp toes in coarse scans",
        "From a noisy scan of a sharp toe, Kt can be off in either direction unless the points are very close.",
    ),
    GapName("refining ends", "imported 3D meshes"),
    GapName("The fit for", "handbook fits"),
    GapName("rounding", "very slender joints"),
    GapName("misprint", "a likely misprint"),
    GapName("sees only the NSIFs", "SED at misaligned roots"),
    GapName("mode II part", "mode II at a root"),
    GapName("bridges a crack", "deep cracks at toes"),
    GapName("depends on the path", "torsion, from the bottom"),
    GapName("ellipsoids' proportions", "ellipsoids"),
    GapName("exported mesh", "the stiffener's deck"),
)


def name_of(cell: Cell) -> GapName:
    """A gap that has no name yet goes by its reason, so that the summary cannot leave it out."""
    return next((name for name in NAMES if name.words in cell.gap), GapName(cell.gap, cell.gap))

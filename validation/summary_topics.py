"""The rows of the summary: what was compared with what, and how well it agrees. Every figure is read from the page."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .page_reader import Cell, Page

# The columns that name one of the paper's tables. The others compare two of weldfe's own methods.
AGAINST_THE_PAPER = r"\(A\.\d+\)"
_ELASTIC = ("plane", "converged", "details", "defects", "singularity", "beam-columns")
_ESTIMATES = ("honesty", "honesty-elsewhere", "details-honesty")


@dataclass(frozen=True)
class Topic:
    name: str
    blocks: tuple[str, ...]
    """The tables that it stands for. Its name links to the first."""
    compared_with: str
    agreement: Callable[[Page], str]


def span(cells: Sequence[Cell]) -> str:
    """From the least percentage to the greatest, with the digits and the signs that the page gives them."""
    ends = (pick(cells, key=lambda cell: cell.percent) for pick in (min, max))
    texts = dict.fromkeys(cell.text.partition(" %")[0].rpartition("(")[2] for cell in ends)
    return f"{' to '.join(texts)} %"


def _within(cells: Sequence[Cell]) -> str:
    return f"within {max(abs(cell.percent) for cell in cells):g} %"


def _benchmarks(page: Page, *blocks: str) -> str:
    cells = page.select(*blocks, column="^Difference$")
    return f"{len(cells)} values {_within(cells)}"


def _total(cells: Sequence[Cell]) -> int:
    return sum(int(cell.text.split()[0]) for cell in cells)


def _elastic(page: Page) -> str:
    return f"{_benchmarks(page, *_ELASTIC)}; handbook fits {_within(page.select('handbook'))}"


def _solvers(page: Page) -> str:
    largest = max(float(cell.text.split()[0]) for cell in page.select("solvers", column="difference"))
    return f"CalculiX: {_benchmarks(page, 'calculix')}; scikit-fem: within a relative {largest:.0e}"


def _specimens(page: Page) -> str:
    aligned, misaligned = (page.select(name, column=AGAINST_THE_PAPER) for name in ("soligo", "misaligned"))
    return f"Aligned {_within(aligned)}; misaligned {_within(misaligned)}"


def _estimates(page: Page) -> str:
    totals = page.select(*_ESTIMATES, row=r"^\*\*all", column="Within")
    imported = page.select("mesh-errors", column="Within")
    return f"It holds for {span(totals)} of the numbers; on imported meshes for {span(imported)}"


def _design_lives(page: Page) -> str:
    def shares(code: str) -> str:
        # A row's name is only its joint, so its code is told from the cell before.
        own, found = "", []
        for cell in page.select("weld-tests"):
            if cell.column == "`life.code`":
                own = cell.text
            elif own == code and "%" in cell.text:
                found.append(cell)
        return span(found)

    return f"{shares('iiw')} of the tests outlive them under `iiw`, and {shares('none')} with no code"


def _fatigue_limits(page: Page) -> str:
    shapes = {"Hemispheres": "^sphere", "ellipsoids": "^(transverse|longitudinal)", "grooves": "^groove"}
    return "; ".join(
        f"{name} {span(page.select('youssef', row=row, column='Crossland|Dang Van'))}"
        for name, row in shapes.items()
    )


def _cracks(page: Page) -> str:
    at_toes = span(page.select("meshed-toe-cracks"))
    return f"{_benchmarks(page, 'weight-functions', 'meshed-plate-cracks')}; surface cracks at toes {at_toes}"


def _scans(page: Page) -> str:
    fillets = span(page.select("sampled-fillets", column="Worst Kt"))
    return (
        f"{_benchmarks(page, 'butt', 'scan-faults', 'scan-ways')}; worst Kt of noisy fillet scans {fillets}"
    )


def _solved_models(page: Page) -> str:
    coarse = span(page.select("solved-coarse", column="Error"))
    return f"Fine meshes: {_benchmarks(page, 'solved-fine')}; coarse solids and shells {coarse}"


def _routes(page: Page) -> str:
    solids, shells = (span(page.select("routes", column=route)) for route in ("solid", "shell"))
    return f"Solids {solids}; shells {shells}"


def _random_parts(page: Page) -> str:
    blocks = ("robustness", "details-robustness")
    parts, failed = (_total(page.select(*blocks, row=row)) for row in ("Parts|Details", "Failed"))
    return f"{parts - failed} of {parts} are meshed and solved"


TOPICS = (
    Topic(
        "Elastic stresses",
        (*_ELASTIC, "elements", "handbook"),
        "Exact solutions, NAFEMS benchmarks, NGSolve and others",
        _elastic,
    ),
    Topic(
        "The solver",
        ("calculix", "solvers", "solvers_slender"),
        "CalculiX and scikit-fem",
        _solvers,
    ),
    Topic(
        "Weld stresses",
        ("soligo", "misaligned", "root-energy", "six-factors"),
        "The computed stresses of Soligo et al.",
        _specimens,
    ),
    Topic("The error estimate", (*_ESTIMATES, "mesh-errors"), "Finer meshes of the same parts", _estimates),
    Topic("Design lives", ("weld-tests", "hfmi-tests"), "Fatigue tests of welded joints", _design_lives),
    Topic(
        "Damage sums, Paris' law, S-N fits",
        ("life", "appendix-c"),
        "fatpack, pyLife, a closed form, Soligo et al.",
        lambda page: _benchmarks(page, "life"),
    ),
    Topic(
        "Stress intensity factors",
        ("weight-functions", "point-load", "gradient", "meshed-plate-cracks", "meshed-toe-cracks"),
        "Exact and published solutions, meshed cracks",
        _cracks,
    ),
    Topic(
        "Plasticity, affected depth",
        ("plasticity", "newton", "affected-depth"),
        "Closed forms, NAFEMS NL1, NEML, NGSolve",
        lambda page: _benchmarks(page, "plasticity", "affected-depth"),
    ),
    Topic(
        "Fatigue limits of defects",
        ("youssef", "groove-depth", "hardening"),
        "The fatigue tests of Youssef and Nasr",
        _fatigue_limits,
    ),
    Topic(
        "Butt welds and scans",
        ("butt", "scan-faults", "scan-ways", "sampled-fillets", "real-scans"),
        "Mostly the shapes that the scans were sampled from",
        _scans,
    ),
    Topic(
        "Models solved elsewhere",
        ("solved-fine", "solved-coarse", "solved-forces", "public-results"),
        "weldfe's own model of the same part",
        _solved_models,
    ),
    Topic(
        "One utilisation on every route",
        ("routes",),
        "Solved solids and shells beside weldfe's own model",
        _routes,
    ),
    Topic("Random parts", ("robustness", "details-robustness"), "No reference", _random_parts),
)

"""S-N life, from the rows of the stress methods."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ...geometries.sites import Site
from ...postproc.fatigue.codes.life import STRESSES, Assessment
from ...postproc.fatigue.loading.history_file import load_block
from ...postproc.settings import Life
from ..results.case_result import SMALL, Row, failed_row
from ..study.study import Case
from .plan import Plan
from .refine import Key
from .site_rows import GroupedRows, join

_LEAST_NOTCH_FACTOR = 1.6
_MILD = (
    f"outside the curve's validity: a notch factor under {_LEAST_NOTCH_FACTOR} overrates life, so use hotspot"
)


def life_rows(case: Case, plan: Plan, rows: GroupedRows, solve: Callable[[Case], GroupedRows]) -> list[Row]:
    """For each method: the whole joint, then each group of sites, then each site."""
    inputs = case.inputs
    nominal, settings = abs(inputs.load.surface), inputs.life or Life()
    is_carrying = inputs.geometry.has_loaded_welds
    assessment = Assessment(
        settings, load_block(inputs), is_carrying, inputs.material.yield_strength, nominal
    )
    # With straightening the stress is not proportional to the load, so the cycle's other end is solved too.
    ends = [rows, solve(_at_trough(case))] if inputs.analysis.straightening and inputs.load.ratio else [rows]
    tables = [{(row.method, row.site, row.quantity): row for _, row in end} for end in ends]

    found: list[Row] = []
    for method in (method for method in dict.fromkeys(inputs.analysis.methods) if method in STRESSES):
        sites = {
            readout.site.name: readout.site
            for model in plan.models
            for of, readout in model.readouts
            if of == method
        }
        mild = _mild_toes(tables[0], sites, nominal) if method == "ens" and not settings.ens else ()
        lives = [
            (
                site.group,
                _life_at(site, method, assessment, tables, inputs.load.ratio, [_MILD] * (name in mild)),
            )
            for name, site in sites.items()
        ]
        found += _with_governing(method, lives, plan)
    return found


def _at_trough(case: Case) -> Case:
    load = case.inputs.load
    load = load.model_copy(
        update={"membrane": load.ratio * load.membrane, "bending": load.ratio * load.bending}
    )
    return replace(case, inputs=case.inputs.model_copy(update={"load": load}))


def _life_at(
    site: Site,
    method: str,
    assessment: Assessment,
    tables: list[dict[Key, Row]],
    ratio: float,
    cautions: list[str],
) -> Row:
    """`tables` hold the rows at the peak load, and perhaps at the trough."""
    quantity = f"cycles_{method}"
    used = [table.get((method, site.name, STRESSES[method])) for table in tables]
    if not all(row and row.value is not None for row in used):
        rows = (row for table in tables for row in table.values())
        reasons = (row.message for row in rows if (row.method, row.status) == (method, "failed"))
        where = " at the cycle's other end" * bool(used[0])
        return failed_row("life", join(f"{method} failed{where}", *reasons), site.name, quantity)
    peak, *trough = (row for row in used if row)
    closed = tables[0].get((method, site.name, f"clamping_{STRESSES[method]}"))
    stress, offset = peak.value or 0.0, (closed.value or 0.0) if closed else 0.0
    if trough:
        low = trough[0].value or 0.0
        stress, offset = (stress - low) / (1 - ratio), offset + (low - ratio * stress) / (1 - ratio)
    cycles, slope, notes = assessment.life(method, site, stress, offset)
    error = None if peak.error is None else slope * max(row.error or 0 for row in (peak, *trough))
    warnings = [note for note in peak.message.split("; ") if SMALL not in note]
    return Row(
        "life", site.name, quantity, cycles, "cycles", error, peak.status, join(*notes, *warnings, *cautions)
    )


def _with_governing(method: str, lives: GroupedRows, plan: Plan) -> list[Row]:
    if not lives:
        return [failed_row("life", f"{method} has no site", "joint", f"cycles_{method}")]
    groups = {"joint": [row for _, row in lives]}
    groups |= {group: [row for of, row in lives if of == group] for group, row in lives if group != row.site}
    governing = []
    for group, members in groups.items():
        worst = min(
            members, key=lambda row: (row.value or 0, "upper" not in row.site, "right" not in row.site)
        )
        is_blind = group == "joint" and method == "hotspot" and _has_root(plan)
        message = join(
            f"at {worst.site}", worst.message, *["the roots are not assessed by hotspot"] * is_blind
        )
        governing.append(replace(worst, site=group, message=message))
    return [*governing, *groups["joint"]]


def _mild_toes(table: dict[Key, Row], sites: dict[str, Site], nominal: float) -> list[str]:
    """The notch factor is over the hot-spot stress; without that, over the nominal stress in the aligned joint."""

    def size(method: str, site: str, quantity: str) -> float:
        return abs(row.value or 0) if (row := table.get((method, site, quantity))) else 0.0

    notch = {name: size("ens", name, STRESSES["ens"]) for name, site in sites.items() if site.plate}
    aligned = max(
        (peak / (size("ens", name, "magnification") or 1) for name, peak in notch.items()), default=0
    )
    factors = {
        name: peak / hot if (hot := size("hotspot", name, STRESSES["hotspot"])) else aligned / nominal
        for name, peak in notch.items()
    }
    return [name for name, factor in factors.items() if factor < _LEAST_NOTCH_FACTOR]


def _has_root(plan: Plan) -> bool:
    return any(site.group == "root" for site in plan.real.body.sites)


def life_notes(lives: Sequence[Row], stresses: GroupedRows) -> list[str]:
    """Without what the stresses' own notes say."""
    known = {note for _, row in stresses for note in row.message.split("; ")}
    return [
        f"life: {row.quantity} is least "
        + join(*(note for note in row.message.split("; ") if note not in known))
        for row in lives
        if row.site == "joint" and row.value
    ]

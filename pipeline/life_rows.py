"""S-N life, from the rows of the stress methods."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..postproc.fatigue.life import STRESSES, Assessment
from ..postproc.settings import Life
from .case_result import Row
from .loads import load_block
from .plan import Plan
from .results import join
from .study import Case

GroupedRows = Sequence[tuple[str, Row]]
_LEAST_NOTCH_FACTOR = 1.6
_MILD = (
    f"outside the curve's validity: a notch factor under {_LEAST_NOTCH_FACTOR} overrates life, so use hotspot"
)


def life_rows(case: Case, plan: Plan, rows: GroupedRows, solve: Callable[[Case], GroupedRows]) -> list[Row]:
    """For each method: the whole joint, then each group of sites, then each site."""
    inputs, ratio = case.inputs, case.inputs.load.ratio
    is_carrying = getattr(inputs.geometry, "load_carrying", inputs.geometry.model_dump()["kind"] == "mesh")
    nominal = abs(inputs.load.membrane) + abs(inputs.load.bending)
    settings = inputs.life or Life()
    assessment = Assessment(
        settings, load_block(inputs), is_carrying, inputs.material.yield_strength, nominal
    )
    values = {(row.method, row.site, row.quantity): row for _, row in rows}
    troughs = {}
    if (
        inputs.analysis.straightening and ratio
    ):  # the stress is not proportional, so the other end is solved too
        load = inputs.load.model_copy(
            update={"membrane": ratio * inputs.load.membrane, "bending": ratio * inputs.load.bending}
        )
        troughs = {
            (r.method, r.site, r.quantity): r
            for _, r in solve(replace(case, inputs=inputs.model_copy(update={"load": load})))
        }

    found: list[Row] = []
    for method in (method for method in dict.fromkeys(inputs.analysis.methods) if method in STRESSES):
        sites = {
            probe.site.name: probe.site for model in plan.models for of, probe in model.probes if of == method
        }
        quantity, lives = f"cycles_{method}", []
        for site in sites.values():
            key = method, site.name, STRESSES[method]
            used = [values.get(key), *([troughs.get(key)] if troughs else [])]
            if not all(row and row.value is not None for row in used):
                lives.append(
                    (
                        site.group,
                        Row("life", site.name, quantity, None, "", None, "failed", f"{method} failed"),
                    )
                )
                continue
            peak, *trough = (row for row in used if row)
            stress, closed = (
                peak.value or 0.0,
                values.get((method, site.name, f"clamping_{STRESSES[method]}")),
            )
            offset = (closed.value or 0.0) if closed else 0.0
            if trough:
                low = trough[0].value or 0.0
                stress, offset = (stress - low) / (1 - ratio), offset + (low - ratio * stress) / (1 - ratio)
            cycles, slope, notes = assessment.life(method, site, stress, offset)
            error = None if peak.error is None else slope * max(row.error or 0 for row in (peak, *trough))
            warnings = [note for note in peak.message.split("; ") if "validity" in note or "prefer" in note]
            if method == "ens" and site.plate and not settings.ens and _is_mild(rows, nominal):
                warnings.append(_MILD)
            row = Row(
                "life", site.name, quantity, cycles, "cycles", error, peak.status, join(*notes, *warnings)
            )
            lives.append((site.group, row))
        groups = {"joint": [row for _, row in lives]}
        groups |= {
            group: [row for of, row in lives if of == group] for group, row in lives if group != row.site
        }
        if not lives:
            found.append(Row("life", "joint", quantity, None, "", None, "failed", f"{method} has no site"))
            continue
        for group, members in groups.items():
            worst = min(
                members, key=lambda row: (row.value or 0, "upper" not in row.site, "right" not in row.site)
            )
            blind = ["the roots are not assessed by hotspot"] * (
                group == "joint" and method == "hotspot" and _has_root(plan)
            )
            found.append(replace(worst, site=group, message=join(f"at {worst.site}", worst.message, *blind)))
        found += [row for _, row in lives]
    return found


def _is_mild(rows: GroupedRows, nominal: float) -> bool:
    peaks = (row.value for _, row in rows if (row.method, row.quantity) == ("ens", STRESSES["ens"]))
    return all(abs(peak or 0) < _LEAST_NOTCH_FACTOR * nominal for peak in peaks)


def _has_root(plan: Plan) -> bool:
    return any(site.group == "root" for site in plan.real.body.sites)


def life_notes(rows: Sequence[Row]) -> list[str]:
    return [
        f"life: {row.quantity} is least {row.message}" for row in rows if row.site == "joint" and row.value
    ]

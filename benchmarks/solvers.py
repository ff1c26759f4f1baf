"""What `analysis.solver = "skfem"` costs beside the batched kernels."""

from validation.check import markdown

from .measure import EXAMPLES, run_study

_JOBS = {
    "Cruciform joint": ("cruciform.toml",),
    "Groove": ("groove.toml",),
    "Void": ("void.toml",),
    "Plastic void": ("void.toml", "analysis.plasticity=true"),
}


def tables() -> dict[str, str]:
    rows = []
    for job, (example, *settings) in _JOBS.items():
        costs = [
            run_study(EXAMPLES / example, *settings, f"analysis.solver={solver}")
            for solver in ("batched", "skfem")
        ]
        cells = [f"{cost.seconds:.1f} s, {cost.megabytes:.0f} MB" for cost in costs]
        rows.append((job, *cells, f"{costs[1].seconds / costs[0].seconds:.1f}"))
    return {"solvers": markdown(("Example", "batched", "skfem", "Ratio of times"), rows)}

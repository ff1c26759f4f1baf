"""Details in three dimensions, and tubes."""

from validation.check import markdown

from .measure import EXAMPLES, HEADER, Cost, median, row, run_study


def tables() -> dict[str, str]:
    def cost(example: str, methods: str, *settings: str, repeats: int = 3) -> Cost:
        return median(
            lambda: run_study(EXAMPLES / example, f"analysis.methods={methods}", *settings), repeats
        )

    rows = [
        row("A fused stiffener: `ens` and `hotspot` to 1 %", cost("stiffener.toml", "ens,hotspot")),
        row(
            "The same with an unfused root (one run)",
            cost("stiffener.toml", "ens,hotspot", "geometry.penetration=0", repeats=1),
        ),
        row(
            "A tube's `ens` and `hotspot` under axial load, bending and torsion",
            cost("tube.toml", "ens,hotspot", "load.membrane=10"),
        ),
    ]
    return {"details": markdown(HEADER, rows)}

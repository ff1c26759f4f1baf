"""Surface voids."""

from validation.check import markdown

from .measure import EXAMPLES, HEADER, median, row, run_study


def tables() -> dict[str, str]:
    void, diagram, plastic = EXAMPLES / "void.toml", EXAMPLES / "kitagawa.toml", "analysis.plasticity=true"
    rows = [
        row("A void's elastic Kt", median(lambda: run_study(void))),
        row("Elastic Kitagawa diagram, 10 sizes", median(lambda: run_study(diagram))),
        row("One stabilised plastic case (one run)", run_study(void, plastic)),
        row(
            "The same under tension and shear (one run)",
            run_study(void, plastic, "load.membrane=120", "load.shear=70", status=(0, 1)),
        ),
        row("Plastic diagram, 10 sizes, 3 criteria (one run)", run_study(diagram, plastic)),
    ]
    return {"defects": markdown(HEADER, rows)}

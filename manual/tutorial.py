"""The pictures of the tutorial and of the page on the report. The report is photographed in Chromium."""

import io
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from PIL import Image

from validation.printing import pdf_of
from weldfe.pipeline import load_study
from weldfe.pipeline.drawings.sketch import sketch
from weldfe.pipeline.execution.runner import run_study
from weldfe.pipeline.plots.sweep_plot import sweep_plots

from .pictures import EXAMPLES


def pictures() -> Iterator[tuple[str, bytes]]:
    study = load_study(EXAMPLES / "verdict.toml")
    yield "tutorial_drawing.png", sketch(study.cases[0])
    with tempfile.TemporaryDirectory() as folder:
        run_study(study, Path(folder), report=True)
        yield "report.png", _first_pages(pdf_of(Path(folder, "report.html"), "A4"))
    keys = {"analysis.methods": ["ens", "life"], "sweep.geometry.penetration": [0.0, 0.2, 0.4, 0.6, 0.8]}
    sweep = load_study(EXAMPLES / "verdict.toml", keys)
    yield "tutorial_sweep.png", sweep_plots(sweep, run_study(sweep, None, report=False))[0]


def _first_pages(pdf: Path) -> bytes:
    """The verdict and the start of the arithmetic, side by side."""
    subprocess.run(["pdftoppm", "-r", "80", "-l", "3", "-png", pdf, pdf.with_name("page")], check=True)
    first, _, third = map(Image.open, sorted(pdf.parent.glob("page*.png")))
    sheet = Image.new("RGB", (2 * first.width + 6, first.height + 4), "grey")
    sheet.paste(first, (2, 2))
    sheet.paste(third, (first.width + 4, 2))
    sheet.save(picture := io.BytesIO(), "png")
    return picture.getvalue()

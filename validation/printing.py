"""Prints five kinds of report in Chromium, and looks for every word and number of each page in its PDF."""

import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from html.parser import HTMLParser
from pathlib import Path
from typing import Any, NamedTuple

from weldfe.pipeline import load_study, run
from weldfe.pipeline.study.examples import write_example

from .limits import NONE, Context, Figure
from .page_table import PageTable

PAPERS = {"A4": "A4", "Letter": "letter"}
_LEGS = {"sweep.geometry.leg": [4, 5, 6, 8, 10, 12], "sweep.geometry.penetration": [0, 0.25, 0.5, 1]}
_STUDIES: dict[str, tuple[str, dict[str, Any]]] = {
    "A joint under a spectrum": ("life", {}),
    "A sweep of 24 cases": ("life", _LEGS),
    "A stiffener in three dimensions": ("stiffener", {}),
    "A Kitagawa diagram": ("kitagawa", {}),
    "A solved frame": ("frame", {}),
}
_QUIET = (
    "--disable-gpu --no-first-run --disable-background-networking --disable-component-update --disable-sync"
)
# The page's margin is 14 mm, or 39.7 points.
_MARGIN = 39.0
_TITLE_HEIGHT = 19.0
"""The size of the title's letters in points, which its box on an unshrunk page exceeds."""


class Printed(NamedTuple):
    pages: int
    words: int
    lost: list[str]
    """What the page has and the PDF lacks, or has past its margin."""
    is_shrunk: bool
    """Chromium makes a page smaller if it is too wide, rather than cutting it."""


class _Words(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.text, self.pictures, self._is_in_body = "", 0, False

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self._is_in_body |= tag == "body"
        self.pictures += tag == "img"
        self.text += "" if tag == "wbr" else " "

    def handle_data(self, data: str) -> None:
        self.text += data if self._is_in_body else ""


def can_print() -> bool:
    return all(map(shutil.which, ("chromium", "pdftotext", "pdfimages")))


def pdf_of(report: Path, paper: str) -> Path:
    page, pdf = report.with_name(f"{paper}.html"), report.with_name(f"{paper}.pdf")
    html = report.read_text("utf-8")
    page.write_text(html.replace("</style>", f"@page {{ size: {PAPERS[paper]}; }}</style>"), "utf-8")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        options = [f"--user-data-dir={profile}", "--no-pdf-header-footer", f"--print-to-pdf={pdf}"]
        _output("chromium", "--headless", "--no-sandbox", *_QUIET.split(), *options, page.resolve().as_uri())
    return pdf


def printed(report: Path, paper: str) -> Printed:
    pdf = pdf_of(report, paper)
    (shown := _Words()).feed(report.read_text("utf-8"))
    boxes = _output("pdftotext", "-bbox", pdf, "-")
    width = float(re.findall(r'<page width="([\d.]+)"', boxes)[0])
    places = re.findall(r'xMin="([\d.]+)" yMin="([\d.]+)" xMax="([\d.]+)" yMax="([\d.]+)">(.*?)<', boxes)
    lost = [
        word for left, _, right, _, word in places if float(left) < _MARGIN or float(right) > width - _MARGIN
    ]
    text = _output("pdftotext", "-raw", pdf, "-")
    # A long name may be wrapped anywhere, so words are looked for without the spaces. Numbers must be whole.
    packed, words = re.sub(r"\s", "", text), shown.text.split()
    lost += [word for word, count in Counter(words).items() if packed.count(word) < count]
    lost += list(_numbers(shown.text) - _numbers(text))
    pictures = _output("pdfimages", "-list", pdf).count(" image ")
    lost += ["a picture"] * (shown.pictures - pictures)
    title_height = float(places[0][3]) - float(places[0][1])
    return Printed(boxes.count("<page "), len(words), lost, title_height < _TITLE_HEIGHT)


def _numbers(text: str) -> Counter[str]:
    return Counter(re.findall(r"(?<![\w.])\d+\.\d+(?:e\d+)?(?![\w.])", text))


def _output(*command: object) -> str:
    return subprocess.run([str(word) for word in command], capture_output=True, text=True, check=True).stdout


def _report(folder: Path, example: str, overrides: dict[str, Any]) -> Path:
    study = write_example(example, folder)[0]
    if example == "frame":
        for command in ([sys.executable, "frame.py"], ["ccx", "frame"]):
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
    run(load_study(study, overrides), folder / "out")
    return folder / "out" / "report.html"


def tables() -> dict[str, PageTable]:
    rows = []
    for name, (example, overrides) in _STUDIES.items():
        with tempfile.TemporaryDirectory() as folder:
            report = _report(Path(folder), example, overrides)
            for paper in PAPERS:
                found = printed(report, paper)
                lost = Figure(", ".join(found.lost[:5]) or "0", len(found.lost), NONE)
                size = Figure.verdict("shrunk" if found.is_shrunk else "full size", not found.is_shrunk)
                rows.append((name, Context(paper), Context(found.pages), Context(found.words), lost, size))
    return {"printing": PageTable(("Report", "Paper", "Pages", "Words and numbers", "Lost", "Scale"), rows)}

"""The manual's commands and snippets run, and its links lead somewhere."""

import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import get_args

import pytest

from manual import api, gallery
from weldfe.geometries.failure_modes import Mode
from weldfe.pipeline.study.examples import example_names
from weldfe.pipeline.study.keys import flatten
from weldfe.pipeline.study.validate import known_keys

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCKS = re.compile(r"^```(sh|python|toml|text)\n(.*?)^```", re.DOTALL | re.MULTILINE)
SLOW_PAGES = ("solved-models.md",)


def with_commands():
    for page in PAGES:
        if re.search(r"^```(sh|python)$", page.read_text("utf-8"), re.MULTILINE):
            yield pytest.param(page, id=page.name, marks=pytest.mark.slow if page.name in SLOW_PAGES else ())


def check_shown_output(page, printed):
    """A verdict that the page shows or quotes must have been printed. Errors depend on Gmsh's version."""
    utilisations = [
        float(number)
        for number in re.findall(r"highest utilisation (?:that was found )?is ([\d.]+)", printed)
    ]
    for shown in re.findall(r"highest utilisation (?:that was found )?is ([\d.]+)", page):
        assert float(shown) in [pytest.approx(found, rel=0.005) for found in utilisations]
    answers = [float(number) for number in re.findall(r"Found: \S+ = ([\d.]+)", printed)]
    assert list(map(float, re.findall(r"(?:throat|√area) of ([\d.]+) mm\.", page))) in (
        [],
        pytest.approx(answers, abs=0.01),
    )


@pytest.mark.parametrize("page", list(with_commands()))
def test_snippets_run(page, weldfe):
    names, printed, text = {}, "", page.read_text("utf-8")
    for found in BLOCKS.finditer(text):
        language, block = found.groups()
        if language == "python":
            exec(block, names)
        elif name := re.match(r"# (\S+\.toml)\n", block) or re.match(
            r"\s*Save that as `(\S+)`", text[found.end() :]
        ):
            Path(name[1]).write_text(block, "utf-8")
        if language != "sh":
            continue
        for line in block.splitlines():
            program, *words = shlex.split(line, comments=True)
            assert program in ("weldfe", "make", "pip", "python", "ccx")
            if program in ("python", "ccx"):
                subprocess.run(
                    [sys.executable if program == "python" else program, *words],
                    check=True,
                    capture_output=True,
                )
            if program == "weldfe":
                done = weldfe(*words)
                assert done.exit_code == 0, done.output
                printed += " ".join(done.output.split())
    check_shown_output(text, printed)


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text("utf-8")):
            name, _, anchor = target.partition("#")
            path = page.parent / name if name else page
            assert path.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], (
                    target
                )


def test_study_snippets_parse_and_use_known_keys():
    blocks = [
        b for page in PAGES for b in re.findall(r"^```toml\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)
    ]
    keys = {key for block in blocks for key in flatten(tomllib.loads(block))}
    keys -= {f"life.waive.{mode}" for mode in get_args(Mode)}
    assert keys
    assert {re.sub(r"^(sweep|sample)\.(?=.*\.)", "", key) for key in keys} <= set(known_keys())


def test_every_key_is_in_the_reference():
    words = set(re.findall(r"\w+", (ROOT / "docs/study-file.md").read_text("utf-8")))
    assert not [key for key in known_keys() if key.split(".")[-1] not in words]


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_the_study_that_is_shown_is_the_example(page):
    shown = re.search(r"^```toml\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.S | re.M)[1]
    example = tomllib.loads((ROOT / "examples/verdict.toml").read_text("utf-8"))
    assert {"report": example["report"]} | tomllib.loads(shown) == example


def test_the_readme_lists_every_page_and_the_gallery_every_example():
    assert {page.name for page in PAGES[1:]} - {"index.md"} == set(
        re.findall(r"^\| \[.*?\]\(docs/(.*?)\)", PAGES[0].read_text("utf-8").partition("## Manual")[2], re.M)
    )
    shown = re.findall(r"images/gallery/(\w+)\.png", (ROOT / "docs/gallery.md").read_text("utf-8"))
    assert sorted(shown) == sorted(gallery.PICTURES) == example_names()


def test_the_python_reference_is_up_to_date():
    assert (ROOT / "docs/api.md").read_text("utf-8") == api.page(), "run python -m manual api"

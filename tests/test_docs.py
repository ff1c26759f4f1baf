"""The manual's commands and snippets run, and its links lead somewhere."""

import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from weldfe.pipeline.study.keys import flatten
from weldfe.pipeline.study.validate import known_keys

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCKS = re.compile(r"^```(sh|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCKS.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_snippets_run(page, weldfe):
    names = {}
    for language, block in BLOCKS.findall(page.read_text("utf-8")):
        if language == "python":
            exec(block, names)
            continue
        for line in block.splitlines():
            program, *words = shlex.split(line, comments=True)
            assert program in ("weldfe", "make", "python", "ccx")
            if program in ("python", "ccx"):
                subprocess.run(
                    [sys.executable if program == "python" else program, *words],
                    check=True,
                    capture_output=True,
                )
            if program == "weldfe":
                done = weldfe(*words)
                assert done.exit_code == 0, done.output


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
    assert keys
    assert {re.sub(r"^(sweep|sample)\.(?=.*\.)", "", key) for key in keys} <= set(known_keys())


def test_every_key_is_in_the_reference():
    words = set(re.findall(r"\w+", (ROOT / "docs/study-file.md").read_text("utf-8")))
    assert not [key for key in known_keys() if key.split(".")[-1] not in words]


def test_the_readme_shows_what_the_demo_prints(weldfe):
    """Errors depend on the version of Gmsh, so only values are compared."""

    def values(text):
        rows = re.findall(r"^ (\w+) +(\w+) +([\d.]+) ", text, re.MULTILINE)
        return {(method, quantity): float(value) for method, quantity, value in rows}

    shown = values((ROOT / "README.md").read_text("utf-8"))
    printed = values(weldfe("run", ROOT / "examples/cruciform.toml", "--out", "out", "--no-report").output)
    assert len(shown) == 5
    assert shown == pytest.approx({key: printed[key] for key in shown}, rel=0.01)

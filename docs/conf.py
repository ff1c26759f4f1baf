"""Sphinx's settings for `make docs`. The site opens with the README, and has the pages that the README lists."""

import re
from pathlib import Path
from typing import Any

project = html_title = "weldfe"
extensions = ["myst_parser"]
html_theme = "furo"
html_show_copyright = False
myst_heading_anchors = 4


def _open_with_the_readme(app: Any, page: str, source: list[str]) -> None:
    if page == "index":
        readme = (Path(__file__).parents[1] / "README.md").read_text("utf-8")
        pages = re.findall(
            r"^\| \[[^]]+\]\(docs/([\w-]+)\.md\)", readme.partition("## Manual")[2], re.MULTILINE
        )
        contents = "\n".join(["```{toctree}", ":hidden:", *pages, "```"])
        source[0] = f"{readme.replace('](docs/', '](')}\n{contents}\n"


def setup(app: Any) -> None:
    app.connect("source-read", _open_with_the_readme)

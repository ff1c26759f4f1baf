"""Where the manual's pictures come from and go to."""

from pathlib import Path

from weldfe.pipeline.plots.drawing import with_palette

ROOT = Path(__file__).parents[1]
DOCS, EXAMPLES = ROOT / "docs", ROOT / "examples"


def save(name: str, picture: bytes) -> None:
    (path := DOCS / "images" / name).parent.mkdir(exist_ok=True)
    path.write_bytes(with_palette(picture))

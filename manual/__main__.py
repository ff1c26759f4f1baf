"""Makes the manual's generated parts again: `python -m manual [part ...]`."""

import sys

from . import api, gallery, shapes, tutorial
from .pictures import DOCS, save

PICTURES = {"shapes": shapes.pictures, "tutorial": tutorial.pictures, "gallery": gallery.pictures}

if __name__ == "__main__":
    parts = sys.argv[1:] or ["api", *PICTURES]
    if unknown := set(parts) - {"api", *PICTURES}:
        raise SystemExit(f"{min(unknown)} is not one of: api, {', '.join(PICTURES)}")
    if "api" in parts:
        (DOCS / "api.md").write_text(api.page(), encoding="utf-8")
    for part in filter(PICTURES.__contains__, parts):
        for name, picture in PICTURES[part]():
            print(name, flush=True)
            save(name, picture)

"""Welded joints."""

from validation.check import markdown

from .measure import EXAMPLES, HEADER, median, row, run_study


def tables() -> dict[str, str]:
    joint = median(lambda: run_study(EXAMPLES / "cruciform.toml"))
    return {
        "welds": markdown(HEADER, [row("One cruciform joint, all five weld methods", joint, "5 s, 500 MB")])
    }

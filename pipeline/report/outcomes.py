"""What may come of comparing a life with the design life."""

from collections.abc import Iterable
from typing import Literal

from .grid import Tone

Outcome = Literal["fails", "cannot be judged", "too close to tell", "passes", ""]
OUTCOMES: dict[Outcome, Tone] = {
    "fails": "bad",
    "cannot be judged": "bad",
    "too close to tell": "caution",
    "passes": "good",
    "": "",
}
"""The most severe comes first. The last is that of a life with no design life to compare with."""


def most_severe(outcomes: Iterable[Outcome]) -> Outcome:
    return min(outcomes, key=list(OUTCOMES).index)

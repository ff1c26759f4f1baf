"""The joint's life by each method, with what that life does not cover."""

from typing import NamedTuple

from ..results.case_result import WHOLE_JOINT, CaseResult, Row


class JointLife(NamedTuple):
    basis: str
    """The method that gave the stress."""
    main: Row
    rows: dict[str, Row]
    """By the first word of their quantities. They are all those of the site that governs `main`."""

    @property
    def verdict(self) -> str:
        """Empty without a design life. A pass needs the utilisation and its error together to be within 1."""
        utilisation = self.rows.get("utilisation")
        if not utilisation or utilisation.value is None:
            return ""
        if utilisation.value > 1:
            return "fails"
        is_certain = utilisation.status == "ok" and utilisation.value * (1 + (utilisation.error or 0)) <= 1
        return "passes" if is_certain else "too close to tell"


def joint_lives(result: CaseResult) -> list[JointLife]:
    lives = []
    for main in (row for row in result.rows if row.basis and row.site == WHOLE_JOINT and row.is_headline):
        place = main.basis, main.governing_site, main.station
        own = (row for row in result.rows if (row.basis, row.site, row.station) == place)
        lives.append(JointLife(main.basis, main, {row.quantity.partition("_")[0]: row for row in own}))
    return lives


def life_columns(lives: list[JointLife]) -> list[str]:
    """Repeats are shown only where they differ from the cycles, and damage only over a design life."""
    columns = ["range", *(["shear"] if any("shear" in life.rows for life in lives) else []), "cycles"]
    if any(life.rows and life.rows["repeats"].value != life.rows["cycles"].value for life in lives):
        columns.append("repeats")
    if any("utilisation" in life.rows for life in lives):
        columns += ["damage", "utilisation"]
    return columns

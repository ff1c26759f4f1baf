"""Equivalent stresses along the path below a site."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from ....base.notes import Notes, outside_validity
from ....base.parameters import ANY_CASE
from ....geometries.body import Body
from ....geometries.sites import Site
from ....solvers.errors import SolveError
from ....solvers.fields.response import Response
from ...conditions import Conditions
from ...stress.profile import depth_path
from ..multiaxial.criteria import equivalent_stress

Criterion = Annotated[Literal["crossland", "dang_van", "papadopoulos"], ANY_CASE]


@dataclass(frozen=True)
class Criteria:
    names: Sequence[str]
    tension_limit: float
    torsion_limit: float

    @classmethod
    def of(cls, names: Sequence[str], conditions: Conditions, method: str) -> "Criteria":
        limits = conditions.required(method, "fatigue_limit_tension", "fatigue_limit_torsion")
        return cls(tuple(dict.fromkeys(names)), *limits)

    @property
    def notes(self) -> Notes:
        ratio = self.torsion_limit / self.tension_limit
        return tuple(
            outside_validity(
                f"outside the validity of {name}: with so low a torsion limit, hydrostatic tension counts as a benefit"
            )
            for name in self.names
            if ratio < (0.5 if name == "dang_van" else 0.577)
        )

    def __call__(self, history: np.ndarray) -> np.ndarray:
        """The equivalent stresses, as (criterion, point)."""
        return np.array(
            [equivalent_stress(n, history, self.tension_limit, self.torsion_limit) for n in self.names]
        )


def points_below(body: Body, site: Site, response: Response, depths: np.ndarray) -> np.ndarray:
    path = depth_path(body, site, response.fields[0])
    if depths.max() > path.length and not (body.is_unbounded and path.direction[1] < 0.99):
        raise SolveError(
            f"a depth of {depths.max():.3g} mm is past the {path.length:.3g} mm below {site.name}"
        )
    # Far below a void the stress is the nominal one.
    return path.origin + np.outer(np.minimum(depths, path.length), path.direction)

"""What one method found at one site."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..base.notes import Notes
from ..geometries.sites import Site
from .convergence.error_estimate import Estimate


@dataclass(frozen=True, eq=False)
class SiteResult:
    site: Site
    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    """The estimate of each quantity."""
    notes: Notes = ()
    """They hold for every quantity."""
    failure: str = ""
    """Why there are no estimates."""
    influences: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Where the stress is no multiple of the study's load: each stress as (point, field of the load's path)."""
    path_failure: str = ""
    """Why some load on that path could not be solved."""
    stations: Sequence["SiteResult"] = ()
    """Along a weld, the result at each station. The site's own estimates are the worst of these."""
    sides: Sequence["SiteResult"] = ()
    """At a station of a solved model, the result on each plate or point of its notch. Each has its own life."""

"""Adds finite-element fields of one mesh and one symmetry. The sum has displacements and an energy again."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .elastic_field import ElasticField
from .revolved_field import RevolvedField


def summed(fields: Sequence[ElasticField], factors: Sequence[float] | np.ndarray) -> ElasticField:
    """The sum of `fields` times `factors`. Some may move along the weld, and others only in their plane."""
    if len(fields) == 1:
        return fields[0].scaled(factors[0])
    first = max(fields, key=lambda field: (isinstance(field, RevolvedField), field.space.components))
    moved = np.zeros_like(first.nodal_displacement)
    for field, factor in zip(fields, factors, strict=True):
        moved[:, : field.space.components] += factor * field.nodal_displacement
    if not isinstance(first, RevolvedField):
        return replace(first, nodal_displacement=moved)
    bending = [
        factor * f.bending for f, factor in zip(fields, factors, strict=True) if isinstance(f, RevolvedField)
    ]
    return replace(first, nodal_displacement=moved, bending=np.sum(bending, axis=0))

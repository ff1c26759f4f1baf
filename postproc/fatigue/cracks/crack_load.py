"""How the study's load, of one signal or of mixed channels, acts on a crack below a toe."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....geometries.body import Body
from ....geometries.sites import Site
from ....solvers.fields.response import Response
from ...stress.profile import depth_path
from ..loading.linear_load import LinearLoad
from ..loading.load_block import MOST_TURNS, LoadBlock
from ..loading.load_files import load_block
from ..loading.mixed_blocks import MixedBlocks
from .toe_cracks import crack_profile

_FACES = np.array([[1.0, 1.0], [1.0, -1.0]])


@dataclass(frozen=True, eq=False)
class CrackLoad:
    load: LinearLoad

    @cached_property
    def blocks(self) -> LoadBlock | MixedBlocks:
        """The cycles in their order, on which the local mean stresses depend."""
        table, signals = self.load.table, self.load.events.signals
        if not table.channels:
            return load_block(table)
        return LoadBlock.of_history(signals[:, 0]) if self.load.has_one_signal else MixedBlocks(signals)

    @property
    def turns(self) -> int:
        """About how many turning points each crack follows. Mixed channels take two blocks."""
        if isinstance(self.blocks, LoadBlock):
            return len(self.blocks.turns)
        return 2 * min(len(self.blocks.signals), MOST_TURNS)

    @property
    def is_condensed(self) -> bool:
        if isinstance(self.blocks, LoadBlock):
            return bool(self.blocks.condensed_from)
        return 2 * self.cycles_per_repeat > MOST_TURNS

    @cached_property
    def cycles_per_repeat(self) -> float:
        """The cycles in one repeat. Mixed channels have those of the face where the nominal range is largest."""
        if isinstance(self.blocks, LoadBlock):
            return self.blocks.cycles_per_repeat
        return float(self.load.cycles_of(_FACES[self._face_ranges.argmax()]).counts.sum())

    @property
    def largest_range(self) -> float:
        """The nominal range of the largest cycle, in MPa."""
        if isinstance(self.blocks, LoadBlock):
            return abs(self.load.table.surface) * self.blocks.largest_range
        return float(self._face_ranges.max())

    @property
    def _face_ranges(self) -> np.ndarray:
        return np.ptp(self.load.nominal_extremes @ _FACES.T, axis=0)

    def profile(self, body: Body, site: Site, response: Response) -> tuple[np.ndarray, np.ndarray, float]:
        """The depths, stresses and thickness below a toe. Mixed channels have a row of stresses for each unit load."""
        if isinstance(self.blocks, LoadBlock):
            return crack_profile(body, site, response)
        fields = response.path_fields()
        path = depth_path(body, site, fields[0])
        return (
            path.depths,
            np.array([field.stress(path.points).along(path.normal) for field in fields]),
            path.length,
        )

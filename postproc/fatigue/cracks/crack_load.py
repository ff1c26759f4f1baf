"""How the study's load, of one signal or of mixed channels, acts on a crack below a toe."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....geometries.body import Body
from ....geometries.sites import Site
from ....solvers.fields.response import Response
from ...stress.profile import depth_path
from ..loading.channel_path import ChannelPath
from ..loading.load_block import MOST_TURNS, LoadBlock
from ..loading.load_path import LoadPath, OneSignal
from ..loading.mixed_blocks import MixedBlocks
from .toe_cracks import crack_profile


@dataclass(frozen=True, eq=False)
class CrackLoad:
    path: LoadPath

    @property
    def blocks(self) -> LoadBlock | MixedBlocks:
        assert isinstance(self.path, OneSignal | ChannelPath)
        return self.path.block if isinstance(self.path, OneSignal) else self.path.blocks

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
        """Of mixed channels, the cycles of the nominal stress on the face where its range is largest."""
        if isinstance(self.path, ChannelPath):
            face = max(self._faces, key=lambda face: np.ptp(self.path.nominal_extremes @ face))
            return float(self.path.cycles_of(face).counts.sum())
        assert isinstance(self.blocks, LoadBlock)
        return self.blocks.cycles_per_repeat

    @property
    def largest_range(self) -> float:
        """The nominal range of the largest cycle, in MPa."""
        if isinstance(self.blocks, LoadBlock):
            return abs(self.path.load.surface) * self.blocks.largest_range
        return max(float(np.ptp(self.path.nominal_extremes @ face)) for face in self._faces)

    @property
    def _faces(self) -> np.ndarray:
        return np.array([[1.0, 1.0], [1.0, -1.0]])

    def profile(self, body: Body, site: Site, response: Response) -> tuple[np.ndarray, np.ndarray, float]:
        """As `crack_profile`. Mixed channels have the stresses of a unit membrane and a unit bending stress."""
        if isinstance(self.blocks, LoadBlock):
            return crack_profile(body, site, response)
        fields = response.path_fields()
        path = depth_path(body, site, fields[0])
        return (
            path.depths,
            np.array([field.stress(path.points).along(path.normal) for field in fields]),
            path.length,
        )

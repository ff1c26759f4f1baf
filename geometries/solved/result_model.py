"""The part that a result file describes: its surface and its inside."""

from dataclasses import dataclass
from functools import cached_property

from ...readers.model_file import ModelFile
from ...readers.surfaces.skin import Skin
from .interior import Interior


@dataclass(frozen=True, eq=False)
class ResultModel:
    file: ModelFile

    @cached_property
    def skin(self) -> Skin:
        return Skin.of(self.file)

    @cached_property
    def interior(self) -> Interior:
        return Interior(self.file)

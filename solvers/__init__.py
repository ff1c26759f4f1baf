"""A mesh, a material and loads give fields. The solvers know nothing of the methods."""

from typing import TYPE_CHECKING

from ..base.lazy import on_first_use

if TYPE_CHECKING:
    from .fields.stress_field import StressField as StressField
    from .loads.load_table import Channel as Channel
    from .loads.load_table import Load as Load
    from .materials.material_table import Material as Material

__all__, __getattr__, __dir__ = on_first_use(__name__, __file__)

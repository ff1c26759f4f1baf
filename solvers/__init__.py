"""A mesh, a material and loads give fields. The solvers know nothing of the methods."""

from typing import TYPE_CHECKING

from ..base.lazy import on_first_use

if TYPE_CHECKING:
    from .fields.stress_field import StressField
    from .loads.load_table import Channel, Load
    from .materials.material_table import Material

__all__ = ["Channel", "Load", "Material", "StressField"]

__getattr__, __dir__ = on_first_use(
    __name__,
    {
        "Channel": ".loads.load_table",
        "Load": ".loads.load_table",
        "Material": ".materials.material_table",
        "StressField": ".fields.stress_field",
    },
)

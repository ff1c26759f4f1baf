"""The choices of `analysis.solver`, in a module that is quick to import."""

from typing import Literal

Solver = Literal["batched", "skfem"]
"""Who assembles and solves: weldfe's batched kernels, or scikit-fem from the forms in `fem/forms.py`."""

"""Materials, equilibrium and the solved field. Nothing here knows of welds."""

__all__: list[str] = []

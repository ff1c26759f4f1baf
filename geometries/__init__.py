"""Parametric shapes, their sites and their meshes. Shapes are described through study files."""

__all__: list[str] = []

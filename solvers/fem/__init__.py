"""Finite elements: shape functions, weak forms, assembly, supports and linear solvers."""

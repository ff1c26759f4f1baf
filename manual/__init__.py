"""Generates the pictures and the Python reference of the manual in docs/."""

"""Reads a study, checks its keys, and expands it into cases."""

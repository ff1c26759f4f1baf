"""Criteria for multiaxial stress."""

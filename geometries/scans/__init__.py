"""Welds whose surfaces are measured."""

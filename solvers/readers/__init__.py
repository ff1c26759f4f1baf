"""Reads the result files of other programs into stress fields."""

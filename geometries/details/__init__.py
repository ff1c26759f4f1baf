"""Welded details in three dimensions."""

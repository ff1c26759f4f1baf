"""Stresses along the weld lines of a model that another program has solved."""

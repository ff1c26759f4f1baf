"""Solved stresses, as the methods read them."""

"""Ansys' `.rst` files."""

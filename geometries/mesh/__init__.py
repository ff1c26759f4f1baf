"""Meshes as plain arrays: their surfaces, finding points in them, and bisecting them."""

"""Reads the meshes and the results that other programs have written."""

"""Meshes that other programs wrote."""

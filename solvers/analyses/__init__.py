"""Equilibrium: elastic, between grips, and elastic-plastic over load cycles."""

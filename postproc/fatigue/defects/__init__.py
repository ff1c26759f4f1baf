"""Fatigue limits of notches and defects, from the stress below them."""

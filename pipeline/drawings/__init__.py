"""Dimensioned drawings of the parts, with their supports, loads and sites."""

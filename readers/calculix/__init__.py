"""Reads the .frd files of CalculiX."""

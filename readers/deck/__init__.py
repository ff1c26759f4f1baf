"""Reads the `.inp` decks of Abaqus and CalculiX."""

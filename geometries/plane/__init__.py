"""The plane cross-section, and what all plane welded joints have in common."""

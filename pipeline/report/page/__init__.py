"""The report: one self-contained page for a checker to sign."""

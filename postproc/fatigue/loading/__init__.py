"""Load histories and spectra, and the counting of their cycles."""

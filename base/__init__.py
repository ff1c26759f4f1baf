"""What every other folder uses: notes, errors, units, and the reading of text and tables."""

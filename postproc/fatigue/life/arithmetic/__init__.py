"""Sets out the arithmetic of a life, for the report."""

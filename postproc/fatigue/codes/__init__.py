"""Design codes as data, and the lives that they give."""

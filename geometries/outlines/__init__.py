"""Lines, arcs and splines, and the plane regions that they bound."""

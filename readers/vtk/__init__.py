"""VTK's `.vtu` files."""

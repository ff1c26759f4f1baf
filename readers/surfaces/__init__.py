"""The outer faces of a result file's elements, and the shape functions that interpolate on them."""

"""The [load] table, its nominal stresses, and how each family of parts is held and loaded."""

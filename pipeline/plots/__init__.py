"""Pictures of parts, fields and results."""

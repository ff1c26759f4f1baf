"""Surface voids and grooved bars."""

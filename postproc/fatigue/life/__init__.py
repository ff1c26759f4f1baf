"""The `life` method: S-N lives from the stresses that other methods found."""

"""Files for other programs: decks, meshes, fields and profiles."""

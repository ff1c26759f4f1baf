"""Plans the models that a case needs, and refines each until its numbers have settled."""

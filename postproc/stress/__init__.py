"""Local stress methods. Each file declares one: its settings, what to model, and how to read it at a site."""

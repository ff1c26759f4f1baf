"""Local stress methods. Each turns a joint into probes: what to model, and how to read it at a site."""

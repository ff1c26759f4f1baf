"""A model that another program has solved, and the weld lines to assess on it."""

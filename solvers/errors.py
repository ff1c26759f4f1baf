class SolveError(RuntimeError):
    """The model has no solution, or none that can be trusted. The message says why."""

class SolveError(RuntimeError):
    """The model has no solution, or none that can be trusted. The message says why."""


class CollapseError(SolveError):
    def __init__(self, share: float) -> None:
        super().__init__(share)
        self.share = share
        """The share of the load that the part still carried."""

    def __str__(self) -> str:
        return f"the load is past plastic collapse: there is no equilibrium beyond {100 * self.share:.1f} % of it"


class RatchetingError(SolveError):
    """Plastic strain grows with every cycle."""

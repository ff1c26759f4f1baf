"""How far a number can be trusted, judged from coarser solutions of the same model."""

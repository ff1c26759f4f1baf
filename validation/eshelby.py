"""The exact stress at the pole of an ellipsoidal cavity in an infinite body, by Eshelby's equivalent inclusion."""

import math

import numpy as np
from scipy.integrate import quad


def kt_at_pole(semi_axes: tuple[float, float, float], poisson_ratio: float) -> float:
    """σxx at the end of the y semi-axis, under a remote σxx of 1."""
    nu, squares = poisson_ratio, np.square(semi_axes)

    def integral(*axes: int) -> float:
        def integrand(s: float) -> float:
            return 1 / (np.prod(squares[list(axes)] + s) * math.sqrt(np.prod(squares + s)))

        return math.tau * math.prod(semi_axes) * quad(integrand, 0, math.inf)[0]

    # The part S_iijj of Eshelby's tensor, which links normal strains.
    tensor = np.empty((3, 3))
    for i, j in np.ndindex(3, 3):
        if i == j:
            tensor[i, j] = 3 * squares[i] * integral(i, i) + (1 - 2 * nu) * integral(i)
        else:
            tensor[i, j] = squares[j] * integral(i, j) - (1 - 2 * nu) * integral(i)
    tensor /= 8 * math.pi * (1 - nu)
    # The cavity strains uniformly. Its wall shares the strains along it, and is in plane stress.
    along_x, _, along_z = np.linalg.solve(np.eye(3) - tensor, [1, -nu, -nu])
    return float(along_x + nu * along_z) / (1 - nu**2)

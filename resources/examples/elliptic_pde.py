"""Flow through a rock whose permeability a(x) is random.

    -(a u')' = 1 on (0, 1),   u(0) = 0,   u'(1) = 0,   P = u(1)^2

log a is a Gaussian field with mean 0 and covariance sigma^2 exp(-|x - y| / length). Level l
solves by linear finite elements on 2^(l + 1) cells, for all the samples at once.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def draw_permeability(cells: int, samples: int, rng: np.random.Generator,
                      sigma: float, length: float) -> Array:
    """Returns a row for each node. The field is Markov, so drawing it node by node is exact."""
    correlation = np.exp(-1 / (cells * length))
    field = sigma * rng.standard_normal((cells + 1, samples))
    for node in range(1, cells + 1):
        field[node] = correlation * field[node - 1] + np.sqrt(1 - correlation**2) * field[node]
    return np.asarray(np.exp(field))


def solve_end_value(a: Array) -> Array:
    """Returns u(1), by Gaussian elimination of the tridiagonal system from the left."""
    cells = len(a) - 1
    h = 1 / cells
    stiffness = 2 / (1 / a[:-1] + 1 / a[1:]) / h
    pivot = stiffness[0]  # Of the current node, excluding the cell to its right.
    load = np.full_like(pivot, h / 2)
    for cell in stiffness[1:]:
        multiplier = cell / (pivot + cell)
        pivot = multiplier * pivot
        load = multiplier * (load + h / 2) + h / 2
    return np.asarray(load / pivot)


def solve_level(level: int, samples: int, rng: np.random.Generator,
                sigma: float = 0.5, length: float = 0.3) -> tuple[Array, Array, float]:
    """Returns (fine, coarse, cost). Both meshes use one field, so their difference is small."""
    cells = 2 ** (level + 1)
    a = draw_permeability(cells, samples, rng, sigma, length)
    fine = solve_end_value(a) ** 2
    if level == 0:
        return fine, fine, cells
    return fine, solve_end_value(a[::2]) ** 2, 1.5 * cells

"""A central composite design, its quadratic surface, and that surface's least value. All in coded units."""

from itertools import combinations, product

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def radius(factor_count: int) -> float:
    """How far the axial points lie from the centre. It makes the design rotatable, and is 2 for four factors."""
    return float(2 ** (factor_count / 4))


def design(factor_count: int) -> Floats:
    """Corners, with the first factor changing fastest; axial points; one centre, since a repeat would give the same."""
    corners = [corner[::-1] for corner in product((-1, 1), repeat=factor_count)]
    axial = [sign * radius(factor_count) * axis for axis in np.eye(factor_count) for sign in (-1, 1)]
    return np.array([*corners, *axial, np.zeros(factor_count)]) + 0.0


def terms(points: ArrayLike) -> Floats:
    """A constant, each factor, each square, then each pair."""
    columns = np.atleast_2d(points).T
    return np.column_stack(
        [np.ones(columns.shape[1]), *columns, *columns**2, *(a * b for a, b in combinations(columns, 2))]
    )


def fit(points: ArrayLike, values: ArrayLike) -> tuple[Floats, float] | None:
    """The coefficients and R², unless too few runs have a value."""
    matrix, given = terms(points), np.asarray(values, dtype=float)
    coefficients, _, rank, _ = np.linalg.lstsq(matrix, given)
    if rank < matrix.shape[1]:
        return None
    spread = float(((given - given.mean()) ** 2).sum())
    return coefficients, 1 - float(((given - matrix @ coefficients) ** 2).sum()) / spread if spread > 1e-12 else 1.0


def predict(coefficients: ArrayLike, points: ArrayLike) -> Floats:
    return terms(points) @ np.asarray(coefficients)


def least(coefficients: Floats, factor_count: int) -> Floats:
    """The exact minimum within the design's radius: the trust-region problem, whatever the surface's shape."""
    slopes = coefficients[1 : 1 + factor_count]
    reach = radius(factor_count)
    hessian = np.diag(2 * coefficients[1 + factor_count : 1 + 2 * factor_count])
    for (a, b), value in zip(combinations(range(factor_count), 2), coefficients[1 + 2 * factor_count :], strict=True):
        hessian[a, b] = hessian[b, a] = value
    eigenvalues, eigenvectors = np.linalg.eigh(hessian)
    rotated_slopes = eigenvectors.T @ slopes
    low = max(0.0, -eigenvalues[0]) + 1e-12
    if np.linalg.norm(point := -rotated_slopes / (eigenvalues + low)) <= reach:
        if eigenvalues[0] < -1e-12:  # A saddle with no slope along its steepest fall.
            point[0] = np.sqrt(reach**2 - point[1:] @ point[1:])
        return eigenvectors @ point
    high = low + float(np.linalg.norm(rotated_slopes)) / reach
    for _ in range(200):
        middle = (low + high) / 2
        low, high = (middle, high) if np.linalg.norm(rotated_slopes / (eigenvalues + middle)) > reach else (low, middle)
    return eigenvectors @ (-rotated_slopes / (eigenvalues + high))

"""The polynomial trend, cut down to what the samples can determine."""

from itertools import combinations_with_replacement
from math import comb

import numpy as np

from surrogate.kriging.correlation import Array

Terms = list[tuple[int, ...]]  # each term lists the axes that it multiplies


def basis(unit: Array, terms: Terms) -> Array:
    """The terms' values at points of the unit box, a column each."""
    centred = 2 * unit - 1
    result = np.empty((len(unit), len(terms)))
    for column, term in enumerate(terms):
        result[:, column] = centred[:, term].prod(axis=1)
    return result


def choose_terms(unit: Array, degree: int | None) -> tuple[Terms, list[str]]:
    """The terms up to `degree` that stay determined when any one sample is left out, and notes."""
    if degree is None:
        return [], []
    count, axes = unit.shape
    terms: Terms = [()]
    reached = 0
    directions = np.full((count, 1), count**-0.5)
    for order in range(1, degree + 1):
        trial, found = list(terms), directions
        for term in combinations_with_replacement(range(axes), order):
            column = basis(unit, [term])[:, 0]
            for _ in range(2):
                column -= found @ (found.T @ column)
            if (size := np.linalg.norm(column)) > 1e-6 * count**0.5:
                trial.append(term)
                found = np.column_stack([found, column / size])
            if len(trial) >= count:
                break
        if (found**2).sum(axis=1).max() > 1 - 1e-8:  # a sample alone decides a coefficient
            break
        terms, directions, reached = trial, found, order

    notes = []
    if reached < degree and axes:
        notes.append(
            f"{count} samples cannot determine a trend of degree {degree}; used degree {reached}"
        )
    if dropped := comb(axes + reached, reached) - len(terms):
        notes.append(f"left out {dropped} trend terms that the samples cannot tell from the others")
    return terms, notes

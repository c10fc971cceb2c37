"""A trained support vector machine as plain arrays."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np


def squared_distances(table: np.ndarray, others: np.ndarray) -> np.ndarray:
    return (table**2).sum(axis=1)[:, None] - 2 * table @ others.T + (others**2).sum(axis=1)


@dataclass(frozen=True, eq=False)
class SupportVectors:
    """Gaussian machines of width `sigma`, one for each pair of classes, that vote."""

    class_count: int
    sigma: float
    vectors: np.ndarray
    #: Vectors x pairs. A positive sum, with the pair's bias, is a vote for its first class.
    weights: np.ndarray
    biases: np.ndarray

    def probabilities(self, table: np.ndarray) -> np.ndarray:
        """Each class's share of the votes."""
        kernel = np.exp(-squared_distances(table, self.vectors) / (2 * self.sigma**2))
        firsts = kernel @ self.weights + self.biases > 0
        votes = np.zeros((len(table), self.class_count))
        for pair, (first, second) in enumerate(combinations(range(self.class_count), 2)):
            votes[:, first] += firsts[:, pair]
            votes[:, second] += ~firsts[:, pair]
        return votes / self.biases.size

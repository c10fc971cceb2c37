"""Nested leave-one-out validation of the k-NN, with the features chosen inside each fold."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import betaincinv

from cardioview.learn.neighbours import Distance, nearest, select_by_t_test, select_forward
from cardioview.progress import SILENT, Progress

#: ``paper`` takes the features that the paper ended with, whatever the cohort.
Choosing = Literal["forward", "t_test", "none", "paper"]


@dataclass(frozen=True)
class Recipe:
    choosing: Choosing = "forward"
    k: int = 3
    distance: Distance = "euclidean"
    #: The columns for ``paper``.
    given: tuple[int, ...] = ()

    def choose(self, table: np.ndarray, left: np.ndarray, subjects: np.ndarray) -> list[int]:
        if self.choosing == "forward":
            return select_forward(table, left, subjects, self.k, self.distance)
        if self.choosing == "t_test":
            return select_by_t_test(table, left)
        return list(self.given if self.choosing == "paper" else range(table.shape[1]))


@dataclass(frozen=True, eq=False)
class Nested:
    #: For each case, the share of left-sided neighbours, from a fold without its subject.
    left_share: np.ndarray
    #: The columns chosen in each fold.
    chosen: tuple[tuple[int, ...], ...]

    def counts(self, width: int) -> np.ndarray:
        """In how many folds each column was chosen: the paper's histogram."""
        return np.bincount(np.concatenate(self.chosen), minlength=width)

    def most_chosen(self, width: int) -> tuple[int, ...]:
        """The columns chosen in at least half as many folds as the commonest."""
        counts = self.counts(width)
        order = np.argsort(-counts, kind="stable")
        return tuple(order[2 * counts[order] >= counts.max()].tolist())


def leave_one_out(
    table: np.ndarray,
    left: np.ndarray,
    subjects: np.ndarray,
    recipe: Recipe,
    progress: Progress = SILENT,
) -> Nested:
    """Leave each subject out in turn; scale, choose and find neighbours among the rest alone."""
    left_share, chosen = np.empty(len(table)), []
    for subject in progress.each(np.unique(subjects).tolist(), "Leaving one patient out"):
        rest = subjects != subject
        columns = recipe.choose(table[rest], left[rest], subjects[rest])
        known = table[rest][:, columns]
        for row in np.flatnonzero(~rest):
            found = nearest(known, left[rest], table[row, columns], recipe.k, recipe.distance)
            left_share[row] = found.positive_share
        chosen.append(tuple(columns))
    return Nested(left_share, tuple(chosen))


def above_chance(correct: np.ndarray, left: np.ndarray, subjects: np.ndarray) -> bool:
    """Whether the exact 95% interval of the accuracy lies above always naming the commoner side.

    Each patient counts once, however many recordings they have.
    """
    _, patient, recordings = np.unique(subjects, return_inverse=True, return_counts=True)
    weights, count = 1 / recordings[patient], recordings.size
    right, share_left = float(weights @ correct), float(weights @ left) / count
    lowest = betaincinv(right, count - right + 1, 0.025) if right else 0.0
    return bool(lowest > max(share_left, 1 - share_left))

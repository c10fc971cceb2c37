"""Finding the runs in a sequence of flags."""

import numpy as np


def true_runs(flags: np.ndarray) -> np.ndarray:
    """The start and the end (exclusive) of each run of True, one a row."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)

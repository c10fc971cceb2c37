"""The cross-recurrence measures from the full distance matrix, written to be obviously right."""

import numpy as np


def delay_of(signal):
    centred = signal - signal.mean()
    covariance = np.correlate(centred, centred, "full")[centred.size - 1 :]
    return 1 + int(np.argmax(covariance[1:] <= covariance[0] / np.e))


def plot_of(first, second, rate=0.05, delay=None):
    delay = delay or delay_of(first)
    x = np.column_stack([first[:-delay], first[delay:]])
    y = np.column_stack([second[:-delay], second[delay:]])
    distances = np.sqrt(((x[:, None] - y[None]) ** 2).sum(axis=2))
    return distances <= np.quantile(distances, rate, method="lower")


def run_lengths(line):
    steps = np.diff(np.concatenate([[0], line, [0]]).astype(int))
    return np.flatnonzero(steps < 0) - np.flatnonzero(steps > 0)


def measures_of(plot, min_diagonal=2, min_vertical=2):
    """LAM, TT, DET, L."""
    diagonals = [plot.diagonal(offset) for offset in range(1 - len(plot), len(plot))]
    measures = []
    for lines, least in ((plot, min_vertical), (diagonals, min_diagonal)):
        lengths = np.concatenate([run_lengths(line) for line in lines])
        lengths = lengths[lengths >= least]
        measures += [lengths.sum() / plot.sum(), lengths.mean() if lengths.size else 0.0]
    return tuple(measures)

"""How often a classifier is right, with 95% intervals that count patients and not rows.

Each interval is Wilson's, at the sample size that the figure's variance between subjects implies.
With one row a subject that is the plain Wilson interval; a thousand like beats of one patient
count for little more than one.
"""

import math
from dataclasses import dataclass

import numpy as np

_Z_95 = 1.959964


@dataclass(frozen=True)
class Estimate:
    """A figure from 0 to 1 and its 95% interval. All are NaN if nothing bears on it."""

    value: float
    low: float
    high: float

    def percent(self) -> str:
        if math.isnan(self.value):
            return "–"
        return f"{100 * self.value:.1f}% ({100 * self.low:.1f}–{100 * self.high:.1f})"

    def fraction(self) -> str:
        if math.isnan(self.value):
            return "–"
        return f"{self.value:.3f} ({self.low:.3f}–{self.high:.3f})"


UNKNOWN = Estimate(math.nan, math.nan, math.nan)


def ratio(hits: np.ndarray, tries: np.ndarray, subjects: np.ndarray) -> Estimate:
    """The sum of `hits` over the sum of `tries`, each with one entry a row."""
    hits, tries = np.asarray(hits, float), np.asarray(tries, float)
    if not tries.any():
        return UNKNOWN
    value = hits.sum() / tries.sum()
    influence = (hits - value * tries) / tries.sum()
    return _interval(value, influence, subjects, [tries > 0])


def share(hits: np.ndarray, subjects: np.ndarray) -> Estimate:
    """The share of the rows that are hits."""
    return ratio(hits, np.ones(len(hits)), subjects)


def auc(positive: np.ndarray, score: np.ndarray, subjects: np.ndarray) -> Estimate:
    """The area under the ROC curve, with DeLong's variance summed within subjects."""
    if positive.all() or not positive.any():
        return UNKNOWN
    outranks = np.empty(score.size)
    for own, sign in (positive, 1), (~positive, -1):
        others, scores = np.sort(sign * score[~own]), sign * score[own]
        below = np.searchsorted(others, scores, "left") + np.searchsorted(others, scores, "right")
        outranks[own] = below / (2 * others.size)
    return _mean_of_classes(outranks, positive, subjects, weight=1.0)


def binary_figures(
    positive: np.ndarray, called: np.ndarray, subjects: np.ndarray, score: np.ndarray | None = None
) -> dict[str, Estimate]:
    """The figures of one class against the rest. `called` is where the classifier named it."""
    found, cleared = positive & called, ~positive & ~called
    figures = {
        "accuracy": share(positive == called, subjects),
        "balanced_accuracy": _mean_of_classes(1.0 * (positive == called), positive, subjects, 0.5),
        "sensitivity": ratio(found, positive, subjects),
        "specificity": ratio(cleared, ~positive, subjects),
        "ppv": ratio(found, called, subjects),
        "npv": ratio(cleared, ~called, subjects),
        "f1": ratio(2.0 * found, 1.0 * positive + called, subjects),
    }
    return figures if score is None else figures | {"auc": auc(positive, score, subjects)}


def confusion(truth: np.ndarray, predicted: np.ndarray, count: int) -> np.ndarray:
    """Rows are the true classes and columns the predicted ones, both numbered from 0."""
    return np.bincount(truth * count + predicted, minlength=count * count).reshape(count, count)


def roc_curve(positive: np.ndarray, score: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The false and true positive rates at each distinct threshold, from (0, 0) to (1, 1)."""
    order = np.argsort(-score, kind="stable")
    ends = np.flatnonzero(np.append(np.diff(score[order]) != 0, True))
    false, true = (np.append(0, np.cumsum(own[order])[ends]) for own in (~positive, positive))
    return false / max(1, false[-1]), true / max(1, true[-1])


def calibration_error(positive: np.ndarray, probability: np.ndarray, bins: int = 10) -> float:
    """The mean gap between stated and observed probability, over bins of equal width."""
    place = np.minimum((probability * bins).astype(int), bins - 1)
    return float(np.abs(np.bincount(place, probability - positive)).sum() / positive.size)


def _mean_of_classes(
    values: np.ndarray, positive: np.ndarray, subjects: np.ndarray, weight: float
) -> Estimate:
    """The mean of the two classes' means. A row moves it by `weight` times its class's mean."""
    classes = [positive, ~positive]
    if not all(own.any() for own in classes):
        return UNKNOWN
    influence = sum(weight * own * (values - values[own].mean()) / own.sum() for own in classes)
    value = sum(values[own].mean() for own in classes) / 2
    return _interval(value, np.asarray(influence), subjects, classes)


def _interval(
    value: float, influence: np.ndarray, subjects: np.ndarray, classes: list[np.ndarray]
) -> Estimate:
    _, subject = np.unique(subjects, return_inverse=True)
    variance = float((np.bincount(subject, influence) ** 2).sum())
    spread = value * (1 - value)
    if variance > 1e-18 and spread > 0:
        size = min(spread / variance, sum(own.sum() for own in classes))
    else:  # No mistake at all says nothing about the variance: count the scarcer subjects.
        size = min(np.unique(subject[own]).size for own in classes)
    pull = _Z_95**2 / size
    centre = (value + pull / 2) / (1 + pull)
    half = math.sqrt(pull * spread + pull**2 / 4) / (1 + pull)
    low, high = np.clip([centre - half, centre + half], [0, value], [value, 1]).tolist()
    return Estimate(float(value), low, high)

import numpy as np
import pytest
from scipy.stats import binomtest
from sklearn import metrics as peer

from cardioview.learn import metrics


def sample(seed, count=200):
    random = np.random.default_rng(seed)
    positive = random.random(count) < 0.35
    return positive, (positive + random.normal(size=count)).round(1), np.arange(count)


@pytest.mark.parametrize("seed", range(5))
def test_figures_equal_scikit_learns(seed):
    positive, score, subjects = sample(seed)
    called = score > 0.5
    expected = {
        "accuracy": peer.accuracy_score(positive, called),
        "balanced_accuracy": peer.balanced_accuracy_score(positive, called),
        "sensitivity": peer.recall_score(positive, called),
        "specificity": peer.recall_score(~positive, ~called),
        "ppv": peer.precision_score(positive, called),
        "npv": peer.precision_score(~positive, ~called),
        "f1": peer.f1_score(positive, called),
        "auc": peer.roc_auc_score(positive, score),
    }
    figures = metrics.binary_figures(positive, called, subjects, score)
    assert {name: figure.value for name, figure in figures.items()} == pytest.approx(expected)
    false, true, _ = peer.roc_curve(positive, score, drop_intermediate=False)
    assert np.allclose(metrics.roc_curve(positive, score), [false, true])
    matrix = metrics.confusion(positive.astype(int), called.astype(int), 2)
    assert (matrix == peer.confusion_matrix(positive, called)).all()


@pytest.mark.parametrize("hits", [0, 7, 27, 31])
def test_one_row_a_subject_gives_wilsons_interval(hits):
    found = metrics.ratio(np.arange(31) < hits, np.ones(31), np.arange(31))
    assert (found.low, found.high) == pytest.approx(
        binomtest(hits, 31).proportion_ci(method="wilson"), abs=1e-6
    )


def test_repeating_each_subject_does_not_narrow_an_interval():
    positive, score, subjects = sample(0)
    once = metrics.binary_figures(positive, score > 0.5, subjects, score)
    positive, score, subjects = (np.repeat(column, 20) for column in (positive, score, subjects))
    often = metrics.binary_figures(positive, score > 0.5, subjects, score)
    for name in "accuracy", "sensitivity", "ppv":
        assert often[name].low == pytest.approx(once[name].low)
    assert often["auc"].low == pytest.approx(once["auc"].low, abs=0.01)


def test_intervals_cover_the_truth_95_times_in_100():
    positive, score, subjects = sample(0, 400_000)
    truth = metrics.binary_figures(positive, score > 0.5, subjects, score)
    covered = dict.fromkeys(truth, 0)
    for seed in range(1, 401):
        positive, score, subjects = sample(seed, 120)
        for name, figure in metrics.binary_figures(positive, score > 0.5, subjects, score).items():
            covered[name] += figure.low <= truth[name].value <= figure.high
    assert all(0.91 <= count / 400 <= 0.99 for count in covered.values()), covered


def test_a_figure_without_cases_is_unknown():
    nobody = np.zeros(5, bool)
    figures = metrics.binary_figures(nobody, nobody, np.arange(5), np.arange(5.0))
    assert [figures[name].percent() for name in ("sensitivity", "ppv", "auc")] == ["–"] * 3


def test_calibration_error_is_the_gap_between_stated_and_observed():
    positive = np.arange(100) < 60
    assert metrics.calibration_error(positive, np.full(100, 0.85)) == pytest.approx(0.25)

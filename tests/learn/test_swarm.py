import numpy as np
import pytest
from sklearn.datasets import make_blobs, make_moons
from sklearn.model_selection import LeaveOneOut, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import check_estimator

from cardioview.learn.backpropagation import train_bpnn
from cardioview.learn.swarm import TRANSFERS, MOBPSOSelector, minimise
from cardioview.learn.swarm_svm import SwarmSVC


@pytest.fixture(scope="module")
def needles():
    """Columns 2 and 7 tell the class, but only together; ten more are noise."""
    rng = np.random.default_rng(0)
    table, bits = rng.random((80, 12)), rng.integers(0, 2, (80, 2))
    table[:, [2, 7]] = 0.5 * bits + rng.normal(0, 0.05, bits.shape)
    return table, bits[:, 0] ^ bits[:, 1]


@pytest.mark.parametrize(
    "estimator",
    [MOBPSOSelector(particles=3, iterations=2), SwarmSVC(particles=2, iterations=1, folds=2)],
    ids=lambda estimator: type(estimator).__name__,
)
def test_the_scikit_learn_contract(estimator):
    assert check_estimator(estimator, on_skip=None)


def test_the_transfer_functions_at_one():
    expected = [0.8808, 0.7311, 0.6225, 0.5826, 0.7899, 0.7616, 0.7071, 0.6391]
    assert [transfer(1.0) for transfer in TRANSFERS.values()] == pytest.approx(expected, abs=1e-4)
    assert [transfer(0.0) for transfer in TRANSFERS.values()] == [0.5] * 4 + [0] * 4


@pytest.mark.parametrize("transfer", TRANSFERS)
def test_every_transfer_finds_the_columns_that_matter(needles, transfer):
    selector = MOBPSOSelector(transfer=transfer, random_state=0).fit(*needles)
    assert {2, 7} <= set(selector.get_support(indices=True))
    assert selector.transform(needles[0]).shape[1] <= 3
    assert (np.diff(selector.history_) <= 0).all()
    assert (np.diff(selector.front_, axis=0) * [1, -1] > 0).all()


def test_the_quick_error_is_that_of_the_nearest_neighbour(needles):
    options = {"particles": 1, "iterations": 0, "alpha": 0, "beta": 1}
    score = cross_val_score(KNeighborsClassifier(1), *needles, cv=LeaveOneOut()).mean()
    wrapped = MOBPSOSelector(KNeighborsClassifier(1), cv=LeaveOneOut(), **options)
    for selector in MOBPSOSelector(**options), wrapped:
        assert selector.fit(*needles).history_ == pytest.approx([1 - score])


def test_a_subject_cannot_vouch_for_themselves():
    rng, subjects = np.random.default_rng(0), np.repeat(np.arange(60), 2)
    table, labels = rng.random((60, 3))[subjects], subjects % 2
    selector = MOBPSOSelector(particles=1, iterations=0, alpha=0)
    assert selector.fit(table, labels).history_[0] < 0.02
    assert selector.fit(table, labels, subjects).history_[0] > 0.3


def test_an_unknown_transfer_lists_the_known(needles):
    with pytest.raises(ValueError, match="S1, S2"):
        MOBPSOSelector(transfer="Z").fit(*needles)


def test_the_continuous_swarm_finds_a_minimum_within_its_bounds():
    bounds, random = [[-5, 5], [0, 1]], np.random.RandomState(0)
    best, _ = minimise(lambda x: ((x - [2, 3]) ** 2).sum(), bounds, 12, 40, random)
    assert best == pytest.approx([2, 1], abs=0.01)


@pytest.mark.parametrize("count", [2, 5])
def test_the_frozen_machine_answers_as_scikit_learn_does(count):
    table, labels = make_blobs(300, centers=count, cluster_std=3, random_state=0)
    ours = SwarmSVC(3, 1, random_state=0).fit(table[:100], labels[:100])
    theirs = SVC(C=ours.C_, gamma=0.5 / ours.sigma_**2).fit(table[:100], labels[:100])
    assert np.array_equal(ours.predict(table), theirs.predict(table))


def test_both_classifiers_learn_a_curved_border():
    table, labels = make_moons(480, noise=0.06, random_state=0)
    table = (table + 1.2) / 3.4
    machine = SwarmSVC(4, 2, random_state=0).fit(table[:400], labels[:400])
    network = train_bpnn(table[:400], labels[:400], 0)
    assert machine.score(table[400:], labels[400:]) > 0.95
    assert np.mean(network.probabilities(table[400:]).argmax(axis=1) == labels[400:]) > 0.95
    assert (len(network.weights), network.activation) == (3, "logistic")

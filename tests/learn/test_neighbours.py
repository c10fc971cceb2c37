import numpy as np
import pytest
from scipy.stats import ttest_ind
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.model_selection import LeaveOneOut
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from cardioview.learn.neighbours import nearest, select_by_t_test, select_forward


def cohort(count=24, width=6, seed=0):
    rng = np.random.default_rng(seed)
    positive = np.arange(count) % 2 == 0
    table = rng.normal(size=(count, width)) + np.outer(positive, np.linspace(0, 1.3, width))
    return table * np.logspace(-4, 2, width) + 1, positive


def peer(k, distance):
    return make_pipeline(StandardScaler(), KNeighborsClassifier(k, metric=distance))


@pytest.mark.parametrize("distance", ["euclidean", "cosine"])
@pytest.mark.parametrize("k", [1, 3, 5])
def test_neighbours_are_scikit_learns(k, distance):
    table, positive = cohort()
    fitted = peer(k, distance).fit(table[1:], positive[1:])
    distances, rows = fitted[1].kneighbors(fitted[0].transform(table[:1]))
    found = nearest(table[1:], positive[1:], table[0], k, distance)
    assert found.rows.tolist() == rows[0].tolist()
    assert found.distances == pytest.approx(distances[0])
    assert found.positive_share == pytest.approx(fitted.predict_proba(table[:1])[0, 1])


def test_forward_selection_is_scikit_learns():
    table, positive = cohort(14, 4, seed=3)
    selector = SequentialFeatureSelector(peer(3, "euclidean"), tol=1e-9, cv=LeaveOneOut())
    expected = selector.fit(table, positive).get_support(indices=True).tolist()
    assert sorted(select_forward(table, positive, np.arange(14), 3, "euclidean")) == expected


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("k", "distance"), [(1, "euclidean"), (5, "euclidean"), (3, "cosine")])
def test_forward_selection_is_the_plain_loop_over_subjects(k, distance, seed):
    table, positive = cohort(seed=seed)
    subjects = np.arange(24) % 10

    def correct(columns):
        part = table[:, columns]
        shares = [
            nearest(part[subjects != s], positive[subjects != s], row, k, distance).positive_share
            for row, s in zip(part, subjects, strict=True)
        ]
        return ((np.array(shares) > 0.5) == positive).sum()

    chosen = []
    while rest := [c for c in range(6) if c not in chosen]:
        best = max(rest, key=lambda c: correct([*chosen, c]))
        if chosen and correct([*chosen, best]) <= correct(chosen):
            break
        chosen.append(best)
    assert select_forward(table, positive, subjects, k, distance) == chosen


def test_t_test_keeps_the_significant_columns_and_never_none():
    table, positive = cohort(40)
    p = ttest_ind(table[positive], table[~positive]).pvalue
    assert select_by_t_test(table, positive) == np.flatnonzero(p < 0.05).tolist()
    weak = np.column_stack([np.full(40, 0.1), table[:, 0]])
    assert p[0] > 0.05
    assert select_by_t_test(weak, positive) == [1]

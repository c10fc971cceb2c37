import numpy as np
import pytest

from cardioview.learn.folds import hold_out, out_of_fold, subject_folds


@pytest.mark.parametrize("seed", range(10))
def test_nobody_is_in_two_folds_and_the_rare_class_is_in_all(seed):
    random = np.random.default_rng(seed)
    subjects = np.append(np.arange(80), random.integers(0, 80, 150))
    labels = subjects < 11
    folds = subject_folds(labels, subjects, 10, seed)
    assert all(np.unique(folds[subjects == subject]).size == 1 for subject in subjects)
    assert set(folds[labels]) == set(range(10))
    held = hold_out(labels, subjects, 0.15, seed)
    assert not set(subjects[held]) & set(subjects[~held])
    assert np.unique(subjects[held]).size == 12
    assert labels[held].any()


def test_answers_come_back_in_row_order_from_models_that_missed_the_row():
    folds = np.array([2, 0, 1, 0, 2, 1, 1])
    rows = np.arange(7)
    answers = out_of_fold(folds, lambda train, test: np.column_stack([rows, train])[test])
    assert answers.tolist() == [[row, 0] for row in rows]

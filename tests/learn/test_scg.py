import numpy as np
from scipy.optimize import approx_fprime, rosen, rosen_der
from sklearn.datasets import make_circles
from sklearn.utils.estimator_checks import check_estimator

from cardioview.learn.scg import CrossEntropy, SCGClassifier, descend


def test_it_is_a_scikit_learn_classifier():
    check_estimator(SCGClassifier(max_iter=60, validation_fraction=0.0), on_skip=None)


def test_a_quadratic_is_solved_in_as_many_steps_as_it_has_dimensions():
    root = np.random.default_rng(0).normal(size=(12, 6))
    matrix, target = root.T @ root, np.arange(6.0)
    points = list(
        descend(lambda x: (x @ matrix @ x / 2 - target @ x, matrix @ x - target), 0 * target)
    )
    assert np.allclose(points[5], np.linalg.solve(matrix, target), atol=1e-3)


def test_every_step_goes_down_rosenbrocks_valley():
    points = list(descend(lambda x: (rosen(x), rosen_der(x)), np.array([-1.2, 1.0])))
    assert (np.diff([rosen(point) for point in points]) <= 0).all()
    assert np.allclose(points[-1], 1, atol=1e-4)


def test_the_gradient_equals_finite_differences():
    random = np.random.RandomState(0)
    loss = CrossEntropy([4, 5, 3, 3], random.randn(20, 4), np.arange(20) % 3, random.rand(20))
    point = loss.initial(random) + 0.1
    assert np.allclose(loss(point)[1], approx_fprime(point, loss.value), atol=1e-6)


def test_it_learns_a_ring_and_checks_itself_on_other_subjects():
    table, labels = make_circles(600, noise=0.08, factor=0.5, random_state=0)
    subjects = np.arange(400) // 4
    fitted = SCGClassifier((12,), max_fail=20, random_state=0)
    fitted.fit(table[:400], labels[:400], subjects)
    assert fitted.score(table[400:], labels[400:]) > 0.97
    held = fitted.validation_mask_
    assert held.any()
    assert not set(subjects[held]) & set(subjects[~held])


def test_noise_stops_it_early():
    random = np.random.default_rng(0)
    fitted = SCGClassifier((30,), random_state=0)
    assert fitted.fit(random.normal(size=(300, 40)), random.random(300) < 0.5).n_iter_ < 20

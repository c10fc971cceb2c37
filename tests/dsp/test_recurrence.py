import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cardioview.dsp.recurrence import cross_recurrence, embedding_delay
from cardioview.dsp.simulate import simulate_ecg
from cardioview.errors import UsageError
from tests.dsp.naive_recurrence import delay_of, measures_of, plot_of


@given(
    size=st.integers(4, 300),
    step=st.sampled_from([0, 0.1, 1, 5, 1000]),
    rate=st.floats(0.005, 0.95),
    least=st.tuples(st.integers(1, 70), st.integers(1, 5)),
    seed=st.integers(0, 1000),
)
def test_equals_the_full_matrix_however_many_distances_tie(size, step, rate, least, seed):
    walks = np.random.default_rng(seed).normal(size=(2, size)).cumsum(axis=1)
    first, second = np.round(walks / step) * step if step else walks
    plot = cross_recurrence(first, second, rate)
    expected = plot_of(first, second, rate)
    assert np.array_equal(plot.matrix(), expected)
    assert plot.measures(*least) == measures_of(expected, *least)


@pytest.mark.parametrize("states", [1, 63, 64, 65, 128])
def test_lines_cross_word_boundaries_and_touch_the_border(states):
    plot = cross_recurrence(np.zeros(states + 1), np.ones(states + 1), delay=1)
    assert plot.matrix().all()
    assert plot.measures() == measures_of(np.ones((states, states), dtype=bool))


def test_equals_the_full_matrix_on_a_cycle_at_2_khz():
    v1, v2 = simulate_ecg(1, 2000, pathway="left lateral").signals_mv[6:8, 550:1750]
    plot = cross_recurrence(v1, v2)
    assert plot.delay == embedding_delay(v1) == delay_of(v1)
    assert plot.matrix().mean() == pytest.approx(0.05, abs=1e-5)
    assert plot.measures() == measures_of(plot_of(v1, v2))


def test_image_is_the_density_of_the_plot():
    first, second = np.random.default_rng(0).normal(size=(2, 205)).cumsum(axis=1)
    plot = cross_recurrence(first, second, delay=5)
    density = plot.matrix().reshape(50, 4, 50, 4).mean(axis=(1, 3))
    assert np.array_equal(plot.image(50), np.ceil(255 * density))
    assert np.array_equal(plot.image(999) > 0, plot.matrix())


def test_three_seconds_never_hold_the_distance_matrix():
    v1, v2 = simulate_ecg(3, 2000).signals_mv[6:8]
    cross_recurrence(v1[:500], v2[:500]).measures()
    tracemalloc.start()
    cross_recurrence(v1, v2).measures()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < v1.size**2  # an eighth of the matrix


@pytest.mark.parametrize(
    ("first", "second", "options"),
    [
        ([1, 2, 3], [1, 2], {}),
        ([1, np.nan, 3], [1, 2, 3], {}),
        ([1, 2, 3], [1, 2, 3], {"delay": 3}),
        ([1, 2, 3], [1, 2, 3], {"rate": 1}),
    ],
)
def test_refuses_what_it_cannot_plot(first, second, options):
    with pytest.raises(UsageError):
        cross_recurrence(first, second, **options)

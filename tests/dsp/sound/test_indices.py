import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cardioview.dsp.sound.indices import (
    INDICES,
    cosine_correlation,
    match_f1,
    periodicity,
    quality_indices,
    sample_entropy,
)
from cardioview.dsp.sound.simulate import simulate_heart_sound


def named(sound):
    return dict(zip(INDICES, quality_indices(sound), strict=True))


@given(st.integers(0, 10_000), st.floats(0.2, 1.0))
def test_sample_entropy_agrees_with_counting_every_pair(seed, tolerance):
    series = np.random.default_rng(seed).normal(size=150)

    def pairs(m):
        runs = np.array([series[i : i + m] for i in range(series.size - 2)])
        return np.triu(np.abs(runs[:, None] - runs).max(axis=2) <= tolerance, 1).sum()

    assert sample_entropy(series, tolerance) == pytest.approx(np.log(pairs(2) / pairs(3)))


def test_periodicity_agrees_with_singular_values():
    series = np.random.default_rng(0).normal(size=480)
    stacks = (series[: 480 // n * n].reshape(-1, n) for n in range(43, 201))
    values = [np.linalg.svd(stack, compute_uv=False) for stack in stacks]
    assert periodicity(series) == pytest.approx(min((s[1] / s[0]) ** 2 for s in values))


def test_a_rectified_cosine_fits_itself():
    wave = np.maximum(np.cos(2 * np.pi * 1.25 * np.arange(500) / 100), 0)
    assert cosine_correlation(3 * wave - 1) == pytest.approx(1)


def test_marks_pair_off_one_to_one_within_100_ms():
    assert match_f1(np.array([1.0, 1.05, 2.0, 3.0]), np.array([1.02, 2.1, 3.11])) == 4 / 7


def test_a_heart_and_noise_differ_as_expected():
    heart = named(simulate_heart_sound().samples)
    white = np.random.default_rng(0).normal(size=24_000)
    noise = named(white)
    assert heart["periodicity"] < noise["periodicity"]
    for name in set(INDICES) - {"periodicity", "sample_entropy"}:
        assert heart[name] > noise[name], name
    assert noise["kurtosis"] == pytest.approx(stats.kurtosis(white, fisher=False), abs=0.15)
    assert noise["power_ratio_db"] == pytest.approx(10 * np.log10(130 / 400), abs=0.5)


def test_the_indices_ignore_volume_and_offset():
    sound = simulate_heart_sound(6).samples
    assert quality_indices(1e-4 * sound + 0.3) == pytest.approx(quality_indices(sound), rel=1e-3)

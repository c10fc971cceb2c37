import numpy as np
import pytest
from scipy import signal

from cardioview.dsp.sound import RATE_HZ
from cardioview.dsp.sound.tracks import perturbation, window_tracks


def test_tracks_follow_the_papers_formulas():
    sound = np.random.default_rng(1).normal(size=3000)
    tracks = window_tracks(sound)
    starts = range(0, sound.size - 511, 384)
    assert tracks.amplitude.size == len(starts)
    for i, start in enumerate(starts):
        x = sound[start : start + 512]
        power, hz = np.abs(np.fft.rfft(x)) ** 2, np.fft.rfftfreq(512, 1 / RATE_HZ)
        centroid = np.average(hz, weights=power)
        assert tracks.amplitude[i] == pytest.approx(np.abs(x).sum())
        assert tracks.time_centroid_ms[i] == pytest.approx(np.average(range(512), weights=x**2) / 2)
        assert tracks.frequency_centroid_hz[i] == pytest.approx(centroid)
        variance = np.average((hz - centroid) ** 2, weights=power)
        assert tracks.bandwidth_hz[i] == pytest.approx(np.sqrt(variance))


def test_the_fundamental_is_found_beneath_a_louder_harmonic():
    turn = 2 * np.pi * 50 * np.arange(4000) / RATE_HZ
    assert window_tracks(np.sin(turn) + 1.5 * np.sin(2 * turn)).fundamental_hz == pytest.approx(50)


def test_the_first_formant_is_the_lower_of_two_resonances():
    poles = 0.98 * np.exp(2j * np.pi * np.array([120, -120, 350, -350]) / RATE_HZ)
    sound = signal.lfilter([1], np.poly(poles).real, np.random.default_rng(0).normal(size=8000))
    assert np.median(window_tracks(sound).formant_hz) == pytest.approx(120, abs=5)


def test_a_silent_window_has_no_frequencies():
    tracks = window_tracks(np.r_[np.zeros(600), np.random.default_rng(0).normal(size=2000)])
    assert tracks.amplitude[0] == 0
    assert np.isnan(tracks.frequency_centroid_hz).tolist() == [True] + [False] * 5


def test_perturbation_is_the_mean_step_and_that_over_the_mean():
    assert perturbation(np.array([1.0, 4.0, 2.0, 5.0])) == pytest.approx((8 / 3, 8 / 9))
    assert np.isnan(perturbation(np.array([1.0, np.nan]))).all()


def test_the_first_formant_stays_in_the_band():
    tone = np.sin(2 * np.pi * 800 * np.arange(4000) / RATE_HZ)
    assert window_tracks(tone).formant_hz.max() <= 400

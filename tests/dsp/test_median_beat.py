import numpy as np
import pytest

from cardioview.dsp.median_beat import RATE_HZ, cut_windows, dominant_beats, median_of
from cardioview.dsp.simulate import simulate_ecg


def centres_of(ecg):
    return np.rint(ecg.beat_times_s * RATE_HZ).astype(int)


@pytest.mark.parametrize("every", [2, 3, 5])
def test_ectopic_beats_are_left_out_even_in_bigeminy(every):
    ecg = simulate_ecg(ectopic_every=every)
    members, _ = dominant_beats(ecg.signals_mv, centres_of(ecg)[1:])
    assert members.tolist() == (ecg.labels[1:] == "N").tolist()


def test_jitter_in_the_beat_times_is_taken_out():
    ecg = simulate_ecg()
    true = centres_of(ecg)
    jitter = np.random.default_rng(0).integers(-5, 6, true.size)
    _, aligned = dominant_beats(ecg.signals_mv, true + jitter)
    assert np.ptp(aligned - true) <= 1


def test_the_median_ignores_offsets_drift_an_artefact_and_what_is_missing():
    ecg = simulate_ecg(noise_mv=0, wander_mv=0)
    beat = cut_windows(ecg.signals_mv, centres_of(ecg)[[3]])[0]
    rng = np.random.default_rng(1)
    drift = rng.normal(0, 1, (9, 12, 1)) + rng.normal(0, 0.02, (9, 12, 1)) * np.linspace(-1, 1, 640)
    beats, present = beat + drift, np.ones((9, 12, 640), bool)
    beats[0, :, 400:420] += 2
    beats[:5, 3, 250:270], present[:5, 3, 250:270] = 50, False
    error = median_of(beats, present).signals_mv - beat
    assert np.ptp(error, axis=1).max() < 0.05


def test_the_noise_figure_is_the_error_of_the_median():
    beats = np.random.default_rng(2).normal(0, 0.1, (15, 2, 640))
    median = median_of(beats, np.ones(beats.shape, bool))
    assert median.noise_mv == pytest.approx(median.signals_mv.std(axis=1), rel=0.2)

import numpy as np
import pytest
from scipy import signal

from cardioview.dsp.sound import RATE_HZ
from cardioview.dsp.sound.envelopes import (
    BAND_CENTRES_HZ,
    autocorrelation,
    band_powers,
    hilbert_envelope,
    homomorphic_envelope,
    remove_spikes,
    schmidt_cycle,
)
from cardioview.dsp.sound.simulate import simulate_heart_sound

TIME_S = np.arange(4 * RATE_HZ) / RATE_HZ


def test_a_spike_is_blanked_between_its_zero_crossings_and_nothing_else_changes():
    sound = np.sin(2 * np.pi * 50 * TIME_S + 0.05)
    spiked = sound.copy()
    spiked[3010] = 9.0
    sound[3000:3020] = 0.0
    assert np.array_equal(remove_spikes(spiked, RATE_HZ), sound)


def test_spike_removal_ends_on_a_sound_that_is_mostly_silence():
    sound = np.zeros(TIME_S.size)
    sound[100] = 1.0
    assert np.array_equal(remove_spikes(sound, RATE_HZ), sound)


def test_hilbert_envelope_agrees_with_scipy():
    sound = np.random.default_rng(0).normal(size=4000)
    assert hilbert_envelope(sound) == pytest.approx(np.abs(signal.hilbert(sound)))


def test_autocorrelation_agrees_with_numpy():
    series = np.random.default_rng(0).normal(3, 1, size=301)
    direct = np.correlate(series - series.mean(), series - series.mean(), "full")[300:]
    assert autocorrelation(series) == pytest.approx(direct / direct[0])


@pytest.mark.parametrize("bpm", [35, 50, 72, 100, 130, 165, 200])
def test_schmidt_finds_the_cycle_and_systole_from_slow_adults_to_infants(bpm):
    heart = simulate_heart_sound(12, bpm, variability=0.01, seed=bpm)
    envelope = homomorphic_envelope(hilbert_envelope(heart.samples), RATE_HZ)
    cycle_s, systole_s = schmidt_cycle(envelope, RATE_HZ)
    assert 60 / cycle_s == pytest.approx(bpm, abs=3)
    true_s = heart.s2_s[heart.s2_s > heart.s1_s[0]][0] - heart.s1_s[0]
    assert systole_s == pytest.approx(true_s, abs=0.04)


@pytest.mark.parametrize("hz", [55, 100, 300])
def test_band_powers_add_up_to_a_tone_and_peak_near_it(hz):
    powers = band_powers(3 * np.sin(2 * np.pi * hz * TIME_S))[:, 50:-50]
    assert powers.sum(axis=0) == pytest.approx(4.5, rel=0.01)
    assert powers.mean(axis=1).argmax() == np.abs(np.subtract(BAND_CENTRES_HZ, hz)).argmin()

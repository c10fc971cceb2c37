import numpy as np
import pytest

from cardioview.dsp.pacing import find_spikes, remove_spikes
from cardioview.dsp.simulate import simulate_ecg


@pytest.mark.parametrize("rate_hz", [250, 500, 2000])
def test_spikes_are_found_and_removed(rate_hz):
    ecg = simulate_ecg(5, rate_hz, block="left")
    at = np.rint(ecg.qrs_onset_s * rate_hz).astype(int) - round(0.012 * rate_hz)
    paced = ecg.signals_mv.copy()
    paced[:, at] += np.linspace(-3, 3, 12)[:, None]
    assert find_spikes(paced, rate_hz).tolist() == at.tolist()
    assert np.abs(remove_spikes(paced, rate_hz, at) - ecg.signals_mv).max() < 0.08


@pytest.mark.parametrize("rate_hz", [100, 250, 500, 2000])
@pytest.mark.parametrize("noise_mv", [0, 0.1])
def test_tall_sharp_complexes_and_noise_are_no_spikes(rate_hz, noise_mv):
    ecg = simulate_ecg(5, rate_hz, noise_mv=noise_mv)
    assert not find_spikes(3 * ecg.signals_mv, rate_hz).size

import numpy as np
import pytest
import pywt

from cardioview.dsp.denoise import denoise, qrs_window
from cardioview.dsp.simulate import simulate_ecg
from cardioview.dsp.wavelets import PACKET_FEATURES, packet_features, shrink

NOISE = np.random.default_rng(0).normal(size=1000)


def clean(**options):
    ecg = simulate_ecg(1000 / 360, 360, noise_mv=0, **options)
    return ecg.signals_mv[0], np.rint(ecg.beat_times_s * 360).astype(int)


def test_packet_features_are_those_of_the_wavelet_packet_tree():
    nodes = [node.data for node in pywt.WaveletPacket(NOISE, "db6").get_level(4)]
    expected = [(c.max(), c.std(ddof=1), np.linalg.svd(c[None])[1][0]) for c in nodes]
    assert packet_features(NOISE) == pytest.approx(np.ravel(expected))
    assert len(PACKET_FEATURES) == 48


def test_shrinkage_is_the_universal_soft_threshold():
    signal = clean()[0] + 0.01 * NOISE
    smooth, *details = pywt.wavedec(signal, "sym7", level=2)
    limits = [np.median(abs(c)) / 0.6745 * np.sqrt(2 * np.log(len(c))) for c in details]
    expected = pywt.waverec([smooth, *map(pywt.threshold, details, limits)], "sym7")
    assert shrink(signal) == pytest.approx(expected)
    assert shrink(signal[:333]).size == 333


def test_the_window_covers_the_qrs_and_widens_with_it():
    narrow, wide = qrs_window(*clean()), qrs_window(*clean(block="left"))
    beats = clean()[1]
    assert (narrow[beats] == 1).all()
    assert not narrow[beats[:-1] + 100].any()
    assert wide.sum() > 1.3 * narrow.sum()


@pytest.mark.parametrize("ensemble", [True, False])
def test_noise_goes_and_the_r_waves_stay(ensemble):
    signal_mv, beats = clean()
    cleaned_mv = denoise(signal_mv + 0.08 * NOISE, beats, ensemble).signal_mv
    assert (cleaned_mv - signal_mv).std() < 0.08 / 2
    assert cleaned_mv[beats] == pytest.approx(signal_mv[beats], rel=0.15)
    flattened_mv = denoise(signal_mv + 0.08 * NOISE, beats[:0], ensemble).signal_mv
    assert flattened_mv[beats].mean() < 0.8 * signal_mv[beats].mean()


def test_averaged_features_hardly_depend_on_where_the_segment_starts():
    signal_mv = simulate_ecg(3, 360, noise_mv=0).signals_mv[1]

    def scatter(averaged):
        table = np.array([packet_features(signal_mv[k : k + 1000], averaged) for k in range(8)])
        return np.median(table.std(axis=0) / np.abs(table.mean(axis=0)))

    assert scatter(True) < 0.1 * scatter(False)

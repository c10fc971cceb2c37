"""The per-window measures of Nourian Zavareh et al., borrowed from the analysis of speech."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from cardioview.dsp.sound import RATE_HZ

BAND_HZ = (25.0, 400.0)
BAND_ORDER = 4
#: Windows of 256 ms that overlap by 64 ms.
WINDOW = 512
STEP = WINDOW - 128
#: Poles of the linear predictor whose lowest resonance is the first formant.
PREDICTOR_ORDER = 8


@dataclass(frozen=True, eq=False)
class Tracks:
    """One value a window. A window of digital silence has an amplitude of 0 and NaN elsewhere."""

    centre_s: np.ndarray
    #: The sum of absolute values, in the sound's own unit.
    amplitude: np.ndarray
    fundamental_hz: np.ndarray
    formant_hz: np.ndarray
    #: From the start of the window.
    time_centroid_ms: np.ndarray
    frequency_centroid_hz: np.ndarray
    bandwidth_hz: np.ndarray


def window_tracks(sound: np.ndarray) -> Tracks:
    """Measure a sound, at least a window long, that has been filtered to `BAND_HZ`."""
    windows = sliding_window_view(sound, WINDOW)[::STEP]
    squares = windows**2
    energy = squares.sum(axis=1)
    silent = energy <= 1e-20 * energy.max()
    spectrum = fft.rfft(windows, 2 * WINDOW)
    power = spectrum.real**2 + spectrum.imag**2
    hz = fft.rfftfreq(WINDOW, 1 / RATE_HZ)
    with np.errstate(invalid="ignore", divide="ignore"):
        share = power[:, ::2] / power[:, ::2].sum(axis=1, keepdims=True)
        time_centroid_ms = squares @ np.arange(WINDOW) / energy * 1000 / RATE_HZ
    centroid_hz = share @ hz
    measures = (
        _fundamental_hz(fft.irfft(power)),
        _first_formant_hz(windows),
        time_centroid_ms,
        centroid_hz,
        np.sqrt((share * (hz - centroid_hz[:, None]) ** 2).sum(axis=1)),
    )
    return Tracks(
        (np.arange(len(windows)) * STEP + WINDOW / 2) / RATE_HZ,
        np.abs(windows).sum(axis=1),
        *(np.where(silent, np.nan, track) for track in measures),
    )


def _fundamental_hz(correlation: np.ndarray) -> np.ndarray:
    """The rate of the highest autocorrelation peak whose period lies in the band."""
    low, high = (round(RATE_HZ / hz) for hz in reversed(BAND_HZ))
    inside = correlation[:, low : high + 1]
    peak = (inside > correlation[:, low - 1 : high]) & (
        inside >= correlation[:, low + 1 : high + 2]
    )
    lag = low + np.where(peak, inside, -np.inf).argmax(axis=1)
    return RATE_HZ / np.where(peak.any(axis=1), lag, high)


def _first_formant_hz(windows: np.ndarray) -> np.ndarray:
    """The lowest peak of each window's linear-prediction spectrum in the band, or its top."""
    tapered = windows * np.hamming(WINDOW)
    order = np.arange(PREDICTOR_ORDER + 1)
    lags = np.stack([(tapered[:, k:] * tapered[:, : WINDOW - k]).sum(axis=1) for k in order], 1)
    lags /= np.maximum(lags[:, :1], np.finfo(float).tiny)
    lags[:, 0] = 1 + 1e-6  # A noise floor keeps the equations of a filtered sound well posed.
    toeplitz = lags[:, np.abs(order[:-1, None] - order[:-1])]
    weights = np.linalg.solve(toeplitz, lags[:, 1:, None])[..., 0]
    inverse = np.abs(fft.rfft(np.c_[np.ones(len(weights)), -weights], RATE_HZ))  # 1 Hz a bin
    low, high = map(round, BAND_HZ)
    inverse = inverse[:, low : high + 1]
    peak = (inverse[:, 1:-1] < inverse[:, :-2]) & (inverse[:, 1:-1] <= inverse[:, 2:])
    first = np.where(peak.any(axis=1), peak.argmax(axis=1) + 1, inverse.argmin(axis=1))
    return (low + first).astype(float)


def perturbation(track: np.ndarray) -> tuple[float, float]:
    """The mean change between neighbouring windows, and that over the mean: shimmer or jitter."""
    known = track[~np.isnan(track)]
    if known.size < 2 or not known.mean() > 0:
        return np.nan, np.nan
    absolute = float(np.abs(np.diff(known)).mean())
    return absolute, absolute / float(known.mean())

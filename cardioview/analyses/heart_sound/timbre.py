"""The default model's features that need no segmentation: the spectrum and how it fluctuates.

They carry the most information on the training data, and also say most about the stethoscope.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

_TAPER = np.hanning(256)
#: Band edges in bins of 7.8 Hz, up to the 440 Hz that a recording made at 1 kHz still holds.
_EDGES = np.array([1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 22, 27, 33, 40, 48, 56])
_FLOOR = 1e-7


def timbre_features(sound: np.ndarray) -> np.ndarray:
    """Six rows with a value for each band, in decibels. The first is the median spectrum."""
    windows = sliding_window_view(sound, _TAPER.size)[:: _TAPER.size // 4]
    spectra = fft.rfft((windows - windows.mean(axis=1, keepdims=True)) * _TAPER)[:, : _EDGES[-1]]
    power = np.add.reduceat(spectra.real**2 + spectra.imag**2, _EDGES[:-1], axis=1)
    level = 10 * np.log10(power / (power[:, 2:].sum(axis=1).mean() + 1e-300) + _FLOOR)
    quiet, usual, loud = np.percentile(level, [10, 50, 90], axis=0)
    flutter = np.abs(np.diff(level, axis=0)).mean(axis=0)
    return np.array(
        [usual, loud - quiet, usual - quiet, np.gradient(usual), np.gradient(quiet), flutter]
    )

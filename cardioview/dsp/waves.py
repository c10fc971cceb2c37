"""Wave boundaries, and the waves of one lead between them."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from cardioview.dsp.median_beat import CENTRE, RATE_HZ, index_of


class Boundaries(NamedTuple):
    """Seconds from the centre of a beat window. A wave that is absent has NaN."""

    p_onset_s: float
    p_end_s: float
    qrs_onset_s: float
    qrs_end_s: float
    t_end_s: float

    def spans_s(self) -> dict[str, tuple[float, float]]:
        """The start and end of ``P``, ``QRS`` and ``T`` (from the J point), where present."""
        spans = {"P": self[0:2], "QRS": self[2:4], "T": self[3:5]}
        return {wave: span for wave, span in spans.items() if not math.isnan(sum(span))}

    @property
    def pr_ms(self) -> float:
        return 1000 * (self.qrs_onset_s - self.p_onset_s)

    @property
    def qrs_ms(self) -> float:
        return 1000 * (self.qrs_end_s - self.qrs_onset_s)

    @property
    def qt_ms(self) -> float:
        return 1000 * (self.t_end_s - self.qrs_onset_s)


def delineate(windows_mv: np.ndarray, rr_s: float) -> list[Boundaries]:
    """The boundaries, across all leads together, of each of beats x leads x `LENGTH`."""
    return [_by_velocity(window, rr_s if rr_s > 0 else 1.0) for window in windows_mv]


def _by_velocity(window: np.ndarray, rr_s: float) -> Boundaries:
    def speed(sigma: float) -> np.ndarray:
        return np.linalg.norm(ndimage.gaussian_filter1d(window, sigma, order=1), axis=0)

    fast, slow = ndimage.maximum_filter1d(speed(2), 5), speed(7)
    quiet = fast < 0.07 * fast[CENTRE - 30 : CENTRE + 30].max()
    onset = CENTRE - 5 - int(np.argmax(quiet[CENTRE - 5 : CENTRE - 70 : -1]))
    end = CENTRE + 5 + int(np.argmax(quiet[CENTRE + 5 : CENTRE + 80]))
    last = max(end + 50, index_of(min(0.6 * rr_s**0.5, rr_s - 0.2)))
    size = np.linalg.norm(window - window[:, [onset]], axis=0)
    peak = end + 20 + int(np.argmax(size[end + 20 : last - 15]))
    fall = peak + int(np.argmax(slow[peak:last]))
    t_end = fall + int(np.argmax(slow[fall:] < 0.3 * slow[fall]))
    first = min(onset - 30, index_of(-min(0.3, 0.4 * rr_s)))
    active = first + np.flatnonzero(
        slow[first : onset - 20] >= 0.5 * slow[first : onset - 20].max()
    )
    marks = (active[0], active[-1], onset, end, t_end)
    return Boundaries(*(float(mark - CENTRE) / RATE_HZ for mark in marks))

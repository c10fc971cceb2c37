"""The dominant beats of a strip and their median. See docs/methods/measurements.md."""

from typing import NamedTuple

import numpy as np

#: Every beat window has this rate and length, with the main QRS peak at sample `CENTRE`.
RATE_HZ = 500.0
CENTRE, LENGTH = 260, 640
TIMES_S = (np.arange(LENGTH) - CENTRE) / RATE_HZ
#: Two QRS complexes have one shape when they correlate this well across the leads.
SAME_SHAPE = 0.85
_HALF_QRS, _LARGEST_SHIFT = 40, 12


class Median(NamedTuple):
    signals_mv: np.ndarray
    #: The standard error of each lead of the median.
    noise_mv: np.ndarray
    #: The beats that went into it, levelled: beats x leads x `LENGTH`, NaN where missing.
    beats_mv: np.ndarray


def index_of(time_s: float) -> int:
    """The sample of a beat window nearest to a time counted from its centre."""
    return min(LENGTH - 1, max(0, CENTRE + round(time_s * RATE_HZ)))


def cut_windows(
    signals: np.ndarray, centres: np.ndarray, before: int = CENTRE, length: int = LENGTH
) -> np.ndarray:
    """Beats x leads x `length`. Beyond the ends of the signal its first or last value repeats."""
    at = np.clip(np.add.outer(centres, np.arange(length) - before), 0, signals.shape[1] - 1)
    return np.ascontiguousarray(signals[:, at].transpose(1, 0, 2))


def dominant_beats(signals_mv: np.ndarray, centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which beats have the prevailing QRS shape, and the centres with those beats aligned.

    Size is ignored, so alternans keeps one family. Between families of like number, as in
    bigeminy, the one that is narrower and does not come early prevails.
    """
    reach = _HALF_QRS + _LARGEST_SHIFT
    wide = cut_windows(signals_mv, centres, reach, 2 * reach + 1)
    wide -= wide.mean(axis=2, keepdims=True)
    size = np.median(wide.std(axis=2), axis=0)
    wide *= (_repeatability(wide) / (size + np.median(size) + 1e-9))[:, None]
    shifted = np.lib.stride_tricks.sliding_window_view(wide, 2 * _HALF_QRS + 1, axis=2)[..., ::2]
    shapes = shifted.transpose(0, 2, 1, 3)
    shapes = (shapes - shapes.mean(axis=3, keepdims=True)).reshape(*shapes.shape[:2], -1)
    shapes /= np.linalg.norm(shapes, axis=2, keepdims=True) + 1e-12
    likeness = shapes @ shapes[:, _LARGEST_SHIFT].T  # beat x shift x unshifted beat
    best = likeness.max(axis=1)
    # In heavy noise no two beats reach SAME_SHAPE: the bar follows the closest pairs down.
    closest = np.median(np.sort(best, axis=0)[-min(2, len(best))])
    alike = best >= min(SAME_SHAPE, closest - 0.1)

    rr = np.diff(centres)
    waited = np.concatenate([[np.median(rr)], rr]) / np.median(rr) if rr.size else np.ones(1)
    steepness = np.diff(wide, axis=2).std(axis=(1, 2)) / (wide.std(axis=(1, 2)) + 1e-12)
    worth = np.clip(waited, 0.5, 1.1) ** 2 * steepness
    model = int(np.argmax(worth @ (alike * best)))
    members = alike[:, model]
    shifts = likeness[:, :, model].argmax(axis=1) - _LARGEST_SHIFT
    shifts -= int(np.median(shifts[members])) if members.any() else 0
    members[model] = True
    return members, np.where(members, centres + shifts, centres)


def _repeatability(windows: np.ndarray) -> np.ndarray:
    """For each lead, near 1 if it repeats from beat to beat as well as the others, else less."""
    if len(windows) < 3:
        return np.ones(windows.shape[1])
    flat = windows / (np.linalg.norm(windows, axis=2, keepdims=True) + 1e-12)
    pairs = flat.transpose(1, 0, 2) @ flat.transpose(1, 2, 0)
    closest = np.median(np.sort(pairs, axis=2)[:, :, -2], axis=1)
    return np.clip(closest, 0.05, 1) ** 4


def median_of(windows_mv: np.ndarray, present: np.ndarray) -> Median:
    """The median of aligned windows, over the samples that are `present`."""
    weight = present.astype(float)
    count = np.maximum(weight.sum(axis=2, keepdims=True), 1)
    beats = windows_mv - (windows_mv * weight).sum(axis=2, keepdims=True) / count
    rough = _median(beats, present)
    # What a beat differs by from the rest, as a straight line, is wander that the filter left.
    ramp = TIMES_S - (weight @ TIMES_S)[..., None] / count
    residue = (beats - rough) * weight
    slope = (residue * ramp).sum(axis=2) / ((weight * ramp**2).sum(axis=2) + 1e-9)
    beats -= residue.sum(axis=2, keepdims=True) / count + slope[..., None] * ramp
    median = _median(beats, present)

    own = slice(CENTRE - 100, CENTRE + 150, 3)
    scatter = (np.abs(beats[..., own] - median[:, own]) * weight[..., own]).sum(axis=(0, 2))
    samples = np.maximum(weight[..., own].sum(axis=(0, 2)), 1)
    noise = 1.57 * scatter / samples / np.sqrt(len(beats))
    return Median(median, noise, np.where(present, beats, np.nan).astype(np.float32))


def _median(beats: np.ndarray, present: np.ndarray) -> np.ndarray:
    """As `numpy.nanmedian`, many times faster. Where no beat is present, all are used."""
    present = present | ~present.any(axis=0)
    ordered = np.sort(np.where(present, beats, np.inf), axis=0)
    count = present.sum(axis=0, keepdims=True)
    low, high = (
        np.take_along_axis(ordered, at, axis=0)[0] for at in ((count - 1) // 2, count // 2)
    )
    return (low + high) / 2

"""What tells an ectopic beat in anybody: its timing and shape beside that patient's own beats.

No feature names a lead or has a unit of voltage, so they mean the same in any number of leads.
"""

import numpy as np
from scipy import ndimage

from cardioview.analyses.arrhythmia.families import P_WAVE, QRS, T_WAVE, Families, width_s
from cardioview.dsp.jit import kernel

Columns = dict[str, np.ndarray]
_LONGEST_RR_S = 3.0


def ectopy_features(beats: Families) -> Columns:
    """One value a beat under each name; NaN where the stretch has no such interval."""
    shape = _shape(beats)
    usual = shape["qrs_likeness"] > 0.85
    timing = _timing(beats.times_s, usual)
    columns = shape | timing | _atria(beats, usual, timing["rr_s"])
    for name in "early", "pause", "p_match":
        columns[f"family_{name}"] = beats.mean_of(np.nan_to_num(columns[name]))[beats.family]
    for name in "qrs_likeness", "p_match":
        columns[f"last_{name}"] = _shifted(columns[name], 1)
        columns[f"next_{name}"] = _shifted(columns[name], -1)
    return columns


def _timing(times_s: np.ndarray, usual: np.ndarray) -> Columns:
    """Intervals as logarithms, most of them less that of the rhythm around."""
    rr_s = np.diff(times_s, prepend=np.nan)
    rr = np.log(np.minimum(rr_s, _LONGEST_RR_S))
    known = ~np.isnan(rr)
    # Intervals between two usual beats show the underlying rhythm, if there are enough of them.
    sinus = known & usual & (_shifted(1.0 * usual, 1) > 0)
    sinus = sinus if sinus.sum() >= max(3, 0.1 * sinus.size) else known
    after = _shifted(rr, -1)
    near, wide = _around(rr, sinus, 17), _around(rr, sinus, 241)
    mean = np.log(_mean_around(np.exp(rr), known, 241))
    steps = np.abs(rr - _shifted(rr, 1))
    steady = sinus & (_shifted(1.0 * sinus, 1) > 0)
    unrest, lasting_unrest = _around(steps, steady, 15), _around(steps, steady, 61)
    # Bigeminy and trigeminy are restless too, but unlike fibrillation they repeat themselves.
    surprise = np.fmin.reduce([np.abs(rr - _shifted(rr, lag)) for lag in (1, 2, 3, 4)])
    forward, backward = rr - _held(rr, sinus), rr - _held(rr[::-1].copy(), sinus[::-1].copy())[::-1]
    recent = _shifted(_around(rr, sinus, 5), 3)
    return {
        "rr_s": rr_s,
        "early": rr - near,
        "early_wide": rr - wide,
        "early_mean": rr - mean,
        "early_slow": rr - _around(rr, sinus, 17, 80),
        "early_slow_wide": rr - _around(rr, sinus, 121, 85),
        "early_forward": forward,
        "early_backward": backward,
        "early_both_ways": np.fmax(forward, backward),
        "surprise": _around(surprise, steady, 41),
        "early_recent": rr - recent,
        "early_score": (rr - near) / (lasting_unrest + 0.015),
        "step": rr - _shifted(rr, 1),
        "step_score": (rr - _shifted(rr, 1)) / (lasting_unrest + 0.015),
        "pause": after - rr,
        "pause_score": (after - rr) / (lasting_unrest + 0.015),
        "late_next": after - near,
        "early_last": _shifted(rr, 1) - near,
        "compensation": np.log((np.exp(rr) + np.exp(after)) / 2) - near,
        "unrest": unrest,
        "lasting_unrest": lasting_unrest,
        "least_unrest": _around(steps, steady, 41, 25),
    }


@kernel
def _held(rr: np.ndarray, sinus: np.ndarray) -> np.ndarray:
    """The sinus interval before each beat. It follows a gradual change, but not a sudden run."""
    held, level, last = np.full(rr.size, np.nan), np.nan, np.nan
    for beat in range(rr.size):
        held[beat] = level
        if sinus[beat]:
            # The longer of two intervals may be a pause, so only the shorter raises the level.
            if np.isnan(level):
                level = rr[beat]
            elif rr[beat] > level:
                level += 0.3 * max(min(rr[beat], last) - level, 0.1 * (rr[beat] - level))
            else:
                level += (0.3 if rr[beat] > level - 0.15 else 0.01) * (rr[beat] - level)
            last = rr[beat]
    return held


def _shape(beats: Families) -> Columns:
    windows, weights, family = beats.windows_mv, beats.weights, beats.family
    reference = beats.reference
    own = beats.templates_mv[reference[family]]
    overall = weights.mean(axis=0)[None]
    qrs, own_qrs = _level(windows[..., QRS]), _level(own[..., QRS])
    likeness, apart, size = _compare(qrs, own_qrs, weights)
    slope_likeness, _, steepness = _compare(np.diff(qrs), np.diff(own_qrs), weights)
    templates = _level(beats.templates_mv[..., QRS])
    family_likeness, family_apart, family_size = _compare(templates, templates[reference], overall)
    family_steepness = _compare(np.diff(templates), np.diff(templates[reference]), overall)[2]
    t_wave, own_t_wave = (w[..., T_WAVE] - _baseline(w) for w in (windows, own))
    t_likeness, _, t_size = _compare(t_wave, own_t_wave, weights)
    t_gap = np.sqrt(_inner(t_wave - own_t_wave, t_wave - own_t_wave, weights) / t_wave.shape[-1])
    widths_s, family_widths_s = width_s(windows, weights), width_s(beats.templates_mv, overall)
    usual_widths_s = family_widths_s[reference[family]]
    everywhere = np.ones(family.size, bool)
    shares = weights * own_qrs.var(axis=2)
    shares /= shares.sum(axis=1, keepdims=True) + 1e-12
    by_lead = (qrs * own_qrs).sum(axis=2) / np.sqrt(
        (qrs**2).sum(axis=2) * (own_qrs**2).sum(axis=2) + 1e-12
    )
    clear = shares >= 0.3 * shares.max(axis=1, keepdims=True)
    deflection = (windows[..., QRS] - _baseline(windows)).mean(axis=2)
    return {
        "qrs_likeness": likeness,
        "slope_likeness": slope_likeness,
        "best_lead_likeness": np.where(clear, by_lead, -1).max(axis=1),
        "worst_lead_likeness": np.where(clear, by_lead, 1).min(axis=1),
        "qrs_apart": apart,
        "qrs_apart_score": np.log((apart + 0.003) / (_around(apart, everywhere, 21, 30) + 0.003)),
        "size": size,
        "bluntness": size - steepness,
        "period": 0.5 * np.log(_inner(qrs, qrs, weights) / _energy(np.diff(qrs), weights) + 1e-6),
        "width_s": widths_s,
        "widening": np.log((widths_s + 0.01) / (usual_widths_s + 0.01)),
        "t_likeness": t_likeness,
        "t_size": t_size,
        "t_gap": t_gap,
        "t_gap_score": np.log((t_gap + 0.02) / (_around(t_gap, everywhere, 21, 30) + 0.02)),
        "discordance": -(deflection * t_wave.mean(axis=2) * weights).sum(axis=1),
        "noise": (beats.noise * shares).sum(axis=1),
        "family_share": (beats.sizes / beats.sizes[reference])[family],
        "family_likeness": family_likeness[family],
        "family_apart": family_apart[family],
        "family_bluntness": (family_size - family_steepness)[family],
        "family_width_s": family_widths_s[family],
        "family_widening": np.log((family_widths_s[family] + 0.01) / (usual_widths_s + 0.01)),
    }


def _atria(beats: Families, usual: np.ndarray, rr_s: np.ndarray) -> Columns:
    """The stretch before each QRS, beside that of the usual beats that came in no hurry."""
    waves = _untilted(beats.windows_mv[..., P_WAVE])
    usual = usual if usual.any() else ~usual
    rr_s, reference, sinus = np.nan_to_num(rr_s), beats.reference[beats.family], waves.copy()
    for own in (reference == one for one in np.unique(reference)):
        models = own & usual if (own & usual).any() else own
        unhurried = np.flatnonzero(models & (rr_s >= np.percentile(rr_s[models], 70)))
        sinus[own] = np.median(waves[unhurried[:: 1 + unhurried.size // 60]], axis=0)
    residue = ((waves - sinus) ** 2).mean(axis=2)
    scatter = np.median(residue[usual], axis=0) + 0.05 * (sinus**2).mean(axis=2) + 1e-6
    weights = np.minimum(1, 0.3 / (beats.noise + 1e-6)) ** 2 / scatter
    match, apart, size = _compare(waves, sinus, weights)
    repeats = np.append(np.nan, _compare(waves[1:], waves[:-1], weights[1:])[0])
    return {
        "p_match": match,
        "p_apart": apart,
        "p_size": size,
        "p_match_drop": match - _around(match, usual, 41, 70),
        "p_apart_score": np.log((apart + 0.01) / (_around(apart, usual, 41, 30) + 0.01)),
        "p_presence": _around(match, usual, 21, 70),
        "p_steadiness": _around(repeats, ~np.isnan(repeats), 21),
    }


def _compare(
    waves: np.ndarray, others: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The correlation; a distance from 0 (equal) to 2 (opposite); the log ratio of the sizes."""
    product = _inner(waves, others, weights)
    energy, other_energy = _energy(waves, weights), _energy(others, weights)
    return (
        product / np.sqrt(energy * other_energy),
        np.maximum(1 - 2 * product / (energy + other_energy), 0),
        0.5 * np.log(energy / other_energy),
    )


def _inner(waves: np.ndarray, others: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return ((waves * others).sum(axis=2) * weights).sum(axis=1, dtype=np.float64)


def _energy(waves: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return _inner(waves, waves, weights) + 1e-12


def _level(waves: np.ndarray) -> np.ndarray:
    return waves - waves.mean(axis=-1, keepdims=True)


def _baseline(windows: np.ndarray) -> np.ndarray:
    return windows[..., QRS.start - 8 : QRS.start + 2].mean(axis=-1, keepdims=True)


def _untilted(waves: np.ndarray) -> np.ndarray:
    ramp = np.linspace(-1, 1, waves.shape[-1], dtype=np.float32)
    return _level(waves) - (waves @ ramp / (ramp @ ramp))[..., None] * ramp


def _shifted(values: np.ndarray, by: int) -> np.ndarray:
    """The value of the beat `by` beats earlier."""
    moved = np.full(values.size, np.nan)
    if by > 0:
        moved[by:] = values[:-by]
    else:
        moved[:by] = values[-by:]
    return moved


def _around(values: np.ndarray, among: np.ndarray, count: int, percent: int = 50) -> np.ndarray:
    """At each beat, a percentile of the `count` nearest values `among` the chosen beats."""
    at = np.flatnonzero(among)
    if at.size <= count:
        ranked = np.sort(values[at])
        return np.full(values.size, ranked[percent * at.size // 100] if at.size else np.nan)
    running = ndimage.percentile_filter(values[at], percent, count, mode="mirror")
    return np.interp(np.arange(values.size), at, running)


def _mean_around(values: np.ndarray, among: np.ndarray, count: int) -> np.ndarray:
    at = np.flatnonzero(among)
    if at.size <= count:
        return np.full(values.size, values[at].mean() if at.size else np.nan)
    running = ndimage.uniform_filter1d(values[at], count, mode="mirror")
    return np.interp(np.arange(values.size), at, running)

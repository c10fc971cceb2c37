"""Good ECGs made bad in known ways."""

from dataclasses import replace

import numpy as np

import cardioview
from cardioview.dsp import filters
from cardioview.recording import CHEST_LEADS
from tests.data import DATA

#: What a voltage on each limb electrode adds to each lead.
_ELECTRODES = {
    "right arm": {"I": -1, "II": -1, "aVR": 1, "aVL": -0.5, "aVF": -0.5},
    "left arm": {"I": 1, "III": -1, "aVR": -0.5, "aVL": 1, "aVF": -0.5},
    "left leg": {"II": 1, "III": 1, "aVR": -0.5, "aVL": -0.5, "aVF": 1},
}


def changed(recording, change, leads=None):
    """With ``change(samples)`` in place of the samples of `leads`, by default of all."""
    channels = [
        replace(c, samples=change(c.samples)) if leads is None or c.name in leads else c
        for c in recording.channels
    ]
    return replace(recording, channels=channels)


def only(recording, *leads):
    return replace(recording, channels=[recording[lead] for lead in leads])


def on_electrode(recording, electrode, noise_mv):
    """A limb electrode's noise reaches the chest leads too, through Wilson's terminal."""
    gains = {electrode: 1}
    if electrode in _ELECTRODES:
        gains = _ELECTRODES[electrode] | dict.fromkeys(CHEST_LEADS, -1 / 3)
    channels = [
        replace(c, samples=c.samples + gains.get(c.name, 0) * noise_mv) for c in recording.channels
    ]
    return replace(recording, channels=channels)


def real_noise(kind):
    """Ten seconds at a time of MIT-BIH's ``bw``, ``em`` or ``ma``, at 500 Hz and 1 mV RMS."""
    noise = cardioview.read(DATA / "noise" / f"{kind}.hea")
    rows = filters.resample(noise.stack(noise.names()), noise.sampling_rate_hz, 500.0)
    pieces = rows[:, : rows.shape[1] // 5000 * 5000].reshape(-1, 5000)
    pieces = pieces - pieces.mean(axis=1, keepdims=True)
    return pieces / pieces.std(axis=1, keepdims=True)


def on_every_electrode(recording, pieces, rms_mv, seed):
    electrodes = [*_ELECTRODES, *CHEST_LEADS]
    chosen = np.random.default_rng(seed).choice(pieces, len(electrodes), replace=False)
    for electrode, piece in zip(electrodes, chosen, strict=True):
        recording = on_electrode(recording, electrode, rms_mv * piece)
    return recording

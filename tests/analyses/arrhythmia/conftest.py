from dataclasses import replace

import numpy as np

import cardioview
from cardioview.dsp import filters
from cardioview.recording import Channel


def labelled(recording, model="default"):
    return cardioview.analyze(recording, "arrhythmia", models={"arrhythmia": model})["arrhythmia"]


def excerpt(data, record, start_s, end_s, rate_hz=360, leads=slice(None)):
    """Part of a MIT-BIH record with its annotations, at any rate."""
    whole = cardioview.read(data / "mitdb" / f"{record}.hea")
    names = whole.names("ecg")[leads]
    rows = filters.resample(whole.stack(names, slice(start_s * 360, end_s * 360)), 360, rate_hz)
    marks = [replace(m, time_s=m.time_s - start_s) for m in whole.annotations]
    return replace(
        whole,
        channels=tuple(map(Channel, names, rows)),
        sampling_rate_hz=rate_hz,
        annotations=tuple(mark for mark in marks if 0 <= mark.time_s < end_s - start_s),
    )


def changed(recording, change):
    """The recording after `change` has been made in place to its leads x samples."""
    rows = recording.stack(recording.names())
    change(rows)
    return replace(recording, channels=tuple(map(Channel, recording.names(), np.array(rows))))

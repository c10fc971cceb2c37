import numpy as np
import pytest
from PySide6.QtCore import QRectF

from cardioview import Channel, Recording
from cardioview.dsp import filters
from cardioview.report.paper.paint import trace_lines
from cardioview.report.paper.settings import PaperSettings
from cardioview.report.paper.sheet import Strip
from cardioview.report.paper.traces import Traces


def test_filtering_in_tiles_equals_filtering_the_whole():
    samples = np.random.default_rng(0).normal(0, 0.01, 60_000).cumsum()
    traces = Traces(Recording((Channel("I", samples),), 500), PaperSettings(notch="off"))
    first_s, shown = traces.between("I", 30, 90)
    whole = filters.bandpass(samples, 500, 0.5, 150)
    assert first_s == 30
    assert np.abs(shown - whole[15_000:45_001]).max() < 1e-3


def test_thinning_for_the_screen_keeps_a_spike_and_a_gap():
    samples = np.zeros(20_000)
    samples[7001], samples[12_000:14_000] = 2.0, np.nan
    traces = Traces(Recording((Channel("I", samples),), 2000), PaperSettings(raw=True))
    strip = Strip("I", QRectF(0, 0, 1000, 200), 100, 0.0, 100.0, 40.0)
    before, after = trace_lines(strip, traces, columns_per_px=1.0)
    assert len(before) + len(after) <= 2000
    assert before.boundingRect().top() == 100 - 2 * 40
    assert abs(before.boundingRect().right() - 600) <= 1
    assert abs(after.boundingRect().left() - 700) <= 1


@pytest.mark.parametrize(("rate_hz", "named"), [(500, "50/100/150"), (250, "50/100"), (130, "50")])
def test_the_notch_takes_the_harmonics_that_the_caption_names(rate_hz, named):
    times_s = np.arange(10 * rate_hz) / rate_hz
    hum = sum(0.2 * np.sin(2 * np.pi * int(hz) * times_s) for hz in named.split("/"))
    traces = Traces(Recording((Channel("I", hum),), rate_hz), PaperSettings())
    assert traces.filters.endswith(f"notch {named} Hz")
    assert np.abs(traces.between("I", 1, 9)[1]).max() < 0.005

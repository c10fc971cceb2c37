import pytest

import cardioview
from cardioview.dsp.simulate import simulate_ecg
from cardioview.recording import STANDARD_LEADS, Channel, Recording


def measured(signals_mv, rate_hz=500.0, leads=STANDARD_LEADS, **details):
    recording = Recording(tuple(map(Channel, leads, signals_mv)), rate_hz, **details)
    return cardioview.analyze(recording, only="measurements")["measurements"]


@pytest.fixture(scope="module")
def ecg():
    return simulate_ecg()


@pytest.fixture(scope="module")
def plain(ecg):
    return measured(ecg.signals_mv)

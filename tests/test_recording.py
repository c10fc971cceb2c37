import numpy as np
import pytest

import cardioview
from cardioview import Channel, Recording, UsageError


def make(*rows, rate_hz=500.0):
    return Recording(tuple(Channel(f"V{i}", row) for i, row in enumerate(rows, 1)), rate_hz)


def test_every_public_name_resolves():
    assert all(getattr(cardioview, name) is not None for name in cardioview.__all__)
    with pytest.raises(AttributeError):
        _ = cardioview.nothing


def test_samples_cannot_be_changed_and_infinities_are_gaps():
    channel = Channel("I", np.array([1.0, np.inf, -2.0, 1e300]))
    assert np.isnan(channel.samples).tolist() == [False, True, False, True]
    assert channel.peak_to_peak_mv == 3.0
    with pytest.raises(ValueError, match="read-only"):
        channel.samples[0] = 0


def test_only_a_cardiac_voltage_has_an_amplitude():
    assert Channel("I", np.full(3, np.nan)).peak_to_peak_mv is None
    assert Channel("PCG", np.arange(3), "pcg").peak_to_peak_mv is None


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: make([1, 2], [1, 2, 3]), "one non-zero length"),
        (lambda: make(), "at least one channel"),
        (lambda: make([1], rate_hz=float("nan")), "sampling rate"),
        (lambda: make([[1, 2]]), "one-dimensional"),
        (lambda: Recording((Channel("I", [1]), Channel("I", [2])), 500), "must differ"),
    ],
)
def test_an_impossible_recording_is_refused(build, cause):
    with pytest.raises(UsageError, match=cause):
        build()


def test_the_fingerprint_follows_the_samples_and_the_rate_alone():
    first, second = [0.0, 1.0], [2.0, 3.0]
    key = make(first, second).fingerprint
    derived = Channel("III", [5.0, 5.0], derived=True)
    assert Recording((*make(second, first).channels, derived), 500.0).fingerprint == key
    assert make(first, [2.0, 3.001]).fingerprint != key
    assert make(first, second, rate_hz=250).fingerprint != key


def test_the_fingerprint_that_libraries_store_never_changes():
    assert (
        make([0.0, 1.0], [2.0, 3.0]).fingerprint
        == "095c343ca70a193edaa857ad4e278868eb32a275aceeb35534f0a496f2677633"
    )

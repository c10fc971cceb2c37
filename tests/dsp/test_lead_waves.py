import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cardioview.dsp.lead_waves import measure_leads
from cardioview.dsp.median_beat import LENGTH, TIMES_S
from cardioview.dsp.waves import Boundaries

MARKS = Boundaries(-0.2, -0.1, -0.05, 0.06, 0.36)


def drawn(*corners):
    """A lead through (ms, mV) corners."""
    ms, mv = zip((-500, 0), *corners, (700, 0), strict=True)
    return np.interp(1000 * TIMES_S, ms, mv)


def hump(start_ms, end_ms, mv):
    return mv * np.sin(np.pi * np.clip((1000 * TIMES_S - start_ms) / (end_ms - start_ms), 0, 1))


def measured(row, marks=MARKS):
    return measure_leads(row[None], marks)[0]


def test_a_textbook_beat():
    qrs = drawn((-40, 0), (-30, -0.2), (-20, 0), (0, 1.5), (20, 0), (30, -0.4), (40, 0))
    waves = measured(qrs + hump(-200, -100, 0.15) + hump(160, 340, 0.4))
    assert waves[:9] == pytest.approx([0.15, -0.2, 1.5, -0.4, 0, 0, 0, 0.4, 0], abs=0.02)
    assert (waves.q_ms, waves.vat_ms, waves.qrs_ms) == pytest.approx((20, 40, 80), abs=2)
    assert waves.boundaries == pytest.approx((-0.2, -0.1, -0.04, 0.04, 0.34), abs=0.008)


def test_rsr_prime_is_timed_to_its_taller_peak():
    waves = measured(drawn((-50, 0), (-36, 0.3), (-10, -0.5), (30, 0.9), (60, 0)))
    assert (waves.q_mv, waves.r_mv, waves.s_mv, waves.r2_mv) == pytest.approx((0, 0.3, -0.5, 0.9))
    assert waves.vat_ms == pytest.approx(80, abs=2)


def test_a_qs_complex_is_a_q_wave():
    waves = measured(drawn((-50, 0), (0, -1.2), (40, 0)))
    assert (waves.q_mv, waves.r_mv, waves.s_mv, waves.vat_ms) == pytest.approx((-1.2, 0, 0, 0))
    assert waves.q_ms == pytest.approx(90, abs=2)


def test_a_deflection_under_20_microvolts_is_no_wave():
    assert measured(drawn((-50, 0), (-40, -0.015), (-30, 0), (0, 1), (30, 0))).q_mv == 0


def test_st_elevation_is_no_r_prime():
    corners = (-50, 0), (-20, 1), (10, -0.6), (50, 0.2), (60, 0.2), (180, 0.4), (360, 0)
    waves = measured(drawn(*corners))
    assert (waves.r2_mv, waves.st1_mv, waves.st2_mv) == pytest.approx((0, 0.2, 0.3), abs=0.005)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_phases_of_a_biphasic_t_come_in_order(sign):
    waves = measured(sign * (hump(140, 250, 0.15) + hump(250, 360, -0.3)))
    assert (waves.t_mv, waves.t2_mv) == pytest.approx((0.15 * sign, -0.3 * sign), abs=0.01)


def test_absent_waves_are_not_measured():
    waves = measured(hump(-50, 60, 1), Boundaries(math.nan, math.nan, -0.05, 0.06, math.nan))
    assert np.isnan([waves.p_mv, waves.t_mv, waves.t2_mv]).all()
    assert waves.r_mv == pytest.approx(1, abs=0.01)


@given(st.integers(0, 2**32 - 1), st.lists(st.floats(-0.6, 0.9), min_size=5, max_size=5))
def test_any_signal_and_boundaries_give_waves_of_the_right_sign(seed, times_s):
    row = np.random.default_rng(seed).normal(0, 0.1, LENGTH).cumsum() / 5
    waves = measured(row, Boundaries(*sorted(times_s)))
    assert max(waves.q_mv, waves.s_mv) <= 0 <= min(waves.r_mv, waves.r2_mv)
    assert np.isfinite(waves[:12]).all()

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from cardioview.dsp.emd import ENGINES, eemd, emd
from cardioview.dsp.simulate import simulate_ecg
from cardioview.errors import UsageError

TIME = np.arange(1000) / 360
INNER = slice(100, -100)


def ecg_mv(seed=0):
    return simulate_ecg(1000 / 360, 360, noise_mv=0.03, seed=seed).signals_mv[1]


def test_two_tones_and_a_trend_come_apart():
    fast, slow = np.sin(2 * np.pi * 31 * TIME), 2 * np.sin(2 * np.pi * 4 * TIME)
    modes = emd(fast + slow + TIME, 2)
    assert modes[:, 250:750] == pytest.approx(np.array([fast, slow])[:, 250:750], abs=0.1)


def test_the_compiled_sifter_gives_the_modes_of_emd_signal():
    """The splines end differently, so now and then one engine sifts once more than the other."""
    pairs = [[emd(ecg_mv(seed), 3, engine)[:, INNER] for engine in ENGINES] for seed in range(9)]
    errors = np.array([(a - b).std(axis=1) / b.std(axis=1) for a, b in pairs])
    assert np.median(errors, axis=0) == pytest.approx(0, abs=0.02)


def test_the_ensembles_of_the_two_engines_agree():
    ours, theirs = (eemd(ecg_mv(), 3, engine, trials=25).sum(axis=0) for engine in ENGINES)
    assert np.corrcoef(ours, theirs)[0, 1] > 0.98
    assert ours.std() == pytest.approx(theirs.std(), rel=0.05)


def test_the_ensemble_depends_on_the_seed_and_not_on_the_threads():
    one, three = (eemd(ecg_mv(), 3, trials=35, threads=threads) for threads in (1, 3))
    assert np.array_equal(one, three)
    assert not np.allclose(one, eemd(ecg_mv(), 3, trials=35, seed=1))


def test_each_mode_crosses_zero_between_its_extrema():
    for mode in emd(np.random.default_rng(0).normal(size=1000), 5):
        extrema = np.count_nonzero(np.diff(np.sign(np.diff(mode))))
        assert abs(extrema - np.count_nonzero(np.diff(np.sign(mode)))) <= 1


@given(arrays(np.int8, st.integers(1, 60), elements=st.integers(-3, 3)))
def test_plateaus_and_scraps_give_bounded_modes(steps):
    assert np.abs(emd(steps, 4)).max() < 100


@pytest.mark.parametrize("engine", ENGINES)
def test_a_line_has_no_modes(engine):
    assert not emd(TIME, 3, engine).any()
    assert not eemd(np.ones(100), 3, engine).any()


def test_bad_input_is_named():
    with pytest.raises(UsageError, match="compiled, reference"):
        emd(TIME, 3, "fast")
    with pytest.raises(UsageError, match="without gaps"):
        eemd(np.array([1.0, np.nan]), 3)

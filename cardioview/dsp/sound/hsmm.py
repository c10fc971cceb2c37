"""Decoding a duration-dependent hidden semi-Markov model whose states follow in a ring."""

import numpy as np

from cardioview.dsp.jit import kernel


def decode_ring(
    evidence: np.ndarray, log_durations: np.ndarray, regime: np.ndarray | None = None
) -> tuple[np.ndarray, float]:
    """The likeliest state of each frame, and that path's log score.

    ``evidence[frame, state]`` is a log likelihood. ``log_durations[state, d]`` is the log
    probability of staying for `d` frames, minus infinity where that cannot be. With `regime` there
    is a stack of such tables, and a stay that ends at a frame follows table ``regime[frame]``.

    The first and last stays are cut short by the recording, so they are scored by the probability
    of lasting at least as long as was seen (Springer et al. 2016 extend the Viterbi recursion past
    the ends to the same purpose). Time is linear in the number of frames.
    """
    if regime is None:
        log_durations, regime = log_durations[None], np.zeros(len(evidence), dtype=np.int64)
    return _viterbi(
        np.ascontiguousarray(evidence, dtype=np.float64),
        np.ascontiguousarray(log_durations, dtype=np.float64),
        np.ascontiguousarray(regime, dtype=np.int64),
    )


@kernel
def _viterbi(
    evidence: np.ndarray, log_durations: np.ndarray, regime: np.ndarray
) -> tuple[np.ndarray, float]:
    frames, states = evidence.shape
    tables, _, limit = log_durations.shape
    log_survival = np.full(log_durations.shape, -np.inf)
    shortest = np.ones((tables, states), dtype=np.int64)
    longest = np.zeros((tables, states), dtype=np.int64)
    for table in range(tables):
        for state in range(states):
            tail = 0.0
            for stay in range(limit - 1, 0, -1):
                if log_durations[table, state, stay] > -np.inf:
                    tail += np.exp(log_durations[table, state, stay])
                    shortest[table, state] = stay
                    longest[table, state] = max(longest[table, state], stay)
                if tail > 0:
                    log_survival[table, state, stay] = np.log(tail)

    # opening[s, t]: the best score of entering s at frame t, less s's evidence before t.
    opening = np.zeros((states, frames + 1))
    stays = np.ones((states, frames + 1), dtype=np.int32)
    summed = np.zeros(states)
    closing = np.zeros(states)
    for end in range(1, frames + 1):
        table = regime[end - 1]
        for state in range(states):
            summed[state] += evidence[end - 1, state]
            last = end == frames
            log_stay = log_survival[table, state] if last else log_durations[table, state]
            best, best_stay = -np.inf, 1
            if end <= longest[table, state]:
                best, best_stay = log_survival[table, state, end], end
            entered = opening[state]
            low = 1 if last else shortest[table, state]
            for stay in range(low, min(longest[table, state], end - 1) + 1):
                # Unsigned indices spare the innermost loop numba's check for negative ones.
                score = entered[np.uint64(end - stay)] + log_stay[np.uint64(stay)]
                if score > best:
                    best, best_stay = score, stay
            closing[state], stays[state, end] = best + summed[state], best_stay
        for state in range(states):
            opening[state, end] = closing[state - 1] - summed[state]

    path = np.empty(frames, dtype=np.int8)
    state, end = int(closing.argmax()), frames
    while end > 0:
        start = end - stays[state, end]
        path[start:end] = state
        state, end = (state - 1) % states, start
    return path, closing.max()

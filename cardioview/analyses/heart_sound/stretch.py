"""A sound as segmented stretches of about 12 s, the unit that every model judges."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cardioview.analyses.heart_sound.clarity import rhythm_clarity, tonality
from cardioview.analyses.heart_sound.cycle import levels_db
from cardioview.analyses.heart_sound.edits import Mark, Marks
from cardioview.analyses.heart_sound.segmenter import (
    S1,
    S2,
    UNKNOWN,
    Network,
    Segmentation,
    segment,
    whole_cycles,
)
from cardioview.analyses.heart_sound.sound import Sound, stretches_of
from cardioview.analyses.heart_sound.timbre import timbre_features
from cardioview.dsp.sound import FRAME_HZ
from cardioview.dsp.sound.envelopes import band_powers
from cardioview.dsp.sound.indices import quality_indices
from cardioview.progress import SILENT, Progress

LEAST_CYCLES = 2
#: Intervals further than this, in proportion, from the median are missed or extra beats.
_USUAL_INTERVAL = 0.25


@dataclass(frozen=True, eq=False)
class Stretch:
    frames: slice
    samples: np.ndarray
    levels: np.ndarray
    segmentation: Segmentation
    #: In the time of the whole recording.
    marks: Marks

    @property
    def has_cycles(self) -> bool:
        return len(self.segmentation.cycles) >= LEAST_CYCLES

    @cached_property
    def clarity(self) -> np.ndarray:
        """Only for a stretch that `has_cycles`."""
        return np.r_[rhythm_clarity(self.levels, self.segmentation), tonality(self.samples)]

    @cached_property
    def timbre(self) -> np.ndarray:
        return timbre_features(self.samples)

    @cached_property
    def indices(self) -> np.ndarray:
        return quality_indices(self.samples)

    def cycles(self, states: np.ndarray) -> np.ndarray:
        """Its whole cycles according to the `states` of the whole recording."""
        return whole_cycles(states[self.frames])


def listen(sound: Sound, network: Network, progress: Progress = SILENT) -> list[Stretch]:
    """Segment each run of the sound as a whole, and cut it into stretches."""
    stretches = []
    for run in sound.runs:
        spans = stretches_of(run)
        powers = [band_powers(sound.during(span)) for span in progress.each(spans, "Listening")]
        whole = segment(powers, network)
        onsets = [(run.start + int(f), whole.states[f]) for f in whole.changes]
        for span, power in zip(spans, powers, strict=True):
            marks = tuple(
                Mark(frame / FRAME_HZ, 1 if state == S1 else 2)
                for frame, state in onsets
                if state in (S1, S2) and span.start <= frame < span.stop
            )
            part = whole[span.start - run.start : span.stop - run.start]
            stretches.append(Stretch(span, sound.during(span), levels_db(power), part, marks))
    return stretches


def proposed_states(stretches: Sequence[Stretch], frames: int) -> np.ndarray:
    """The state of each frame of the recording: `UNKNOWN` outside the stretches."""
    states = np.full(frames, UNKNOWN, dtype=np.int8)
    for stretch in stretches:
        states[stretch.frames] = stretch.segmentation.states
    return states


def corrected_states(proposed: np.ndarray, marks: Marks) -> np.ndarray:
    """The states that follow from other onsets.

    A sound that still begins where it was proposed keeps its length; any other gets the usual one.
    Between two sounds of one kind the phase is `UNKNOWN`.
    """
    starts = np.flatnonzero(np.diff(proposed, prepend=UNKNOWN - 1))
    lengths = np.diff(starts, append=proposed.size)
    length_at = dict(zip(starts.tolist(), lengths.tolist(), strict=True))
    usual = {state: int(np.median(lengths[proposed[starts] == state])) for state in (S1, S2)}
    onsets = [(round(time_s * FRAME_HZ), S1 if sound == 1 else S2) for time_s, sound in marks]
    onsets = [onset for onset in onsets if onset[0] < proposed.size]
    if not onsets:
        return np.full_like(proposed, UNKNOWN)
    states = np.full_like(proposed, (onsets[0][1] - 1) % 4)
    for (start, state), (end, following) in zip(
        onsets, [*onsets[1:], (proposed.size, UNKNOWN)], strict=True
    ):
        length = length_at.get(start, usual[state]) if proposed[start] == state else usual[state]
        states[start:end] = UNKNOWN if following == state else state + 1
        states[start : min(start + length, end - 2)] = state
    return np.where(proposed == UNKNOWN, proposed, states)


def heart_rate_bpm(intervals_s: np.ndarray) -> float:
    """The mean of the usual intervals, which is finer than a median of whole frames."""
    middle_s = np.percentile(intervals_s, 50, method="nearest")
    usual = np.abs(intervals_s - middle_s) <= _USUAL_INTERVAL * middle_s
    return 60 / float(intervals_s[usual].mean())

"""About 12 s of sound, and all that can be measured on it before its cycles are known."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cardioview.analyses.heart_sound.clarity import tonality
from cardioview.analyses.heart_sound.features import paper_features
from cardioview.analyses.heart_sound.sound import Sound, stretches_of
from cardioview.dsp.sound.envelopes import band_powers
from cardioview.dsp.sound.indices import quality_indices
from cardioview.progress import SILENT, Progress


@dataclass(frozen=True, eq=False)
class Passage:
    #: Where it lies in the recording.
    frames: slice
    samples: np.ndarray
    powers: np.ndarray
    indices: np.ndarray
    tonality: np.ndarray

    @cached_property
    def features(self) -> np.ndarray:
        """The paper's ten."""
        return paper_features(self.samples)


#: The passages of a run follow one another without a break.
Runs = Sequence[Sequence[Passage]]


def passage(samples: np.ndarray, frames: slice) -> Passage:
    powers = band_powers(samples)
    return Passage(frames, samples, powers, quality_indices(samples), tonality(samples))


def passages(sound: Sound, progress: Progress = SILENT) -> Runs:
    runs: list[list[Passage]] = [[] for _ in sound.runs]
    spans = [(n, span) for n, run in enumerate(sound.runs) for span in stretches_of(run)]
    for number, span in progress.each(spans, "Listening"):
        runs[number].append(passage(sound.during(span), span))
    return runs

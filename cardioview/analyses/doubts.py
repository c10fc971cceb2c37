"""Reasons to trust any model's reading of an ECG less."""

from collections.abc import Iterator
from typing import Any

from cardioview.analyses.measurements.limits import ADULT_YEARS, is_child
from cardioview.analyses.resting import FEW_LIKE_BEATS, median_beat
from cardioview.analyses.workup import Workup
from cardioview.analyses.wpw.localise import LEAST_RATE_HZ
from cardioview.analyses.wpw.survey import survey
from cardioview.learn.model_file import Model
from cardioview.recording import CHEST_LEADS


def resting_doubts(workup: Workup, model: Model[Any]) -> Iterator[str]:
    """Sentences for `Finding.cautions`. With any, a finding is not given as plainly normal."""
    yield from model.card.cautions
    if is_child(workup.patient):
        yield f"The patient is under {ADULT_YEARS}: a child's normal ECG differs from an adult's."
    if workup.get(median_beat).beats_s.size < FEW_LIKE_BEATS:
        yield "It rests on too few like beats to average the noise away."


def is_preexcited(workup: Workup) -> bool:
    """By the WPW criteria. Too few ECGs in training have a delta wave for a model to learn it."""
    fine = workup.recording.sampling_rate_hz >= LEAST_RATE_HZ
    whole = set(CHEST_LEADS) <= set(workup.recording.names("ecg"))
    return fine and whole and workup.get(survey).preexcited

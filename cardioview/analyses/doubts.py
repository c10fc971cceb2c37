"""Reasons to trust any model's reading of a resting ECG less."""

from collections.abc import Iterator
from typing import Any

from cardioview.analyses.measurements.limits import ADULT_YEARS, is_child
from cardioview.analyses.resting import FEW_LIKE_BEATS, median_beat
from cardioview.analyses.workup import Workup
from cardioview.learn.model_file import Model


def resting_doubts(workup: Workup, model: Model[Any]) -> Iterator[str]:
    """Sentences for `Finding.cautions`. With any, a finding is not given as plainly normal."""
    yield from model.card.cautions
    if is_child(workup.patient):
        yield f"The patient is under {ADULT_YEARS}: a child's normal ECG differs from an adult's."
    if workup.get(median_beat).beats_s.size < FEW_LIKE_BEATS:
        yield "It rests on too few like beats to average the noise away."

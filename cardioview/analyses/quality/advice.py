"""Saying which lead is at fault, and what to do about it."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from cardioview.analyses.needs import listed
from cardioview.analyses.quality.model import THRESHOLD, Assessment
from cardioview.analyses.quality.observe import Observed
from cardioview.analyses.quality.signs import Signs
from cardioview.recording import LIMB_LEADS

NO_HEARTBEAT = (
    "No heartbeat stands out from the noise: check the patient first, then the cable and the "
    "electrodes."
)
SWAP_ADVICE = {
    "arms": "The arm electrodes look swapped: exchange them. If they are right, think of "
    "dextrocardia.",
    "right arm and leg": "The right arm and left leg electrodes look swapped: exchange them.",
    "left arm and leg": "The left arm and left leg electrodes look swapped: exchange them.",
    "clockwise": "The limb electrodes look swapped all round: check each against its label.",
    "anticlockwise": "The limb electrodes look swapped all round: check each against its label.",
}
#: For each trouble: a table's words, the verb for one lead and for several, and the remedy.
_WORDS = {
    "flat": ("Flat", "is flat", "are flat", "check {}"),
    "lost": ("Drops out", "drops out", "drop out", "check {} and the cable"),
    "clipped": ("Clipped", "is clipped", "are clipped", "lower the gain, and check {}"),
    "huge": (
        "Out of range",
        "is out of range",
        "are out of range",
        "check the gain, and the unit that the file states",
    ),
    "wander": ("Wanders", "wanders", "wander", "ask the patient to lie still, and check {}"),
    "bursts": (
        "Artefact",
        "has bursts of artefact",
        "have bursts of artefact",
        "ask the patient to keep still, and press down {}",
    ),
    "muscle": (
        "Muscle noise",
        "has muscle noise",
        "have muscle noise",
        "help the patient to relax, and check {}",
    ),
    "noisy": ("Noisy", "is noisy", "are noisy", "clean the skin and renew {}"),
    "faint": ("Faint", "is faint", "are faint", "check the gain and {}"),
}
#: The limb electrode that each bipolar lead does without.
_NOT_IN = {"I": "left leg", "II": "left arm", "III": "right arm"}
#: Two limb electrodes on the legs see no voltage between them.
_ON_THE_LEGS = {
    "I": "the arm and leg electrodes",
    "II": "the right arm and right leg electrodes",
    "III": "the left arm and right leg electrodes",
}
#: A lead is remarked on from these log odds, and is clearly cleaner than another by this margin.
_DOUBTFUL_LOG_ODDS, _MARGIN = -2.5, 1.0
_QUIET_MV = 0.03


class Grade(IntEnum):
    GOOD = 0
    READABLE = 1
    AT_FAULT = 2


@dataclass(frozen=True)
class LeadQuality:
    name: str
    grade: Grade
    #: Empty for a good lead.
    trouble: str
    signs: Signs

    @property
    def brief(self) -> str:
        return _WORDS[self.trouble][0] if self.trouble else "Good"


def grade_leads(seen: Observed, assessment: Assessment) -> tuple[LeadQuality, ...]:
    """If the signal is too poor, at least its worst lead is at fault."""
    log_odds, bar = assessment.lead_log_odds, np.inf
    if assessment.of_signal >= THRESHOLD:
        bar = min(0.0, log_odds[seen.judged].max() - _MARGIN)
    if not seen.beating:
        bar = max(bar, _DOUBTFUL_LOG_ODDS)
    graded = []
    for name, row, fault, odds in zip(seen.leads, seen.signs, seen.faults, log_odds, strict=True):
        signs = Signs(*row.tolist())
        grade = Grade.READABLE if odds >= _DOUBTFUL_LOG_ODDS else Grade.GOOD
        grade = Grade.AT_FAULT if odds >= min(bar, 1.0) else grade
        trouble = str(fault) or _kind_of_noise(signs) if grade else ""
        graded.append(LeadQuality(str(name), grade, trouble, signs))
    return tuple(graded)


def _kind_of_noise(signs: Signs) -> str:
    if signs.lost > 0.1:
        return "lost"
    if signs.burst_mv < _QUIET_MV:
        return "faint"
    if signs.rough_mv < 0.12 * signs.burst_mv:
        return "wander"
    if signs.burst_mv > 3 * signs.noise_mv:
        return "bursts"
    return "muscle" if signs.rough_mv > 0.6 * signs.burst_mv else "noisy"


def remedies(leads: tuple[LeadQuality, ...], grade: Grade, judged: np.ndarray) -> list[str]:
    """A sentence for each trouble among the leads of that grade, the plainest faults first."""
    named = [
        lead for lead, own in zip(leads, judged, strict=True) if own or lead.name not in LIMB_LEADS
    ]
    sentences = []
    for trouble, (_, one, several, remedy) in _WORDS.items():
        names = [lead.name for lead in named if (lead.grade, lead.trouble) == (grade, trouble)]
        if not names:
            continue
        if len(names) == len(named) > 2:
            opening = f"Every lead {one}"
        else:
            opening = f"{listed(names)} {several if names[1:] else one}"
            opening = f"Lead {opening}" if len(names) == 1 and names[0] in _NOT_IN else opening
        sentence = f"{opening}: {remedy.format(_electrodes(names, leads))}."
        if trouble == "flat" and len(names) == 1 and names[0] in _ON_THE_LEGS and leads[1:]:
            sentence += f" It also looks so if {_ON_THE_LEGS[names[0]]} are swapped."
        sentences.append(sentence)
    return sentences


def _electrodes(names: list[str], leads: tuple[LeadQuality, ...]) -> str:
    """A bad limb electrode spoils two of I, II and III, and spares the third."""
    if not any(name in LIMB_LEADS for name in names):
        return "the electrodes" if names[1:] else "the electrode"
    bipolar = sorted((lead for lead in leads if lead.name in _NOT_IN), key=_disturbance_mv)
    if len(bipolar) == 3 and all(lead.signs.lost < 1 for lead in bipolar):
        cleanest, middle, _ = bipolar
        if _disturbance_mv(middle) > 3 * _disturbance_mv(cleanest) + _QUIET_MV:
            return f"the {_NOT_IN[cleanest.name]} electrode"
    return "the limb electrodes" if set(names) <= set(LIMB_LEADS) else "the electrodes"


def _disturbance_mv(lead: LeadQuality) -> float:
    return lead.signs.burst_mv

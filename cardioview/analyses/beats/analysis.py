"""The beats of a recording, as detected and as corrected."""

from dataclasses import dataclass

import numpy as np

from cardioview.analyses.beats.edits import ADDED_BEATS, DELETED_BEATS, near
from cardioview.analyses.needs import need_ecg
from cardioview.analyses.result import Finding, Level, Result, Withheld
from cardioview.analyses.workup import Workup
from cardioview.dsp.beats import detect_beats
from cardioview.recording import Recording

LEAST_RATE_HZ = 50.0
#: Outside these a wrongly stated sampling rate is likelier than the heart rate itself.
PLAUSIBLE_BPM = (28.0, 220.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class BeatsResult(Result):
    JSON_FIELDS = ("times_s",)

    times_s: np.ndarray


def recorded_leads(recording: Recording) -> tuple[str, ...]:
    """The surface leads that were not computed from others."""
    leads = need_ecg(recording, LEAST_RATE_HZ)
    return tuple(lead for lead in leads if not recording[lead].derived) or leads


def detected_times(workup: Workup) -> np.ndarray:
    """Step: the detector's own beats, in seconds."""
    recording = workup.recording
    rows = [recording[lead].samples for lead in recorded_leads(recording)]
    rate_hz = recording.sampling_rate_hz
    return detect_beats(rows, rate_hz, workup.progress) / rate_hz


def beat_times(workup: Workup) -> np.ndarray:
    """Step: the beats in seconds, in order, with the user's corrections. There may be none."""
    times_s = workup.get(detected_times)
    times_s = times_s[~near(times_s, workup.edit(DELETED_BEATS))]
    added_s = np.array(workup.edit(ADDED_BEATS))
    added_s = added_s[(added_s >= 0) & (added_s < workup.recording.duration_s)]
    return np.sort(np.concatenate([times_s, added_s[~near(added_s, times_s)]]))


def beat_corrections(workup: Workup) -> tuple[str, ...]:
    """Sentences for `Finding.corrections` of whatever rests on `beat_times`."""
    counts = {"added": len(workup.edit(ADDED_BEATS)), "deleted": len(workup.edit(DELETED_BEATS))}
    return tuple(f"{count_beats(n)} {done} by hand." for done, n in counts.items() if n)


def count_beats(count: int) -> str:
    return "1 beat" if count == 1 else f"{count:,} beats"


def run(workup: Workup) -> BeatsResult:
    times_s = workup.get(beat_times)
    if not times_s.size:
        raise Withheld("No heartbeat was found: the signal is flat, too noisy or too short.")
    headline, cautions = f"{count_beats(times_s.size)} found.", []
    if times_s.size > 1:
        rate_bpm = 60 / float(np.median(np.diff(times_s)))
        if not PLAUSIBLE_BPM[0] <= rate_bpm <= PLAUSIBLE_BPM[1]:
            cautions.append(
                f"A heart rate of {rate_bpm:.0f} bpm is implausible. Check that the sampling rate "
                f"really is {workup.recording.sampling_rate_hz:g} Hz."
            )
    finding = Finding(
        headline,
        Level.CAUTION if cautions else Level.INFO,
        count_beats(times_s.size),
        cautions=tuple(cautions),
        corrections=beat_corrections(workup),
    )
    return BeatsResult(finding=finding, times_s=times_s)

"""Whether an ECG is usable, and if not, why."""

from dataclasses import dataclass

from cardioview.analyses.needs import need_ecg
from cardioview.analyses.resting import LEAST_RATE_HZ, resting_strip
from cardioview.analyses.result import Finding, Level, Result
from cardioview.analyses.workup import Workup


@dataclass(frozen=True, kw_only=True, eq=False)
class QualityResult(Result):
    JSON_FIELDS = ("label", "probability", "reasons")
    CSV_FIELDS = JSON_FIELDS

    label: str
    probability: float
    reasons: tuple[str, ...]


def judge(workup: Workup) -> QualityResult:
    """Step: the verdict, whatever the user made of it."""
    need_ecg(workup.recording, LEAST_RATE_HZ)
    strip = workup.get(resting_strip)
    reasons = tuple(f"{lead} is flat: check the electrode." for lead in strip.dead_leads)
    if not strip.beats_s.size:
        reasons += ("No heartbeat was found: check the cable and record again.",)
    label, level = ("unusable", Level.UNUSABLE) if reasons else ("usable", Level.NORMAL)
    finding = Finding(f"The ECG is {label}.", level, label.capitalize(), evidence=reasons)
    return QualityResult(
        finding=finding, label=label, probability=float(bool(reasons)), reasons=reasons
    )


def run(workup: Workup) -> QualityResult:
    return workup.get(judge)

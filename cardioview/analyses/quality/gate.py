"""The check that keeps diagnostic findings off an ECG that cannot support them."""

from dataclasses import replace

from cardioview.analyses.edits import QUALITY_OVERRIDE
from cardioview.analyses.quality import analysis
from cardioview.analyses.result import Finding, Level, Withheld
from cardioview.analyses.workup import Workup

OVERRIDDEN = "The ECG was judged unusable; this was overridden by hand."
UNRELIABLE = "The fault in the signal can cause a false finding, or hide a true one."


def require_usable(workup: Workup) -> tuple[str, ...]:
    """Withhold the caller's finding if the ECG is unusable.

    Returns sentences for `Finding.corrections`: one if the user overrode the verdict, else none.
    """
    verdict = workup.get(analysis.judge)
    if verdict.label == "usable":
        return ()
    if workup.edit(QUALITY_OVERRIDE):
        return (OVERRIDDEN,)
    raise Withheld(f"The ECG is unusable. {verdict.reasons[0]}")


def heeding_override(finding: Finding) -> Finding:
    """A finding on an unusable ECG carries a caution, and is never given as plainly normal."""
    if OVERRIDDEN not in finding.corrections:
        return finding
    cautions = UNRELIABLE, *finding.cautions
    return replace(finding, level=max(finding.level, Level.CAUTION), cautions=cautions)

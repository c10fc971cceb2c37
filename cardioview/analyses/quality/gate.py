"""The check that keeps diagnostic findings off an ECG that cannot support them."""

from cardioview.analyses.edits import QUALITY_OVERRIDE
from cardioview.analyses.quality import analysis
from cardioview.analyses.result import Withheld
from cardioview.analyses.workup import Workup

OVERRIDDEN = "The ECG was judged unusable; this was overridden by hand."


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

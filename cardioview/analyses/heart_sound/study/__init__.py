"""Training and validating the heart-sound models."""

from cardioview.analyses.heart_sound.model import MODELS
from cardioview.analyses.heart_sound.study.default import study_default
from cardioview.analyses.heart_sound.study.examples import (
    CLASSES,
    examples_of,
    label,
    measure,
)
from cardioview.analyses.heart_sound.study.onsets import ONSETS_FILE
from cardioview.analyses.heart_sound.study.published import study_published
from cardioview.analyses.studies import Method, Option, Request, Study

_LEAST_PATIENTS = 10


def run(request: Request) -> Study:
    measured = request.cohort.measure(measure, request.progress.part(0, 0.2))
    examples = examples_of(measured)
    measured.where(example.usable for example in examples).need(CLASSES, _LEAST_PATIENTS)
    study = study_default if request.pipeline == "default" else study_published
    return study(examples, measured.left_out, request, request.progress.part(0.2, 1))


METHOD = Method(
    MODELS,
    label,
    "The column heart_sound holds normal or abnormal. Optional are quality (usable or unusable), "
    f"database (the stethoscope or site), and the onsets of S1 and S2 in a {ONSETS_FILE}.",
    run,
    classes=CLASSES,
    least=_LEAST_PATIENTS,
    options=(
        Option(
            "sources",
            "Leave each source out in turn",
            {"yes": "Yes", "no": "No (takes half as long)"},
        ),
    ),
)

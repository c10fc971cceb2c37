"""Training and validating any method on a cohort: the code behind ``train``, ``evaluate`` and the
Studies window. Each trainable analysis describes itself in ``<analysis>.study.METHOD``.
"""

from cardioview.analyses.studies.cohort import Cohort, Measured, Member, labelled
from cardioview.analyses.studies.method import Method, Option, Request, method_of
from cardioview.analyses.studies.outcome import Bars, Curves, Study, Trial
from cardioview.learn.card import Table

__all__ = [
    "Bars",
    "Cohort",
    "Curves",
    "Measured",
    "Member",
    "Method",
    "Option",
    "Request",
    "Study",
    "Table",
    "Trial",
    "labelled",
    "method_of",
]

from dataclasses import replace

import numpy as np
import pytest

from cardioview.analyses.screening.study import METHOD
from cardioview.analyses.studies import Cohort


def part_of(method, table, every):
    return Cohort(Cohort.from_tables([table], method.label).members[::every])


def shuffled(cohort):
    labels = np.random.default_rng(0).permutation([m.label for m in cohort.members]).tolist()
    members = zip(cohort.members, labels, strict=True)
    return Cohort([replace(member, label=label) for member, label in members])


@pytest.fixture(autouse=True)
def _two_folds(monkeypatch):
    monkeypatch.setattr("cardioview.analyses.screening.study.FOLDS", 2)


@pytest.fixture(scope="module")
def cohort(data):
    return part_of(METHOD, data / "ptbxl" / "labels.csv", every=40)


def test_a_small_real_cohort_is_told_apart_here_and_outside(cohort):
    inside, outside = Cohort(cohort.members[:50]), Cohort(cohort.members[50:])
    study = METHOD.conduct(inside, outside=outside)
    assert [trial.figures["auc"].value > 0.75 for trial in study.trials] == [True, True]
    calibration, devices = study.tables
    assert sum(int(row[1]) for row in calibration.rows) == 50
    assert sum(int(row[1]) for row in devices.rows) == 50


def test_shuffled_labels_score_at_chance(cohort):
    cohort = shuffled(cohort)
    for pipeline in "default", "published":
        auc = METHOD.conduct(cohort, pipeline).trials[0].figures["auc"]
        assert abs(auc.value - 0.5) < 0.2  # About 2.5 standard deviations for so few.

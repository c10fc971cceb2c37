import pytest

import cardioview
from cardioview.analyses.examples import simulated
from cardioview.analyses.result import Level
from cardioview.analyses.screening.study import METHOD
from cardioview.analyses.studies import Cohort
from cardioview.learn.model_file import save_model
from tests.analyses.cohorts import Shuffled, assert_chance, part_of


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


@pytest.mark.parametrize("pipeline", ["default", "published"])
def test_shuffled_labels_score_at_chance(cohort, pipeline):
    assert_chance(METHOD, cohort, pipeline)


def test_a_model_that_learnt_nothing_clears_nobody(cohort, tmp_path):
    study = METHOD.conduct(Shuffled(cohort), "published", train=True)
    save_model(study.model, path := tmp_path / "own.cvmodel")
    result = cardioview.analyze(simulated(), "screening", models={"screening": path})["screening"]
    assert "where chance is 50%" in " ".join(result.finding.cautions)
    assert result.finding.level > Level.NORMAL


def test_the_cohort_is_not_its_own_outside(cohort):
    inside, overlapping = Cohort(cohort.members[:50]), Cohort(cohort.members[45:55])
    study = METHOD.conduct(inside, "published", outside=overlapping)
    assert (len(study.trials[1].members), len(study.left_out)) == (5, 5)

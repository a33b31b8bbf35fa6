"""The split `calibration`: a new subject or day, with few trials of its own."""

import numpy as np
import pandas as pd
import pytest
from conftest import NETWORK
from simulated_eeg import MDM, alternating, trials


@pytest.fixture
def data(project):
    groups = {"subject": np.arange(240) // 80, "session": np.arange(240) // 40 % 2}
    return project.data(trials(alternating(240), effect=1.3) | groups | {"trial": np.arange(240)})


def calibration(count, **options):
    return {"split": {"type": "calibration", "trials_per_class": count, **options}}


@pytest.mark.parametrize(("by", "tested", "others"), [("subject", 40, 160), ("session", 20, 40)])
def test_the_last_trials_are_tested_however_many_are_trained_on(project, data, by, tested, others):
    for count, pool in [(2, False), (8, False), (0, True), (8, True)]:
        project.train(project.config(MDM, evaluation=calibration(count, by=by, pool=pool)), data)
        sizes = [fold["training_trials"] for fold in project.metrics["folds"]]
        assert sizes == [2 * count + pool * others] * 3
        last = np.flatnonzero(np.arange(240) % 80 >= 80 - tested)
        assert list(pd.read_csv(project.out / "predictions.csv").trial) == list(last)


@pytest.mark.parametrize("by", ["subject", "session"])
def test_pretraining_alone_gives_a_model(project, data, by):
    training = NETWORK["training"] | {"pretraining": {"epochs": 30}}
    config = project.config(evaluation=calibration(0, by=by), training=training)
    assert project.train(config, data) > 0.75
    protocol = " ".join(project.metrics["protocol"])
    assert "none of its trials" in protocol
    assert f"pretrained on other {by}s" in protocol


def test_the_new_subjects_labels_stay_out_of_pretraining(project):
    arrays = trials(alternating(240), effect=2) | {"subject": np.minimum(np.arange(240) // 40, 1)}
    arrays["y"][40:] = arrays["y"][40:][::-1]
    training = NETWORK["training"] | {"pretraining": {"epochs": 20}}
    config = project.config(evaluation=calibration(0), training=training)
    assert project.train(config, project.data(arrays)) < 0.1


def test_impossible_numbers_are_refused(project, data):
    assert "has only 20 trials" in project.refusal(project.config(evaluation=calibration(21)), data)
    assert "without trials of its own" in project.refusal(
        project.config(evaluation=calibration(0)), data
    )

"""What `metrics.json` says about a run beside its measures."""

import json

import numpy as np
import pandas as pd
import pytest
from conftest import spdnn
from simulated_eeg import CUT, MDM, alternating, recording, trials

GROUPS = {
    "subject": np.arange(160) // 80,
    "session": np.arange(160) // 40 % 2,
    "run": np.arange(160) // 20 % 2,
}


@pytest.mark.parametrize(
    ("evaluation", "groups", "said"),
    [
        (
            {"split": "auto"},
            GROUPS,
            "The test set is session 1, and the training set is session 0.",
        ),
        ({"split": "auto"}, {"run": GROUPS["run"]}, "Each run is the test set in turn."),
        ({"split": "auto"}, {}, "The trials are divided into 5 random parts"),
        ({"split": {"type": "session", "test": [0]}}, GROUPS, "The test set is session 0,"),
        ({"split": "kfold"}, GROUPS, "Each subject has models of their own."),
        ({"split": "kfold", "scope": "pooled"}, GROUPS, "trained on several subjects together"),
        ({"split": {"type": "kfold", "order": "blocks"}}, {}, "5 consecutive parts"),
        ({"split": {"type": "leave_one_out", "by": "subject"}}, GROUPS, "Each subject is the test"),
    ],
)
def test_the_protocol_says_what_the_folds_are(project, evaluation, groups, said):
    config = project.config(MDM, evaluation=evaluation)
    project.train(config, project.data(trials(alternating(160)) | groups))
    assert said in " ".join(project.metrics["protocol"])


def test_dropped_trials_are_counted_by_reason_and_class(project):
    arrays = recording(alternating(40))
    arrays["signal"][1, arrays["onsets"][[0, 2, 4, 7]] + 50] = 1e-3
    arrays["signal"] = arrays["signal"][:, : arrays["onsets"][-1] + 10]
    config = project.config(MDM, steps=[CUT, {"type": "reject", "peak_to_peak": 3e-4}])
    project.train(config, project.data(arrays))
    expected = {"reject": {"a": 3, "b": 1}, "gap": {"b": 1}}
    assert project.metrics["rejected_trials"] == expected
    assert len(pd.read_csv(project.out / "predictions.csv")) == 35
    done = spdnn("evaluate", project.model, project.data(arrays), "--json")
    assert json.loads(done.stdout)["rejected_trials"] == expected


def test_outliers_of_a_fitted_step_are_counted(project):
    arrays = trials(alternating(80), effect=1.1) | {"session": np.arange(80) // 40}
    arrays["X"][[1, 41], 2] *= 50
    config = project.config(MDM, steps=["potato"], evaluation={"split": "session"})
    project.train(config, project.data(arrays))
    assert project.metrics["folds"][0]["rejected_in_training"] == {"b": 1}


def test_a_sweep_warns_if_it_chooses_by_the_accuracy_of_unbalanced_classes(project):
    project.data(trials(np.where(np.arange(180) % 6 == 0, "b", "a")), "data/S1.npz")
    project.config(MDM)
    grid = {"model.classifier": ["mdm", "tangent_logistic"]}
    project.sweep(grid=grid)
    assert project.done.stderr.count("select: validation_roc_auc") == 1
    project.sweep(grid=grid, select="validation_roc_auc")
    assert "warning" not in project.done.stderr


@pytest.mark.parametrize(
    ("names", "subjects"),
    [(["d_1.npz", "d_2.npz"], 1), (["x/d_1.npz", "x/d_2.npz", "y/d_1.npz", "y/d_2.npz"], 2)],
)
def test_a_pattern_of_runs_alone_makes_no_subject_of_each_file(project, names, subjects):
    for seed, name in enumerate(names):
        project.data(trials(alternating(20), seed=seed), f"data/{name}")
    config = project.config(MDM, data={"pattern": "d_{run}.npz"}, evaluation={"split": "auto"})
    project.train(config, project.folder / "data")
    assert len({fold["subject"] for fold in project.metrics["folds"]}) == subjects
    assert [fold["test_trials"] for fold in project.metrics["folds"]] == [20] * len(names)

"""Labels that follow time, and groups that hold one class."""

import numpy as np
import pytest
import yaml
from conftest import ROOT
from simulated_eeg import MDM, alternating, trials

NEAREST = MDM | {"model": {"classifier": {"type": "knn", "neighbors": 1}}}


def drifting(labels, seed=0):
    """The channels' gains wander, and the class has no effect."""
    arrays = trials(labels, effect=1, samples=512, seed=seed)
    steps = np.random.default_rng(seed).normal(size=(len(labels), 6, 1))
    return arrays | {"X": arrays["X"] * np.exp(0.05 * steps.cumsum(0))}


def test_auto_keeps_blocks_whole(project):
    for seed in range(8):
        project.data(drifting(np.repeat(alternating(8), 12), seed), f"data/S{seed}.npz")
    data = project.folder / "data"
    assert project.train(project.config(NEAREST), data, "evaluation.split=kfold") > 0.8
    assert "the labels come in blocks, which the split cuts" in project.done.stderr
    assert project.train(project.config(NEAREST), data, "evaluation.split=auto") < 0.6
    assert "confounds" not in project.metrics
    assert [fold["test_trials"] for fold in project.metrics["folds"]] == [24] * 32
    assert "blocks of consecutive trials" in " ".join(project.metrics["protocol"])


@pytest.mark.parametrize(
    ("labels", "groups", "said"),
    [
        (np.repeat(alternating(2), 20), {}, "each class was recorded in one block"),
        (np.repeat(alternating(6), 12), {"run": np.arange(72) // 24}, "same place in every run"),
        ([*alternating(40), *["rest"] * 20], {}, "a class was recorded in one block"),
        (
            np.tile([*["rest"] * 12, *alternating(24)], 2),
            {"run": np.arange(72) // 36},
            "same place",
        ),
        (np.repeat(alternating(2), 60), {"run": np.arange(120) // 20}, "follow each other"),
    ],
)
def test_what_no_split_can_mend_is_said_beside_the_result(project, labels, groups, said):
    project.train(
        project.config(MDM), project.data(drifting(labels) | groups), "evaluation.split=auto"
    )
    assert said in project.done.stderr
    assert said in project.done.stdout
    assert said in project.metrics["confounds"][0]


def test_runs_of_one_class_are_tested_in_pairs(project):
    data = project.data(
        trials(np.repeat(alternating(6), 20), effect=1) | {"run": np.arange(120) // 20}
    )
    project.train(project.config(MDM), data, "evaluation.split=auto")
    assert "confounds" not in project.metrics
    assert "The runs are divided into 2 consecutive parts" in project.metrics["protocol"][0]
    project.train(project.config(MDM), data, "evaluation.split=leave_one_out")
    assert "each fold tests one class" in project.metrics["confounds"][0]
    assert project.metrics["mean"]["classification_map"] is None


def test_a_random_order_is_no_confound(project):
    for seed in range(40):
        labels = np.random.default_rng(seed).permutation(alternating(30))
        project.data(trials(labels, samples=16, seed=seed), f"data/S{seed}.npz")
    project.train(project.config(MDM), project.folder / "data", "evaluation.split=auto")
    assert "confounds" not in project.metrics
    assert len(project.metrics["folds"]) == 40 * 5


def test_subjects_with_one_label_must_not_be_cut(project):
    arrays = trials(np.repeat(alternating(8), 10)) | {"subject": np.arange(80) // 10}
    project.train(project.config(MDM, evaluation={"scope": "pooled"}), project.data(arrays))
    assert "may only recognise the subject" in project.metrics["confounds"][0]
    by_subject = {"split": {"type": "kfold", "by": "subject", "folds": 2}}
    project.train(project.config(MDM, evaluation=by_subject), project.data(arrays))
    assert "confounds" not in project.metrics


@pytest.mark.parametrize("mixed", [False, True])
def test_the_imagery_recipe_recentres_only_runs_of_several_classes(project, mixed):
    labels = alternating(120) if mixed else np.repeat(alternating(6), 20)
    data = project.data(trials(labels, samples=256) | {"run": np.arange(120) // 20})
    assert project.train(ROOT / "configs/recipes/motor-imagery.yaml", data) > 0.95
    steps = yaml.safe_load((project.out / "config.yaml").read_text())["steps"]
    assert ("recenter" in [step["type"] for step in steps]) == mixed
    assert project.metrics["uses_test_data"] == mixed

"""`evaluation.permutations` gives p-values that are uniform on noise."""

import json

import numpy as np
import pytest
from conftest import NETWORK, full_training, spdnn
from scipy import stats
from simulated_eeg import MDM, alternating, as_matrices, trials

SUPERVISED = ["whiten", {"type": "csp", "filters": 2, "log": False}]


def p_values(project, arrays, count, **keys):
    config = project.config(MDM, **keys)
    project.train(config, project.data(as_matrices(arrays)), f"evaluation.permutations={count}")
    return np.array(list(project.metrics["p_values"].values()))


def assert_rejects_five_percent(p):
    least, most = stats.binom.interval(0.99, len(p), 0.05)
    assert max(1, least - 2) <= (p <= 0.05).sum() <= most  # Ties make the test a little cautious.
    assert 0.45 < p.mean() < 0.62


@full_training
@pytest.mark.parametrize("steps", [[], SUPERVISED], ids=["no steps", "a step that reads labels"])
def test_it_rejects_about_five_percent_of_noise(project, steps):
    noise = trials(alternating(200 * 120), effect=1, samples=12)
    noise |= {"subject": np.arange(200 * 120) // 120, "session": np.arange(200 * 120) // 60 % 2}
    p = p_values(project, noise, 39, steps=steps, threads=2, evaluation={"split": "session"})
    assert len(p) == 200
    assert_rejects_five_percent(p)


@full_training
def test_runs_that_differ_in_gain_and_in_their_classes_are_no_effect(project):
    rng = np.random.default_rng(0)
    runs = np.arange(100 * 80) // 20
    shares = [np.arange(20) < (14 if run % 2 else 6) for run in range(400)]
    noise = trials(np.where(rng.permuted(shares, axis=1).ravel(), "a", "b"), effect=1, samples=24)
    noise["X"][runs % 2 == 1, 0] *= 3
    noise |= {"subject": runs // 4, "run": runs % 4}
    p = p_values(project, noise, 19, threads=2, evaluation={"split": "leave_one_out"})
    assert project.metrics["mean"]["accuracy"] > 0.65
    assert (p <= 0.05).sum() <= 11
    assert "trials within each run" in project.metrics["protocol"][-1]


@full_training
def test_a_drift_under_blocks_is_no_effect(project):
    rng = np.random.default_rng(0)
    order = rng.permuted(np.tile(alternating(12), (100, 1)), axis=1).ravel()
    noise = trials(np.repeat(order, 8), effect=1, samples=24)
    noise["X"] *= np.repeat(np.exp(0.5 * rng.normal(size=(1200, 6, 1))), 8, axis=0)
    split = {"type": "kfold", "folds": 2}
    p = p_values(
        project,
        noise | {"subject": np.arange(9600) // 96},
        19,
        threads=2,
        evaluation={"split": split},
    )
    assert project.metrics["mean"]["accuracy"] > 0.65
    assert (p <= 0.05).sum() <= 11
    assert "blocks within each subject" in project.metrics["protocol"][-1]


@full_training
def test_a_drift_under_one_block_among_mixed_classes_is_no_effect(project):
    mixed = np.random.default_rng(0).permuted(np.tile(alternating(40), (60, 1)), axis=1)
    noise = trials(np.c_[mixed, np.full((60, 20), "rest")].ravel(), effect=1, samples=24)
    noise["X"][noise["y"] == "rest", 1] *= 2
    p = p_values(project, noise | {"subject": np.arange(3600) // 60}, 19, threads=2)
    assert project.metrics["mean"]["accuracy"] > 0.55
    assert (p <= 0.05).sum() <= 8


@pytest.mark.parametrize("model", [MDM, NETWORK], ids=["mdm", "network"])
def test_an_effect_gets_the_least_p_value_and_changes_no_result(project, model):
    arrays = trials(alternating(160), effect=2) | {"session": np.arange(160) // 40 % 2}
    arrays["X"][80:] = trials(alternating(80), effect=1, seed=1)["X"]
    data = project.data(arrays | {"subject": np.repeat(["works", "noise"], 80)})
    config = project.config(model, evaluation={"split": "session"})
    plain = project.train(config, data)
    assert project.train(config, data, "evaluation.permutations=19", "threads=2") == plain
    found = project.metrics["p_values"]
    assert found["works"] == pytest.approx(1 / 20)
    assert found["noise"] > 0.05
    project.train(config, data, "evaluation.permutations=19", "threads=1")
    assert project.metrics["p_values"] == found
    (project.out / "metrics.json").unlink()
    words = ["--data", data, "--out", project.out, "--set", "evaluation.permutations=19"]
    spdnn("train", config, *words, "--resume")
    assert json.loads((project.out / "metrics.json").read_text())["p_values"] == found


def test_a_smaller_error_is_better_in_regression(project):
    arrays = trials(alternating(60), effect=1)
    target = np.random.default_rng(1).uniform(1, 3, size=60)
    arrays["X"][:, 0] *= target[:, None]
    keys = {"task": "regression", "steps": ["tangent_space"], "model": {"classifier": "ridge"}}
    spdnn(
        *project.command(
            project.config(MDM, **keys),
            project.data(arrays | {"y": target}),
            "evaluation.permutations=49",
        )
    )
    assert json.loads((project.out / "metrics.json").read_text())["p_value"] == pytest.approx(
        1 / 50
    )


def test_too_few_shuffles_are_named(project):
    p_values(project, trials(alternating(40)), 5)
    assert "no p-value can reach 0.05" in project.done.stderr
    runs = trials(np.repeat(alternating(4), 10)) | {"run": np.arange(40) // 10}
    p_values(project, runs, 19, evaluation={"split": "auto"})
    assert "can be shuffled in only 4 ways" in project.done.stderr
    config = project.config(MDM, evaluation={"split": "none", "permutations": 19})
    assert "needs a split with test trials" in project.refusal(config)

"""`spdnn init` writes a config that trains."""

import numpy as np
import pytest
import yaml
from conftest import full_training, refusal, spdnn
from simulated_eeg import RATE, alternating, recording, trials


def drafted(project, data):
    path = project.folder / "draft.yaml"
    spdnn("init", data, "--out", path, "--overwrite")
    config = yaml.safe_load(path.read_text())
    steps = [{"type": step} if isinstance(step, str) else step for step in config["steps"]]
    return path, config, {step["type"]: step for step in steps}


@pytest.mark.parametrize(
    ("layout", "split"),
    [
        ("S{subject:03}/S{subject:03}R{other:02}.npz", "leave_one_out"),
        ("day{other}/p{subject}.npz", "session"),
        ("{name}_2026-03-0{other}.npz", "session"),
        ("{name}/block {other}.npz", "leave_one_out"),
    ],
)
def test_the_pattern_finds_subjects_and_their_runs_or_days(project, layout, split):
    for subject, name in enumerate(["anna", "bo", "chris"], 1):
        for other in (1, 2):
            arrays = recording(alternating(20), seed=2 * subject + other)
            project.data(arrays, "data/" + layout.format(subject=subject, other=other, name=name))
    path, config, steps = drafted(project, project.folder / "data")
    assert config["evaluation"]["split"] == split
    assert steps["epochs"]["events"] == ["a", "b"]
    assert project.train(path, False) > 0.95
    assert len({fold["subject"] for fold in project.metrics["folds"]}) == 3


def test_events_that_frame_the_trials_are_no_classes(project):
    events = ["start", *np.stack([np.full(30, "cross"), alternating(30)], 1).ravel(), "end"]
    path, _, steps = drafted(project, project.data(recording(events)))
    assert steps["epochs"]["events"] == ["a", "b"]
    assert "cross." in path.read_text()


def test_feedback_and_rare_events_are_no_classes(project):
    rng = np.random.default_rng(0)
    pairs = np.c_[rng.permutation(alternating(60)), rng.choice(["hit", "miss"], 60)]
    events = np.insert(pairs.ravel().astype("U5"), [20, 40, 60, 80, 100], "pause")
    assert drafted(project, project.data(recording(events)))[2]["epochs"]["events"] == ["a", "b"]
    cycle = project.data(recording(list("abcd") * 10))
    assert drafted(project, cycle)[2]["epochs"]["events"] == list("abcd")


def test_sessions_that_are_words_get_an_order(project):
    for seed, name in enumerate(["anna_pre", "anna_post", "bo_pre", "bo_post"]):
        project.data(recording(alternating(20), seed=seed), f"data/{name}.npz")
    path, config, _ = drafted(project, project.folder / "data")
    assert config["data"]["session_order"] == ["pre", "post"]
    assert project.train(path, False) > 0.95


def test_flicker_gives_its_frequencies(project):
    arrays = recording(alternating(40), effect=1, seconds=6)
    for onset, label in zip(arrays["onsets"], arrays["y"], strict=True):
        hertz = {"a": 12, "b": 15}[label]
        wave = 3e-6 * np.sin(2 * np.pi * hertz * np.arange(5 * RATE) / RATE)
        arrays["signal"][:, onset : onset + 5 * RATE] += wave
    path, _, steps = drafted(project, project.data(arrays))
    assert list(np.mean(steps["filter_bank"]["bands"], 1)) == [12, 15, 24, 30]
    assert project.train(path, False) > 0.95


def test_a_missing_rate_is_guessed_from_the_mains(project):
    arrays = recording(alternating(40))
    arrays["signal"] += 1e-5 * np.sin(2 * np.pi * 50 * np.arange(arrays["signal"].shape[1]) / 200)
    del arrays["sfreq"]
    path, config, _ = drafted(project, project.data(arrays))
    assert config["data"]["sfreq"] == 200
    assert "GUESS: the file states no rate" in path.read_text()


def test_measurements_are_regressed(project):
    ages = np.random.default_rng(0).uniform(20, 80, size=60)
    path, config, _ = drafted(project, project.data(trials(alternating(60)) | {"y": ages}))
    assert config["task"] == "regression"
    assert "mae" in spdnn(*project.command(path, False)).stdout


def test_it_refuses_to_overwrite_and_data_without_classes(project):
    path, _, _ = drafted(project, project.data())
    assert "exists already" in refusal("init", project.data(), "--out", path)
    assert "no two kinds of events" in refusal("init", project.data(recording(["a"] * 9)))


@full_training
@pytest.mark.parametrize(
    ("name", "recipe", "measure", "least"),
    [
        ("bci4-2a", "motor-imagery", "accuracy", 0.68),
        ("eegbci", "motor-imagery", "accuracy", 0.66),
        ("muse-p300", "erp", "roc_auc", 0.74),
        ("p300-bi2012", "erp", "roc_auc", 0.9),
        ("ssvep-exo", "ssvep", "accuracy", 0.8),
    ],
)
def test_it_works_on_real_folders(project, real_data, name, recipe, measure, least):
    path, _, _ = drafted(project, real_data / name)
    assert f"GUESS: the recipe {recipe}," in path.read_text()
    project.train(path, False)
    assert project.metrics["main_measure"] == measure
    assert project.metrics["mean"][measure] > least

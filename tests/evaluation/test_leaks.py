"""Noise scores at chance, or the cause is named."""

import shutil

import numpy as np
import pytest
from conftest import dataset, spdnn
from recording_files import edf_bytes

NEAREST = {"model": {"classifier": {"type": "knn", "neighbors": 1}}}


def test_windows_do_not_retrieve_their_own_trial(project):
    rng = np.random.default_rng(0)
    data = project.data(
        {"X": rng.normal(size=(120, 6, 121)), "y": np.arange(120) % 2, "sfreq": 100}
    )
    steps = [{"type": "windows", "duration": 1, "stride": 0.1}]
    config = project.config(NEAREST, steps=steps, evaluation={"retrieval": {"enabled": True}})
    assert project.train(config, data) < 0.65
    assert project.metrics["mean"]["recall_at_1"] < 0.65
    assert "warning" not in project.done.stderr


@pytest.mark.parametrize("in_blocks", [True, False])
def test_overlapping_epochs_of_one_block_stay_together(project, in_blocks):
    rng = np.random.default_rng(0)
    onsets = (1000 * np.arange(60)[:, None] + 20 * np.arange(8)).ravel()
    labels = np.repeat(np.arange(60) % 2, 8) if in_blocks else rng.integers(2, size=480)
    arrays = {"signal": rng.normal(size=(6, 60_000)) * 1e-6, "onsets": onsets, "y": labels}
    config = project.config(NEAREST, steps=[{"type": "epochs", "events": [0, 1], "duration": 3}])
    assert project.train(config, project.data(arrays | {"sfreq": 100})) < 0.68
    assert ("counts as one trial" in project.done.stderr) == in_blocks


def test_bids_derivatives_are_skipped_unless_named(project):
    root, rng = project.folder / "bids", np.random.default_rng(0)
    (root / "sub-01/eeg").mkdir(parents=True)
    events = [(second, "ab"[second % 2]) for second in range(40)]
    content = edf_bytes(
        list(rng.normal(size=(3, 40, 100)) * 100), ["C3", "Cz", "C4"], events=events
    )
    (root / "sub-01/eeg/sub-01_eeg.edf").write_bytes(content)
    shutil.copytree(root / "sub-01", root / "derivatives/clean/sub-01")
    shutil.copytree(root / "sub-01", root / "sourcedata/sub-01")
    config = project.config(
        NEAREST,
        data={"pattern": "sub-{subject}/eeg/*_eeg.edf"},
        steps=[{"type": "epochs", "events": ["a", "b"], "duration": 1}],
    )
    for location in (root, root / "derivatives", root / "*"):
        assert project.train(config, location) < 0.7
        assert sum(fold["test_trials"] for fold in project.metrics["folds"]) == 40
        assert ("skipping" in project.done.stderr) == (location.name != "derivatives")


@pytest.mark.parametrize("signals", [False, True])
def test_copies_across_a_split_are_named(project, signals):
    arrays = dataset(signals=signals)
    arrays["X"][3] = arrays["X"][0]
    project.train(project.config(NEAREST, evaluation={"split": "session"}), project.data(arrays))
    assert "warning" not in project.done.stderr
    arrays["X"][60] = arrays["X"][9].astype(np.float16 if signals else np.float32)
    project.train(project.folder / "config.yaml", project.data(arrays))
    assert "1 held-out trials" in project.done.stderr
    assert "S1.npz, trial 60 equals" in project.done.stderr
    assert "S1.npz, trial 9." in project.done.stderr


@pytest.mark.parametrize("signals", [False, True])
def test_a_shared_offset_makes_no_copies(project, signals):
    arrays = dataset(signals=True)
    x = arrays["X"] + (1e4 if signals else 300) * np.arange(1, 7)[:, None]
    arrays["X"] = x if signals else x @ x.swapaxes(1, 2) / 40
    layers = ["covariance"] * signals + ["logeig", "vectorize", "linear"]
    config = project.config({"steps": [], "model": {"layers": layers}})
    project.train(config, project.data(arrays))
    assert "copy" not in project.done.stderr


def test_covariances_of_a_quantised_copy_are_named(project):
    arrays = dataset(signals=True)
    arrays["X"][60] = arrays["X"][9].round(4)
    arrays["X"] = arrays["X"] @ arrays["X"].swapaxes(1, 2)
    project.train(project.config(NEAREST, evaluation={"split": "session"}), project.data(arrays))
    assert "S1.npz, trial 60 equals" in project.done.stderr


def test_measurements_are_not_classes(project):
    rng = np.random.default_rng(0)
    ages = project.data(dataset() | {"y": rng.uniform(3, 12, 96).round(1)})
    assert "regression" in project.refusal(None, ages)
    project.train(None, ages, "data.ratings={columns: [0], edges: [8]}")
    assert project.metrics["classes"] == ["0", "1"]
    frequencies = project.data(dataset() | {"y": 8 + 0.2 * (np.arange(96) % 24)})
    project.train(None, frequencies)
    assert "warning" not in project.done.stderr


def test_real_ages_are_not_classes(project, real_data):
    command = project.command(project.config(NEAREST), real_data / "fmri-pixar/pixar.npz")
    assert "71 different values" in spdnn(*command, status=2).stderr

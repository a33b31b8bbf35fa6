"""`training.start_from`, and the fingerprint of a model's training trials."""

import json

import h5py
import numpy as np
import pytest
from conftest import spdnn
from simulated_eeg import CUT, MDM, alternating, as_matrices, recording, trials

DAYS = {"session": np.arange(80) // 40}


def weights(model, layer):
    with h5py.File(model) as file:
        return file[f"tensors/network/{layer}.weight"][()]


@pytest.fixture
def start(project):
    project.train(None, project.data(trials(alternating(80), seed=9) | DAYS, "old.npz"))
    return project.model


def start_from(path, *settings):
    return [f"training.start_from={path}", *settings]


@pytest.mark.parametrize(
    "change",
    [
        lambda arrays: arrays,
        lambda arrays: arrays | {"X": arrays["X"][::-1], "y": arrays["y"][::-1]},
        lambda arrays: arrays | {"X": arrays["X"][:, ::-1], "channels": arrays["channels"][::-1]},
        lambda arrays: arrays | {"X": (1e6 * arrays["X"]).astype(np.float32)},
    ],
    ids=["same", "trials reordered", "channels reordered", "float32 in microvolts"],
)
def test_a_model_that_saw_the_test_trials_is_refused(project, start, change):
    data = project.data(change(trials(alternating(80), seed=9)))
    message = project.refusal(None, data, *start_from(start, "evaluation.split=kfold"))
    assert "has learned from" in message


def test_other_filters_and_windows_do_not_hide_a_leak(project):
    data = project.data(recording(alternating(40)))
    project.train(project.config(steps=[CUT, "whiten"], evaluation={"split": "kfold"}), data)
    steps = [{"type": "bandpass", "low": 8, "high": 30}, CUT | {"start": 0.5}, "whiten"]
    config = project.config(steps=steps, evaluation={"split": "kfold"})
    assert "has learned from" in project.refusal(config, data, *start_from(project.model))


def test_trials_cut_elsewhere_from_the_training_recording_are_known(project):
    arrays = recording(alternating(40))
    config = project.config(steps=[CUT | {"start": 0.5}, "whiten"], evaluation={"split": "none"})
    spdnn(*project.command(config, project.data(arrays)))
    (model,) = project.out.glob("folds/*/model.h5")
    for seed, is_known in [(0, True), (1, False)]:
        signal = recording(alternating(40), seed=seed)["signal"]
        x = np.stack([signal[:, onset - 40 : onset + 400] for onset in arrays["onsets"]])
        data = project.data(
            trials(alternating(40)) | {"X": x - x[..., :40].mean(-1, keepdims=True)}
        )
        config = project.config(evaluation={"split": "kfold"})
        done = spdnn(*project.command(config, data, *start_from(model)), status=2 * is_known)
        assert ("has learned from" in done.stderr) == is_known


def test_overlapping_trials_of_a_stream_are_no_leak(project):
    labels = np.random.default_rng(0).permutation(alternating(200))
    config = project.config(steps=[CUT | {"duration": 0.5}], evaluation={"split": "kfold"})
    data = project.data(recording(labels, seconds=0.25))
    first = project.train(config, data)
    assert project.train(config, data, *start_from(project.out, "training.epochs=0")) == first


def test_other_fitted_steps_are_named(project, start):
    project.train(
        project.config(steps=[]), project.data(trials(alternating(80)) | DAYS), *start_from(start)
    )
    assert "learned after the fitted steps [whiten]" in project.done.stderr


def test_a_model_passes_on_its_fingerprint(project, start):
    project.train(None, project.data(trials(alternating(80)) | DAYS), *start_from(start))
    old = project.folder / "old.npz"
    settings = start_from(project.model, "evaluation.split=kfold")
    assert "has learned from" in project.refusal(None, old, *settings)


def test_evaluate_leaves_out_the_training_trials(project):
    data = project.data(trials(alternating(80), effect=1, samples=16) | DAYS)
    tested = project.train(project.config(MDM, evaluation={"split": "session"}), data)
    done = spdnn("evaluate", project.model, data, "--json")
    scores = json.loads(done.stdout)
    assert "trained on 40 of these 80 trials" in done.stderr
    assert scores["seen_in_training"] == 40
    assert scores["accuracy"] > scores["unseen_accuracy"] == tested
    other = project.data(trials(alternating(80), samples=16, seed=1))
    assert "seen" not in spdnn("evaluate", project.model, other, "--json").stdout


@pytest.mark.parametrize("form", [dict, as_matrices], ids=["signals", "matrices"])
def test_channels_are_matched_by_name(project, form):
    project.train(None, project.data(form(trials(alternating(80), seed=9)) | DAYS))
    settings = start_from(project.model, "training.epochs=0")
    arrays = trials(alternating(80)) | DAYS
    assert project.train(None, project.data(form(arrays)), *settings) > 0.9
    expected = project.predict(project.data(form(arrays)))
    order = [3, 0, 5, 1, 2, 4]
    arrays |= {"X": arrays["X"][:, order], "channels": arrays["channels"][order]}
    project.train(None, project.data(form(arrays)), *settings)
    np.testing.assert_allclose(project.predict(project.data(form(arrays))), expected, atol=1e-5)
    renamed = project.data(form(arrays) | {"channels": np.array(list("ABCDEX"))})
    assert "'F'" in project.refusal(None, renamed, *settings)


def test_first_layers_start_another_network(project, start):
    layers = [{"type": "bimap", "size": 4}, "reeig", {"type": "bimap", "size": 3}]
    config = project.config(model={"layers": [*layers, "logeig", "vectorize", "linear"]})
    data = project.data(trials(alternating(80)) | DAYS)
    assert "training.start_layers" in project.refusal(config, data, *start_from(start))
    project.train(
        config, data, *start_from(start, "training.start_layers=2", "training.freeze=[0]")
    )
    np.testing.assert_array_equal(weights(project.model, 0), weights(start, 0))
    assert "warning" not in project.done.stderr
    project.train(
        config, data, *start_from(start, "training.start_layers=2", "training.freeze=[2]")
    )
    assert "layer 2 keeps its random first weights" in project.done.stderr


@pytest.mark.parametrize("path", ["", "/folds/{fold}/model.h5"])
def test_each_fold_starts_from_its_own_model(project, path):
    config = project.config(evaluation={"split": "kfold"})
    data = project.data(trials(alternating(80), effect=1.1))
    project.train(config, data)
    first, folds = project.out, project.metrics["folds"]
    project.train(config, data, *start_from(f"{first}{path}", "training.epochs=0"))
    assert (project.out / "predictions.csv").read_text() == (first / "predictions.csv").read_text()
    for fold in folds:
        np.testing.assert_array_equal(
            weights(project.out / fold["model"], 4), weights(first / fold["model"], 4)
        )


def test_no_epochs_need_weights(project):
    assert "gets no weights" in project.refusal(None, None, "training.epochs=0")

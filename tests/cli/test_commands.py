import json
import os
import pty
import subprocess

import h5py
import numpy as np
import pandas as pd
import pytest
from conftest import PROGRAM, ROOT, dataset, refusal, score_columns, spdnn
from sklearn import metrics as sk


def test_quickstart_is_neither_trivial_nor_hopeless(project):
    assert 0.5 < project.train(ROOT / "configs/quickstart.yaml", False) < 0.95
    assert project.metrics["simulated"]
    assert "simulated" in project.done.stdout
    assert "\r" not in project.done.stderr
    spdnn("simulate", "--out", project.folder / "sim.h5", "--subjects", 1)
    tested = score_columns(project.out / "predictions.csv")[:200]
    np.testing.assert_allclose(project.predict(project.folder / "sim.h5")[200:], tested, atol=1e-9)


def test_the_resolved_config_repeats_the_run(project):
    project.train(None, None, "training.schedule=cosine", "evaluation.validation.fraction=0.25")
    first = project.out
    fold = project.metrics["folds"][0]
    assert (fold["name"], fold["steps"], fold["validation_trials"]) == ("S1", 24, 12)
    assert pd.read_csv(first / "history.csv").epoch.tolist() == list(range(1, 9))
    project.train(first / "config.yaml", False)
    for name in ["config.yaml", "predictions.csv", "history.csv", "folds/S1/model.h5"]:
        assert (first / name).read_bytes() == (project.out / name).read_bytes()


@pytest.mark.parametrize("classes", [("a", "b", "b"), ("a", "b", "c", "c")])
def test_scores_equal_scikit_learns(project, classes):
    project.train(None, project.data(dataset(classes=classes)))
    rows = pd.read_csv(project.out / "predictions.csv")
    scores = score_columns(project.out / "predictions.csv")
    one_hot = pd.get_dummies(rows.label).to_numpy()
    expected = {
        "accuracy": sk.accuracy_score(rows.label, rows.predicted),
        "balanced_accuracy": sk.balanced_accuracy_score(rows.label, rows.predicted),
        "kappa": sk.cohen_kappa_score(rows.label, rows.predicted),
        "roc_auc": sk.roc_auc_score(one_hot, scores),
        "classification_map": sk.average_precision_score(one_hot, scores),
    }
    assert project.metrics["mean"] == pytest.approx(expected, abs=1e-12)
    assert (
        project.metrics["folds"][0]["confusion"]
        == sk.confusion_matrix(rows.label, rows.predicted).tolist()
    )
    words = [
        "evaluate",
        project.out,
        project.folder / "S1.npz",
        "--json",
        "--set",
        "data.select.session=1",
    ]
    assert json.loads(spdnn(*words).stdout)["kappa"] == pytest.approx(expected["kappa"])


def test_inspect_describes_datasets_and_models(project):
    project.train()
    data = json.loads(spdnn("inspect", project.folder / "S1.npz", "--json").stdout)
    assert data["shape"] == [96, 6, 6]
    assert data["classes"] == {"a": 32, "b": 32, "c": 32}
    model = json.loads(spdnn("inspect", project.model, "--json").stdout)
    assert (model["format_version"], model["parameters"]) == (1, 6 * 4 + 10 * 3 + 3)
    assert "type: bimap" in spdnn("inspect", project.model).stdout


def test_a_newer_or_damaged_model_is_refused(project):
    project.train()
    with h5py.File(project.model, "r+") as file:
        del file["tensors/steps/1/whitener"]
        file["tensors/steps/1/whitener"] = np.eye(3)
    assert "does not fit" in refusal("inspect", project.model)
    with h5py.File(project.model, "r+") as file:
        file.attrs["format_version"] = 99
    assert "format version 99" in refusal("export", project.model, "--out", project.folder / "m.pt")


def test_predict_needs_no_labels_and_explains_a_mismatch(project):
    project.train()
    assert project.predict(project.data({"X": dataset()["X"][:1]}, "one.npz")).shape == (1, 3)
    assert pd.read_csv(project.folder / "predicted.csv").columns[0] == "predicted"
    other = project.data(dataset(n=5), "other.npz")
    assert "5 x 5 SPD matrices, but the model takes 6 x 6" in refusal(
        "evaluate", project.model, other
    )
    assert "overwrite an input" in refusal("predict", project.model, other, "--out", other)


def test_usage_errors_and_help():
    assert "did you mean 'train'" in refusal("trian")
    assert "did you mean '--data'" in refusal("train", "c.yaml", "--dta", "x")
    assert "CONFIG is missing" in refusal("train")
    assert "--out FILE is missing" in refusal("export", "model.h5")
    assert "no such file" in refusal("train", "absent.yaml")
    assert "--resume" in spdnn("train", "--help").stdout
    assert "SIMD target" in spdnn("--version").stdout
    assert "threshold  = 0.0001" in spdnn("list", "reeig").stdout


def test_the_config_reference_is_current():
    assert (ROOT / "docs/config.md").read_text() == spdnn("list", "--markdown").stdout


def test_bad_configs_are_refused_before_anything_is_written(project):
    assert "did you mean 'epochs'" in project.refusal(project.config(training={"epocs": 1}))
    assert "size 7 does not fit" in project.refusal(None, None, "model.layers.bimap.size=7")
    if "cuda:0" not in spdnn("--version").stdout:
        assert "cuda needs a GPU" in project.refusal(None, None, "device=cuda")


def test_a_terminal_gets_a_bar_with_the_time_left(project):
    reader, terminal = pty.openpty()
    subprocess.run(
        [PROGRAM, *map(str, project.command())], stderr=terminal, stdout=subprocess.PIPE, check=True
    )
    shown = os.read(reader, 1 << 16).decode()
    assert "training [##" in shown
    assert "s left" in shown

"""From recordings to scores with one config."""

import h5py
import mne
import numpy as np
import pandas as pd
import pytest
import scipy.io
import torch
from conftest import ROOT, dataset, refusal, score_columns, spdnn
from pyriemann.classification import TSClassifier
from pyriemann.estimation import ERPCovariances
from recording_files import edf_bytes, gdf_bytes
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score
from sklearn.pipeline import make_pipeline

CONFIGS = ROOT / "configs"
NAMES = ["C3", "Cz", "C4"]
FROM_EDF = {
    "data": {"pattern": "sub-{subject}/eeg/*_run-{run}_eeg.edf"},
    "steps": [
        {"type": "bandpass", "low": 7, "high": 30},
        {"type": "epochs", "events": {"T1": "left", "T2": "right"}, "duration": 1},
    ],
    "model": {"classifier": "mdm"},
    "evaluation": {"split": "leave_one_out"},
}


def write_run(path, order=(0, 1, 2), sfreq=100, seed=0):
    digits = np.random.default_rng(seed).normal(size=(3, 20, sfreq)) * 100
    digits[0, ::2] *= 3
    events = [(second, f"T{second % 2 + 1}") for second in range(20)]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(edf_bytes(list(digits[[*order]]), [NAMES[i] for i in order], events=events))
    return path


def test_a_model_keeps_its_steps_and_matches_channels_by_name(project):
    folder = project.folder / "bids"
    first = write_run(folder / "sub-01/eeg/sub-01_run-01_eeg.edf")
    write_run(folder / "sub-01/eeg/sub-01_run-02_eeg.edf", (2, 0, 1), sfreq=128, seed=1)
    config = project.config(FROM_EDF)
    assert project.train(config, folder) == 1
    assert [fold["name"] for fold in project.metrics["folds"]] == ["01-run1", "01-run2"]
    tested = score_columns(project.out / "predictions.csv")
    np.testing.assert_allclose(project.predict(first), tested[:20], atol=1e-12)
    reordered = write_run(project.folder / "new.edf", (1, 2, 0))
    np.testing.assert_allclose(project.predict(reordered), tested[:20], atol=1e-12)
    fewer = write_run(project.folder / "fewer.edf", (0, 1))
    assert "missing: 'C4'" in refusal("evaluate", project.model, fewer)

    prepared = project.folder / "prepared.h5"
    spdnn("prepare", config, "--data", folder, "--out", prepared)
    with h5py.File(prepared) as file:
        np.testing.assert_allclose(
            project.export()(torch.tensor(file["X"][:20])), tested[:20], atol=1e-9
        )
    project.train(config, prepared)
    np.testing.assert_array_equal(score_columns(project.out / "predictions.csv"), tested)


@pytest.mark.parametrize(
    "settings",
    [
        ["steps=[em_covariance]"],
        ["steps=[knn_impute]"],
        ["steps=[masked_covariance]", "model={classifier: masked_mdm}"],
    ],
)
def test_missing_samples_need_a_step_that_copes(project, settings):
    arrays = dataset(signals=True)
    arrays["X"][::3, 2, 10:20] = np.nan
    data = project.data(arrays)
    assert "em_covariance" in project.refusal(None, data)
    assert project.train(None, data, *settings) > 0.6
    np.testing.assert_allclose(
        project.predict(data)[48:], score_columns(project.out / "predictions.csv"), atol=1e-12
    )


@pytest.mark.parametrize(
    ("name", "expected"),
    [("mdm", 0.6289), ("fgmdm", 0.6422), ("tangent-lr", 0.6489), ("fists-feet-mdm", 0.8667)],
)
def test_eegbci_matches_mne_and_pyriemann(project, real_data, name, expected):
    accuracy = project.train(CONFIGS / f"eegbci/{name}.yaml", real_data / "eegbci")
    assert accuracy == pytest.approx(expected, abs=0.015)


def test_p300_matches_mne_and_pyriemann(project, real_data):
    parts = []
    for path in sorted((real_data / "muse-p300").glob("*.csv")):
        table = pd.read_csv(path)
        info = mne.create_info(list(table.columns[1:5]), 256, "eeg")
        raw = mne.io.RawArray(table.to_numpy()[:, 1:5].T * 1e-6, info).filter(1, 30, method="iir")
        events = [(i, 0, code) for i, code in table.Marker.items() if code]
        parts.append(
            mne.Epochs(raw, events, None, -0.1, 0.8, None, reject={"eeg": 1e-4}, preload=True)
        )
    x = np.concatenate([part.get_data() for part in parts])
    y = np.concatenate([part.events[:, 2] for part in parts])
    runs = np.repeat(range(len(parts)), [len(part) for part in parts])
    head = TSClassifier(clf=LogisticRegression(class_weight="balanced"))
    peer = make_pipeline(ERPCovariances(estimator="oas"), head)
    expected = cross_val_score(peer, x, y, groups=runs, cv=LeaveOneGroupOut(), scoring="roc_auc")
    project.train(CONFIGS / "muse-p300/erp-tangent-lr.yaml", real_data / "muse-p300")
    assert project.metrics["mean"]["roc_auc"] == pytest.approx(expected.mean(), abs=0.02)


def raw_2a(folder, rng):
    names = ["EEG-Fz", *["EEG"] * 21, "EOG-left", "EOG-central", "EOG-right"]
    labels = np.arange(12) % 4
    for day, codes in {"T": 769 + labels, "E": [783] * 12}.items():
        events = [(250 + 1000 * i, code) for i, code in enumerate(codes)]
        content = gdf_bytes(rng.normal(size=(25, 12500)), names, 250, events, version=1)
        (folder / f"A01{day}.gdf").write_bytes(content)
    scipy.io.savemat(folder / "A01E.mat", {"classlabel": labels[:, None] + 1})


def deap(folder, rng):
    ratings = np.array([[v, a, 5, 5] for v in (2, 5, 8) for a in (2, 5, 8)], float)
    for subject in range(5):
        data = rng.normal(size=(9, 40, 128 * 13)).astype("f4")
        scipy.io.savemat(folder / f"s{subject:02}.mat", {"data": data, "labels": ratings})


def iva(folder, rng):
    content = {
        "cnt": rng.integers(-500, 500, size=(10000, 12), dtype="i2"),
        "mrk": {"pos": 1.0 + 400 * np.arange(24), "y": [1, 2] * 10 + [np.nan] * 4},
        "nfo": {"fs": 100.0, "clab": np.array([f"E{i}" for i in range(12)], object)},
    }
    scipy.io.savemat(folder / "data_set_IVa_aa.mat", content)


@pytest.mark.parametrize(
    ("name", "write", "classes", "tested"),
    [
        ("reb-2a-raw", raw_2a, 4, 36),
        ("reb-deap4", deap, 4, 45),
        ("reb-deap9", deap, 9, 45),
        ("channel-selection-iva", iva, 2, 20),
    ],
)
def test_the_papers_configs_read_their_layouts(project, name, write, classes, tested):
    write(project.folder, np.random.default_rng(0))
    project.train(CONFIGS / f"papers/{name}.yaml", project.folder, "training.epochs=1")
    assert len(project.metrics["classes"]) == classes
    assert sum(fold["test_trials"] for fold in project.metrics["folds"]) == tested

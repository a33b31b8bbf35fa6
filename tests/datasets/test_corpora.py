"""The papers' data sets, on small files in the layouts that they are published in."""

import pickle

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.signal
from conftest import ROOT, refusal, spdnn
from corpus_files import bnci_bytes, bnci_runs
from reading import converted, count_tested, flags, inspected
from recording_files import gdf_bytes

CONFIGS = ROOT / "configs"


def prepared(config, data, out, *settings):
    spdnn("prepare", CONFIGS / config, "--data", data, "--out", out, *flags(settings))
    with h5py.File(out) as file:
        return {name: file[name][()] for name in file if name != "origin"}


def write_2a(folder, paused):
    """Two runs of four trials. The second trial is marked as rejected."""
    names = ["EEG-Fz", *["EEG"] * 21, "EOG-left", "EOG-central", "EOG-right"]
    signal = 10 * np.random.default_rng(0).normal(size=(25, 17000))
    signal[:, 8500:8600] = -1600 if paused else signal[:, 8500:8600]
    starts = [8500 * run + 350 + 2000 * trial for run in (0, 1) for trial in range(4)]
    events = [(at + 500, 769 + i % 4) for i, at in enumerate(starts)] + [(starts[1] + 500, 1023)]
    folder.mkdir()
    (folder / "A01T.gdf").write_bytes(gdf_bytes(signal, names, 250, sorted(events)))
    return folder


def test_the_pause_between_runs_of_2a_is_a_gap(tmp_path):
    config, out = "papers/reb-2a-raw.yaml", tmp_path / "out.h5"
    expected = prepared(config, write_2a(tmp_path / "whole", False), out)["X"]
    ours = prepared(config, write_2a(tmp_path / "paused", True), out)["X"]
    assert ours.shape == (24, 22, 22)
    np.testing.assert_allclose(
        *(np.trace(x, axis1=1, axis2=2) for x in (ours, expected)), rtol=0.02
    )
    assert list(converted(tmp_path / "paused/A01T.gdf", tmp_path)["gaps"]) == [8500, 8600]
    kept = prepared(config, tmp_path / "paused", out, "steps.epochs.skip=[1023]")["X"]
    np.testing.assert_array_equal(kept, np.delete(ours, [3, 4, 5], 0))


@pytest.fixture
def bnci(tmp_path):
    (tmp_path / "bnci").mkdir()
    days = {day: bnci_runs(seed) for seed, day in enumerate("TE")}
    for day, runs in days.items():
        (tmp_path / f"bnci/A01{day}.mat").write_bytes(bnci_bytes(runs))
    return tmp_path / "bnci", days


def test_bnci_runs_are_read_with_their_events(bnci):
    found = inspected(bnci[0] / "A01T.mat")
    assert (found["shape"], found["gaps"], len(found["runs"])) == ([22, 34000], 2, 3)
    assert found["events"] == {"1": 4, "2": 4, "3": 4, "4": 4, "1023": 2}
    assert set(found["left_out"].values()) == {"eog"}


def test_the_shipped_config_makes_2as_covariances(project, bnci):
    folder, days = bnci
    sections = scipy.signal.butter(5, [10, 30], "bandpass", fs=250, output="sos")
    expected, labels = [], []
    for run in days["T"] + days["E"]:
        filtered = scipy.signal.sosfiltfilt(sections, run["X"][:, :22].T * 1e-6)
        expected += [
            np.cov(filtered[:, at + 624 :][:, :500], bias=True) for at in run["trial"].flat
        ]
        labels += [[b"left", b"right", b"feet", b"tongue"][code - 1] for code in run["y"].flat]
    ours = prepared("bci4-2a/covariances.yaml", folder, project.folder / "all.h5")
    order = np.argsort(ours["session"], kind="stable")
    np.testing.assert_allclose(ours["X"][order], expected, rtol=0, atol=1e-20)
    assert list(ours["y"][order]) == labels
    assert list(ours["run"][order]) == ([2] * 8 + [3] * 8) * 2

    project.train(CONFIGS / "bci4-2a/spdnet.yaml", project.folder / "all.h5", "training.epochs=1")
    assert set(pd.read_csv(project.out / "predictions.csv")["session"]) == {1}
    assert "warning" not in project.done.stderr
    settings = ["steps.epochs.skip=[1023]"]
    assert (
        len(prepared("bci4-2a/covariances.yaml", folder, project.folder / "b.h5", *settings)["y"])
        == 28
    )


def test_iva_takes_its_true_labels_or_says_that_it_has_none(project):
    rng = np.random.default_rng(0)
    truth = rng.permutation(np.arange(60) % 2 + 1.0)
    content = {
        "cnt": rng.integers(-500, 500, size=(25000, 12), dtype="i2"),
        "mrk": {"pos": 1.0 + 400 * np.arange(60), "y": np.where(np.arange(60) < 24, truth, np.nan)},
        "nfo": {"fs": 100.0, "clab": np.array([f"E{i}" for i in range(12)], object)},
    }
    scipy.io.savemat(project.folder / "data_set_IVa_ay.mat", content)
    assert inspected(project.folder / "data_set_IVa_ay.mat")["shape"] == [12, 25000]
    config = CONFIGS / "papers/channel-selection-iva.yaml"
    project.train(config, project.folder)
    assert count_tested(project) == 24
    assert "36 of its 60 events have no label" in project.done.stderr

    scipy.io.savemat(project.folder / "true_labels_ay.mat", {"true_y": truth, "test_idx": [25.0]})
    project.train(config, project.folder)
    table = pd.read_csv(project.out / "predictions.csv").sort_values("trial")
    assert list(table["label"]) == [["right", "foot"][int(code) - 1] for code in truth]
    assert "note" not in project.done.stderr


def test_deaps_pickles_point_to_its_matlab_files(tmp_path):
    (tmp_path / "s01.dat").write_bytes(pickle.dumps({"data": np.zeros((1, 40, 8))}, 2))
    for path in (tmp_path, tmp_path / "s01.dat"):
        assert "pickle" in refusal("inspect", path)
        assert "MATLAB files" in refusal("inspect", path)

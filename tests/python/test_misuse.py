"""Input that would give a wrong result without a word."""

import mne
import numpy as np
import pytest
import spdnn
import torch
from conftest import ROOT
from simulated_eeg import CHANNELS, MDM, RATE, alternating, as_matrices, trials
from spdnn.estimators import Recenter, Xdawn

INDEFINITE = np.stack([np.eye(2), np.diag([1.0, -1.0])])


def evoked(start, stop, seed):
    """The class "b" has a wave 0.3 s after its event. All windows are cut from the same signals."""
    x = trials(alternating(80), effect=1, samples=2 * RATE, seed=seed)["X"]
    x[1::2, :2, 90:116] += 1e-5 * np.hanning(26)
    events = np.c_[300 * np.arange(80), np.zeros(80, int), 1 + np.arange(80) % 2]
    info = mne.create_info(list(CHANNELS), RATE, "eeg")
    epochs = mne.EpochsArray(x, info, events, -0.5, {"a": 1, "b": 2}, verbose=False)
    return epochs.crop(start, stop, verbose=False)


def test_an_erp_model_takes_the_window_of_its_training(tmp_path):
    spdnn.write_dataset(tmp_path / "d.h5", evoked(0, 0.75, seed=0))
    spdnn.train(ROOT / "configs/recipes/erp.yaml", data=tmp_path / "d.h5", out=tmp_path / "run")
    model = spdnn.load(next((tmp_path / "run").glob("folds/*/model.h5")))
    wider = model.predict(evoked(-0.25, 1, seed=1))
    assert np.mean(wider == alternating(80)) > 0.9
    with pytest.raises(ValueError, match="cut the same window"):
        model.predict(evoked(-0.25, 0.5, seed=1))


def test_xdawn_takes_the_window_of_its_training():
    step = Xdawn(filters=2).fit(evoked(0, 0.75, seed=0), alternating(80))
    np.testing.assert_allclose(
        step.transform(evoked(-0.25, 1, 1)), step.transform(evoked(0, 0.75, 1))
    )
    with pytest.raises(ValueError, match="cut the same window"):
        step.transform(evoked(0.25, 1, seed=1))


def test_a_model_names_a_loud_channel(tmp_path):
    np.savez(tmp_path / "d.npz", **trials(alternating(40)))
    spdnn.train(MDM, data=tmp_path / "d.npz", out=tmp_path / "run")
    x = trials(alternating(40), seed=1)["X"]
    x[:, 3] *= 100
    with pytest.warns(UserWarning, match="'D' is far too loud"):
        spdnn.load(next((tmp_path / "run").glob("folds/*/model.h5"))).predict(x)


def test_recentring_by_subject_needs_subjects():
    with pytest.warns(UserWarning, match="subject"):
        Recenter(by="subject").fit_transform(
            as_matrices(trials(alternating(40)))["X"], session=np.arange(40) // 20
        )


@pytest.mark.parametrize(
    "function",
    [spdnn.logm, spdnn.sqrtm, spdnn.invsqrtm, lambda x: spdnn.distance(x, x[::-1].copy())],
)
def test_an_indefinite_array_is_refused(function):
    with pytest.raises(ValueError, match=r"matrix 1 is not positive definite.* -1"):
        function(INDEFINITE)


def test_an_indefinite_tensor_gives_nan_in_its_own_place():
    assert spdnn.logm(torch.tensor(INDEFINITE)).isnan().any((1, 2)).tolist() == [False, True]

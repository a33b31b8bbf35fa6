"""Microvolts, volts and teslas give the same results, alone or side by side."""

import numpy as np
import pytest
import spdnn
import torch
from conftest import dataset
from pyriemann.classification import MDM
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from spdnn import estimators as e
from spdnn import nn

ARRAYS = dataset(trials=72, signals=True)
SIGNALS, Y = ARRAYS["X"], ARRAYS["y"]
NAMES = ["Fp1", "Fp2", "C3", "C4", "P3", "P4"]
HEAD = ["logeig", "vectorize", "linear"]


def scores(config, signals):
    estimator = e.ConfigClassifier(config, sfreq=100, channels=NAMES)
    return estimator.fit(signals[:48], Y[:48]).predict_proba(signals[48:])


@pytest.mark.parametrize("metric", ["euclidean", "bures_wasserstein", "log_cholesky"])
@pytest.mark.parametrize(
    "name", ["mdm", "fgmdm", "tangent_logistic", "knn", "svm", "smallest_zscore"]
)
def test_float32_and_exports_hold_teslas(name, metric):
    config = {"dtype": "float32", "model": {"classifier": {"type": name, "metric": metric}}}
    model = e.ConfigClassifier(config).fit(SIGNALS[:48] * 3e-13, Y[:48]).model_
    x = e.Covariance().fit_transform(SIGNALS[48:] * 3e-13)
    assert (model.predict(x) == Y[48:]).mean() > 0.6
    np.testing.assert_allclose(model.to_module()(torch.tensor(x)), model.scores(x), atol=5e-3)


@pytest.mark.parametrize(("ours", "theirs"), [("euclidean", "euclid"), ("log_cholesky", "logchol")])
def test_data_near_one_keeps_pyriemanns_scores(ours, theirs):
    x = e.Covariance().fit_transform(SIGNALS)
    expected = MDM(theirs).fit(x, Y).predict_proba(x)
    np.testing.assert_allclose(e.Mdm(ours).fit(x * 1e-12, Y).predict_proba(x * 1e-12), expected)


def test_tangent_vectors_in_volts_suit_a_penalised_classifier():
    pipeline = make_pipeline(e.Covariance(), e.TangentSpace("euclid"), LogisticRegression())
    expected = pipeline.fit(SIGNALS, Y).predict_proba(SIGNALS)
    np.testing.assert_allclose(
        pipeline.fit(SIGNALS / 1e6, Y).predict_proba(SIGNALS / 1e6), expected
    )


@pytest.mark.parametrize("front", [["covariance"], [{"type": "covariance", "center": False}]])
def test_an_amplifiers_offsets_do_not_matter(front):
    config = {"model": {"layers": [*front, "bimap", "reeig", *HEAD]}, "dtype": "float32"}
    offsets = 0.02 * np.random.default_rng(0).normal(size=(72, 6, 1))
    expected = scores(config, SIGNALS - SIGNALS.mean(-1, keepdims=True))
    with pytest.warns(spdnn.ResultWarning, match="offsets"):
        actual = scores(config, 1e-5 * SIGNALS + offsets)
    np.testing.assert_allclose(actual, expected, atol=1e-4)


MEG_AND_EEG = np.array([2e-5, 1e-13, 2e-5, 4e-12, 1e-13, 2e-5])[:, None]


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize(
    "config",
    [
        {"model": {"classifier": "mdm"}},
        {"steps": [{"type": "xdawn", "filters": 1}], "model": {"classifier": "mdm"}},
        {"model": {"classifier": {"type": "fgmdm", "metric": "log_euclidean"}}},
        {"model": {"layers": ["bimap", "reeig", *HEAD]}},
        {"model": {"layers": ["covariance", "bimap", *HEAD]}},
    ],
)
@pytest.mark.filterwarnings("ignore:the channels' variances differ")
@pytest.mark.filterwarnings("error:.*rank")
def test_meg_beside_eeg_counts(config, dtype):
    signals = np.random.default_rng(0).normal(size=SIGNALS.shape)
    signals[Y == "a", 1] = 3 * signals[Y == "a", 1] + 3 * np.sin(np.arange(40))
    signals[Y == "b", 4] = 3 * signals[Y == "b", 4] + 3 * np.cos(np.arange(40))
    predicted = scores(config | {"dtype": dtype}, signals * MEG_AND_EEG).argmax(1)
    assert (predicted == np.arange(24) % 3).mean() > 0.9


def test_a_reference_and_a_flat_channel_are_still_found_beside_meg():
    signals = SIGNALS.copy()
    signals[:, [0, 2]] -= signals[:, [0, 2]].mean(1, keepdims=True)
    signals[:, 5] = 0.1
    with pytest.warns(spdnn.ResultWarning) as caught:
        actual = e.Mdm().fit(signals * MEG_AND_EEG, Y).predict_proba(signals * MEG_AND_EEG)
    assert any("rank 4 of 6" in str(warning.message) for warning in caught)
    kept = e.Covariance().fit_transform(signals[:, [0, 1, 3, 4]])
    np.testing.assert_allclose(actual, MDM().fit(kept, Y).predict_proba(kept), atol=1e-6)


def test_shrinkage_says_that_it_swamps_meg():
    with pytest.warns(spdnn.ResultWarning, match="swamps"):
        e.Covariance("oas").fit_transform(SIGNALS * MEG_AND_EEG)


@pytest.mark.parametrize("make", [nn.ReEig, lambda: nn.Network(["reeig", "logeig"], (6, 6))])
def test_a_reeig_that_clamps_everything_says_so_once(make, recwarn):
    layer, x = make(), torch.tensor(dataset()["X"])
    layer(x * 1e-4)
    assert not recwarn
    for _ in range(3):
        layer(x * 1e-10)
    (warning,) = recwarn
    assert "Rescale or whiten" in str(warning.message)
    assert warning.filename == __file__

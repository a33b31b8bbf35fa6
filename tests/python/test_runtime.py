"""The runtime gives the scores of sliding windows, also through faults."""

import numpy as np
import pytest
import spdnn
import yaml
from conftest import ROOT
from running_signal import BIMAP, CAUSAL, EPOCHS, HEAD, NAMES, RATE, config, signal, write_recording

FRONT = [CAUSAL, EPOCHS]
MDM = {"classifier": "mdm"}
BANK = {"type": "filter_bank", "bands": [[0, 8], [8, 14], [14, 30]], "causal": True}
RECENTER = {"type": "recenter", "causal": True}
FAULTS = {"missing": (2, np.nan), "huge": (2, 1e20), "flat": (..., 0), "saturated": (2, 2.0**-12)}


def with_metric(name, metric):
    return {"classifier": {"type": name, "metric": metric}}


def network(*layers):
    return {"layers": [*layers, *HEAD]}


TSMNET = network(
    {"type": "temporal_conv", "filters": 2, "kernel": 9},
    {"type": "spatial_conv", "size": 8},
    "covariance",
    BIMAP,
    "reeig",
    {"type": "batchnorm", "variance": True, "bias": False, "per_domain": True},
)
PIPELINES = {
    "before the event": ([CAUSAL, EPOCHS | {"start": -0.4}], MDM),
    "picked": ([{"type": "pick", "channels": ["C4", "EOG", "C3"]}, *FRONT], MDM),
    "referenced": (
        ["rereference", {"type": "notch", "frequency": 50, "causal": True}, *FRONT],
        MDM,
    ),
    "bands": ([BANK, EPOCHS], network(BIMAP, "batchnorm", "reeig")),
    "recentred": ([*FRONT, "covariance", RECENTER], {"classifier": "tangent_logistic"}),
    "tsmnet": (FRONT, TSMNET),
}


def trained(folder, steps, model):
    data = write_recording(folder / "a_raw.fif", *signal())
    return spdnn.train(config(steps, model), data=data, out=folder / "run").model()


def decisions(model, volts, folder):
    """Those of the runtime, which must equal those of the library."""
    model.export(folder / "model.spdnn")
    live = spdnn.Decoder(folder / "model.spdnn", 0.3).push(volts.T)
    offline = model.predict_every(volts, 0.3, sfreq=RATE, channels=NAMES)
    assert np.nanstd(offline.scores, axis=0).min() > 1e-4
    np.testing.assert_array_equal(live.onsets, offline.onsets)
    np.testing.assert_allclose(live.scores, offline.scores, atol=1e-9, rtol=0)
    return live


@pytest.mark.parametrize("name", PIPELINES)
def test_the_runtime_gives_the_scores_of_sliding_windows(tmp_path, name):
    model = trained(tmp_path, *PIPELINES[name])
    assert np.isfinite(decisions(model, signal(seed=1, trials=15)[0], tmp_path).scores).all()


@pytest.mark.parametrize("name", ["motor-imagery", "erp", "ssvep"])
def test_the_runtime_takes_the_recipes(tmp_path, name):
    recipe = yaml.safe_load((ROOT / f"configs/recipes/{name}.yaml").read_text())
    for step in recipe["steps"]:
        if "type" in step and step["type"] in ("bandpass", "filter_bank", "recenter"):
            step["causal"] = True
    volts, onsets, classes = signal()
    if name == "ssvep":
        recipe["steps"][1] = EPOCHS
        model = trained(tmp_path, recipe["steps"], recipe["model"])
    else:
        epochs = np.stack([volts[:, onset : onset + RATE] for onset in onsets])
        np.savez(tmp_path / "a.npz", X=epochs, y=classes % 2, sfreq=RATE, channels=NAMES)
        whole = config(recipe["steps"], recipe["model"])
        model = spdnn.train(whole, data=tmp_path / "a.npz", out=tmp_path / "run").model()
    assert np.isfinite(decisions(model, signal(seed=1, trials=15)[0], tmp_path).scores).all()


@pytest.mark.parametrize("name", ["bands", "referenced", "recentred", "tsmnet"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_gives_no_decision_and_passes(tmp_path, name, fault):
    model = trained(tmp_path, *PIPELINES[name])
    volts = signal(seed=1, trials=15)[0]
    clean = decisions(model, volts, tmp_path)
    rows, value = FAULTS[fault]
    volts[rows, 10 * RATE : 12 * RATE] = value
    live = decisions(model, volts, tmp_path)
    undecided = live.onsets[live.predicted == "no decision"]
    assert 8.75 <= undecided.min() <= 10
    assert 10.5 <= undecided.max() <= 11.75
    late = live.onsets > 20
    tolerance = 0.3 if name == "recentred" else 1e-6  # Its mean lacks the undecided windows.
    np.testing.assert_allclose(live.scores[late], clean.scores[late], atol=tolerance)


def test_a_channel_that_cannot_matter_may_be_dead(tmp_path):
    picks = [{"type": "rereference", "channels": ["Oz"]}, {"type": "pick", "channels": NAMES[1:4]}]
    model = trained(tmp_path, [*picks, *FRONT], MDM)
    volts = signal(seed=1, trials=15)[0]
    clean = decisions(model, volts, tmp_path).scores
    volts[0], volts[5] = 0, np.nan
    np.testing.assert_array_equal(decisions(model, volts, tmp_path).scores, clean)
    volts[NAMES.index("Oz"), 1000] = np.nan
    assert "no decision" in decisions(model, volts, tmp_path).predicted


@pytest.mark.parametrize("name", ["recentred", "tsmnet"])
def test_a_model_that_adapts_from_its_training_data_warns_of_microvolts(tmp_path, name):
    model = trained(tmp_path, *PIPELINES[name])
    with pytest.warns(spdnn.ResultWarning, match="same unit"):
        model.predict_every(1e6 * signal(trials=3)[0], 1)


@pytest.mark.parametrize(
    ("steps", "model", "words"),
    [
        ([CAUSAL | {"causal": False}, EPOCHS], MDM, "`bandpass` as a zero-phase.*causal: true"),
        ([*FRONT, "covariance", "recenter"], MDM, "`recenter`.*causal: true"),
        ([{"type": "resample", "sfreq": 100}, *FRONT], MDM, "`resample`"),
        (FRONT, {"classifier": "svm"}, "`svm`"),
        (FRONT, with_metric("mdm", "bures_wasserstein"), "`mdm` with the metric bures_wasserstein"),
        (FRONT, {"layers": [*HEAD, "gelu", "linear"]}, "`gelu`"),
    ],
)
def test_what_the_runtime_cannot_run_is_refused_by_name(tmp_path, steps, model, words):
    with pytest.raises(spdnn.InputError, match=words):
        trained(tmp_path, steps, model).export(tmp_path / "model.spdnn")
    assert not (tmp_path / "model.spdnn").exists()

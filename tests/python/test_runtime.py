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


def resample(sfreq):
    return {"type": "resample", "sfreq": sfreq}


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
    "downsampled": ([resample(100), *FRONT, "covariance", RECENTER], MDM),
    "upsampled": ([BANK, resample(300), EPOCHS | {"start": -0.33}], MDM),
    "resampled twice": ([resample(200), CAUSAL, resample(64), EPOCHS], MDM),
    "resampled windows": ([*FRONT, resample(80)], MDM),
}


def trained(folder, steps, model):
    data = write_recording(folder / "a_raw.fif", *signal())
    return spdnn.train(config(steps, model), data=data, out=folder / "run").model()


def joined(*parts):
    onsets, scores = np.hstack([p.onsets for p in parts]), np.vstack([p.scores for p in parts])
    return spdnn.Decisions(onsets, scores, parts[0].classes)


def decisions(model, volts, folder, after=-np.inf):
    """Those of the runtime, which must equal those of the library."""
    model.export(folder / "model.spdnn")
    decoder = spdnn.Decoder(folder / "model.spdnn", 0.3)
    live = joined(decoder.push(volts.T), decoder.finish())
    offline = model.predict_every(volts, 0.3, sfreq=RATE, channels=NAMES)
    assert np.nanstd(offline.scores, axis=0).min() > 1e-4
    np.testing.assert_array_equal(live.onsets, offline.onsets)
    compared = live.onsets > after
    np.testing.assert_allclose(live.scores[compared], offline.scores[compared], atol=1e-9, rtol=0)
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


@pytest.mark.parametrize("name", ["bands", "referenced", "recentred", "tsmnet", "downsampled"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_gives_no_decision_and_passes(tmp_path, name, fault):
    model = trained(tmp_path, *PIPELINES[name])
    volts = signal(seed=1, trials=15)[0]
    clean = decisions(model, volts, tmp_path)
    rows, value = FAULTS[fault]
    volts[rows, 10 * RATE : 12 * RATE] = value
    live = decisions(model, volts, tmp_path)
    undecided = live.onsets[live.predicted == "no decision"]
    lookahead = spdnn.Decoder(tmp_path / "model.spdnn").lookahead
    assert 8.75 - lookahead <= undecided.min() <= 10
    assert 10.5 <= undecided.max() <= 11.75
    late = live.onsets > 20
    # A running mean lacks the undecided windows.
    tolerance = 0.3 if RECENTER in PIPELINES[name][0] else 1e-6
    np.testing.assert_allclose(live.scores[late], clean.scores[late], atol=tolerance)


@pytest.mark.parametrize("name", ["recentred", "downsampled"])
@pytest.mark.parametrize("unit", [1e6, 1e-6])
def test_windows_in_the_wrong_unit_do_not_enter_the_adaptation(tmp_path, name, unit):
    model = trained(tmp_path, *PIPELINES[name])
    volts = signal(seed=1, trials=15)[0]
    clean = decisions(model, volts, tmp_path)
    volts[:, : 10 * RATE + 70] *= unit
    with pytest.warns(spdnn.ResultWarning):
        live = decisions(model, volts, tmp_path, after=12)  # The step is nearly singular.
    late = live.onsets > 14
    assert np.abs(live.scores[late] - clean.scores[late]).mean() < 0.03


@pytest.mark.parametrize("name", [name for name in PIPELINES if name != "tsmnet"])
@pytest.mark.parametrize("lateness", [-2, 0.5, 4])
def test_markers_give_the_scores_of_predict(tmp_path, name, lateness):
    model = trained(tmp_path, *PIPELINES[name])
    volts, onsets, classes = signal(seed=1, trials=15)
    onsets = onsets + np.random.default_rng(0).integers(-20, 20, len(onsets))
    path = write_recording(tmp_path / "b_raw.fif", volts, onsets, classes)
    times = onsets / RATE
    model.export(tmp_path / "model.spdnn")
    decoder, parts = spdnn.Decoder(tmp_path / "model.spdnn"), []
    chunks = np.split(volts.T, np.maximum((times + lateness) * RATE, 0).astype(int))
    for chunk, time, label in zip(chunks, times, classes, strict=False):
        parts += [decoder.push(chunk), decoder.mark(time, label)]
    parts += [decoder.push(chunks[-1]), decoder.finish()]
    assert [own for part in parts for own in part.stimuli] == list(classes)
    np.testing.assert_array_equal(joined(*parts).onsets, times)
    np.testing.assert_allclose(joined(*parts).scores, model.scores(path), atol=1e-9, rtol=0)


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
        (["standardize", *FRONT], MDM, "`standardize`"),
        (FRONT, {"classifier": "svm"}, "`svm`"),
        (FRONT, with_metric("mdm", "bures_wasserstein"), "`mdm` with the metric bures_wasserstein"),
        (FRONT, {"layers": [*HEAD, "gelu", "linear"]}, "`gelu`"),
    ],
)
def test_what_the_runtime_cannot_run_is_refused_by_name(tmp_path, steps, model, words):
    with pytest.raises(spdnn.InputError, match=words):
        trained(tmp_path, steps, model).export(tmp_path / "model.spdnn")
    assert not (tmp_path / "model.spdnn").exists()

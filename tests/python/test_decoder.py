import mne
import numpy as np
import pytest
import spdnn
import torch
from running_signal import BIMAP, CAUSAL, EPOCHS, HEAD, NAMES, RATE, signal, train


@pytest.fixture
def recording(project):
    return train(project, [CAUSAL, EPOCHS], {"layers": [BIMAP, "reeig", *HEAD]})


@pytest.fixture
def model(project, recording):
    return spdnn.load(project.model)


@pytest.fixture
def decoder(model, tmp_path):
    model.export(tmp_path / "model.spdnn")
    return spdnn.Decoder(tmp_path / "model.spdnn", every=0.2)


def test_files_raws_and_arrays_give_the_same_windows(model, recording):
    expected = model.predict_every(recording, 0.2)
    assert set(expected.files) == {str(recording)}
    assert set(expected.predicted) <= set(model.classes)
    raw = mne.io.read_raw(recording, verbose="error")
    for other in (
        model.predict_every(raw, 0.2),
        model.predict_every(raw.get_data()[::-1], 0.2, sfreq=RATE, channels=NAMES[::-1]),
        model.predict_every(raw.get_data(), 0.2),
    ):
        np.testing.assert_array_equal(other.onsets, expected.onsets)
        np.testing.assert_allclose(other.scores, expected.scores, atol=1e-12)


def test_chunks_of_any_size_give_the_scores_of_sliding_windows(model, recording, decoder):
    assert (decoder.channels, decoder.sfreq, decoder.window) == (NAMES, RATE, (0.25, 1))
    samples = signal(seed=1, trials=15)[0].T
    cuts = np.sort(np.random.default_rng(0).integers(len(samples), size=300))
    parts = [decoder.push(chunk) for chunk in np.split(samples, cuts)]
    expected = model.predict_every(recording, 0.2)
    np.testing.assert_array_equal(np.concatenate([p.onsets for p in parts]), expected.onsets)
    np.testing.assert_allclose(np.vstack([p.scores for p in parts]), expected.scores, atol=1e-9)


def test_the_decoder_names_bad_input(decoder, tmp_path):
    volts = signal(trials=3)[0]
    with pytest.raises(spdnn.InputError, match="samples x 9 channels"):
        decoder.push(volts)
    with pytest.warns(spdnn.ResultWarning, match="volts"):
        decoder.push(1e6 * volts.T)
    volts[3] = np.nan
    with pytest.warns(spdnn.ResultWarning, match="no decision while C4"):
        assert set(decoder.push(volts.T).predicted) == {"no decision"}
    device = [name for name in NAMES[::-1] if name != "EOG"]
    assert decoder.positions_in(["X", *device]) == [8, 7, 6, 5, 0, 4, 3, 2, 1]
    with pytest.raises(spdnn.InputError, match="Fz"):
        decoder.positions_in(NAMES[1:])
    (tmp_path / "cut.spdnn").write_bytes((tmp_path / "model.spdnn").read_bytes()[:-1])
    with pytest.raises(spdnn.InputError, match="damaged"):
        spdnn.Decoder(tmp_path / "cut.spdnn", 1)


def test_torch_export_takes_signals_of_any_length(model, recording):
    module = model.to_module(from_signal=True)
    assert (module.sfreq, module.window, module.unit) == (RATE, [0.25, 1], "V")
    example = tuple(map(torch.from_numpy, signal(trials=4)[:2]))
    free = torch.export.Dim.AUTO
    program = torch.export.export(module, example, dynamic_shapes=({1: free}, {0: free}))
    scores = program.module()(*map(torch.from_numpy, signal(seed=1, trials=15)[:2]))
    np.testing.assert_allclose(scores, model.scores(recording), atol=1e-8)


def test_a_regression_decodes_numbers(tmp_path):
    volts, onsets, classes = signal()
    epochs = np.stack([volts[:, onset : onset + RATE] for onset in onsets])
    spdnn.write_dataset(tmp_path / "data.h5", epochs, 10.5 * classes, sfreq=RATE)
    for name, parts in {
        "ridge": {"steps": ["covariance", "tangent_space"], "model": {"classifier": "ridge"}},
        "network": {"model": {"layers": HEAD}, "training": {"epochs": 2}},
    }.items():
        config = {"task": "regression", "evaluation": {"split": "none"}} | parts
        spdnn.train(config, data=tmp_path / "data.h5", out=tmp_path / name)
        model = spdnn.load(tmp_path / name)
        model.export(tmp_path / "model.spdnn")
        live = spdnn.Decoder(tmp_path / "model.spdnn", 1).push(volts.T)
        np.testing.assert_allclose(live.predicted[1::2][:45], model.predict(epochs), atol=1e-9)

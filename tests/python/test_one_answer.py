"""What a model knows of its training data holds however it is asked."""

import contextlib
import pickle
import warnings

import mne
import numpy as np
import pytest
import scipy.signal
import spdnn
import torch
from conftest import ROOT, load_export
from every_part import BAND, RATE, Data
from spdnn.estimators import ConfigClassifier, Covariance

DATA = Data(classes=2)
EPOCHS = {"type": "epochs", "events": ["left", "right"], "duration": 1}
FIXTURES = ROOT / "tests/fixtures"
mne.set_log_level("error")


def fitted(steps, x, model=None, **groups):
    config = {"steps": steps, "model": model or {"classifier": "mdm"}}
    return ConfigClassifier(config, sfreq=RATE).fit(x, DATA.labels, **groups)


def filtered(signal):
    return scipy.signal.sosfiltfilt(
        scipy.signal.butter(4, [8, 28], "band", fs=RATE, output="sos"), signal
    )


@contextlib.contextmanager
def no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", spdnn.ResultWarning)
        yield


def test_later_trials_are_filtered_if_those_of_training_were():
    wide, narrow = DATA.cut(), DATA.cut(filtered(DATA.signal))
    plain = Covariance().fit_transform
    left_alone = pickle.loads(pickle.dumps(fitted([BAND, EPOCHS], narrow).model_))
    with no_warning():
        np.testing.assert_array_equal(left_alone.embed(narrow), plain(narrow))
    with pytest.warns(spdnn.ResultWarning, match="have not had `bandpass`.*It is not applied"):
        np.testing.assert_array_equal(left_alone.embed(wide), plain(wide))
    with pytest.warns(spdnn.ResultWarning, match="have had `bandpass`.*It is applied"):
        twice = fitted([BAND, EPOCHS], wide).model_.embed(narrow)
    np.testing.assert_allclose(twice, fitted([BAND], wide).model_.embed(narrow), rtol=1e-12)


def test_what_epochs_state_overrules_the_record():
    model = fitted([BAND, EPOCHS], DATA.cut()).model_
    epochs = mne.Epochs(
        DATA.raw().filter(8, 28), tmin=0, tmax=1 - 1 / RATE, baseline=None, preload=True
    )
    with no_warning():
        np.testing.assert_array_equal(model.embed(epochs), Covariance().fit_transform(epochs))


@pytest.mark.filterwarnings("ignore:the step `standardize` is skipped")
def test_a_step_that_training_went_without_stays_out_of_recordings():
    model = fitted(["standardize", EPOCHS], DATA.cut()).model_
    np.testing.assert_allclose(
        model.scores(DATA.raw()), fitted([], DATA.cut()).predict_proba(DATA.cut())
    )


@pytest.mark.parametrize("form", ["Epochs", "array"])
def test_a_model_of_filtered_trials_says_what_a_signal_needs(tmp_path, form):
    raw = DATA.raw().filter(8, 28)
    epochs = mne.Epochs(raw, tmin=0, tmax=1 - 1 / RATE, baseline=None, preload=True)
    model = fitted([], epochs if form == "Epochs" else epochs.get_data()).model_
    for ask in (
        lambda: model.export(tmp_path / "a.spdnn"),
        lambda: spdnn.Decoder(tmp_path / "a.spdnn", 1),
        lambda: model.export(tmp_path / "a.pt", from_signal=True),
        lambda: model.predict_every(DATA.signal, 1),
    ):
        with pytest.warns(
            spdnn.ResultWarning, match="filtered (to 8-28|to [6-8]-[23]\\d|above [6-8]) Hz"
        ):
            ask()
    with no_warning():
        model.predict_every(raw.get_data(), 1)
        fitted([BAND | {"low": 9, "high": 26}], epochs).model_.export(tmp_path / "b.spdnn")
        fitted([], DATA.cut()).model_.export(tmp_path / "c.spdnn")


@pytest.mark.parametrize(("edges", "words"), [((8, None), "above"), ((None, 15), "below")])
def test_a_model_of_a_filtered_recording_names_an_unfiltered_one(edges, words):
    raw = DATA.raw().filter(*edges)
    model = ConfigClassifier({"steps": [EPOCHS], "model": {"classifier": "mdm"}}).fit(raw).model_
    with no_warning():
        model.scores(raw)
    with pytest.warns(spdnn.ResultWarning, match=f"look filtered {words}"):
        model.scores(DATA.raw())


def test_a_model_that_needs_a_baseline_says_so(tmp_path):
    model = fitted(["flatten"], DATA.cut(), {"classifier": "lda"}).model_
    for ask in (
        lambda: model.export(tmp_path / "a.spdnn"),
        lambda: model.scores(DATA.cut() + 1e-4),
    ):
        with pytest.warns(spdnn.ResultWarning, match="baseline"):
            ask()
    of_covariances = fitted(["erp"], DATA.cut()).model_
    with no_warning():
        of_covariances.export(tmp_path / "b.spdnn")


def test_a_recording_is_filtered_window_by_window_if_the_training_trials_were():
    model = fitted([BAND, EPOCHS], DATA.cut()).model_
    np.testing.assert_allclose(model.scores(DATA.raw()), model.scores(DATA.cut()), atol=1e-12)
    np.testing.assert_allclose(
        model.predict_every(DATA.signal, 1).scores[1], model.scores(DATA.cut())[0], atol=1e-12
    )


def test_a_step_reaches_the_other_channels_of_an_mne_object(tmp_path):
    raw = DATA.raw().set_channel_types({"Oz": "eog"})
    raw.save(tmp_path / "a_raw.fif", fmt="double")
    config = {
        "steps": [{"type": "pick", "types": ["eeg", "eog"]}, EPOCHS],
        "model": {"classifier": "mdm"},
    }
    of_file = spdnn.train(
        config | {"evaluation": {"split": "none"}}, tmp_path / "a_raw.fif", tmp_path / "run"
    ).model()
    of_raw = ConfigClassifier(config).fit(raw).model_
    assert of_raw.channels == DATA.names
    for model in (of_file, of_raw):
        np.testing.assert_allclose(
            model.scores(raw), of_file.scores(tmp_path / "a_raw.fif"), atol=1e-9
        )


@pytest.mark.parametrize("steps", [["recenter"], ["recenter", "stretch"]])
def test_a_lone_trial_of_a_training_session_scores_as_in_its_company(steps):
    model, x = (
        fitted(steps, DATA.cut(), session=DATA.sessions).model_,
        DATA.cut()[DATA.sessions == 2],
    )
    with no_warning():
        np.testing.assert_allclose(model.scores(x[:1], session=2), model.scores(x, session=2)[:1])


def test_unfiltered_epochs_are_named_to_a_model_of_filtered_ones():
    def cut(raw):
        return mne.Epochs(raw, tmin=0, tmax=1, baseline=None, preload=True)

    with pytest.warns(spdnn.ResultWarning, match="those in training to 8-28 Hz"):
        fitted([], cut(DATA.raw().filter(8, 28))).predict(cut(DATA.raw()))


def test_a_decoder_states_its_unit(tmp_path):
    for unit, words in ((1, "V"), (1e6, "that of the training data")):
        fitted([], unit * DATA.cut()).model_.export(tmp_path / "a.spdnn")
        assert spdnn.Decoder(tmp_path / "a.spdnn", 1).unit.startswith(words)


def test_square_signals_are_refused_by_a_module_that_takes_only_matrices(tmp_path):
    x = Data(channels=16, samples=16, classes=2).cut()
    model = fitted([{"type": "covariance", "estimator": "oas"}, "shrink"], x, kind="signals").model_
    model.export(tmp_path / "a.pt")
    for module in (load_export(tmp_path / "a.pt"), model.to_module()):
        with pytest.raises((torch.jit.Error, RuntimeError), match="not signals"):
            module(torch.tensor(x))


def test_an_estimator_scores_rejected_trials_and_pools_windows():
    x = DATA.cut()
    strict = fitted([{"type": "reject", "peak_to_peak": 1e-3}], x)
    pooled = fitted([{"type": "windows", "duration": 0.5}], x)
    expected = pooled.model_.scores(x).reshape(len(x), 2, 2).mean(1)
    np.testing.assert_allclose(pooled.predict_proba(x), expected)
    plain = fitted([], x)
    x[3] *= 100
    with pytest.warns(spdnn.ResultWarning) as said:
        np.testing.assert_allclose(strict.predict_proba(x), plain.predict_proba(x))
    assert any("scored all the same" in str(warning.message) for warning in said)


def test_a_dictionary_extends_a_file(tmp_path):
    (tmp_path / "base.yaml").write_text("steps: [tangent_space]\nmodel: {classifier: lda}\n")
    x, y, changes = DATA.cut(), DATA.labels, {"model.classifier": "elastic_net"}
    found = ConfigClassifier({"extends": str(tmp_path / "base.yaml")}, changes).fit(x, y)
    expected = ConfigClassifier(tmp_path / "base.yaml", changes).fit(x, y)
    np.testing.assert_array_equal(found.predict_proba(x), expected.predict_proba(x))


@pytest.mark.parametrize("name", ["a.ort", "a.ORT", "a.pt2", "model.h5"])
def test_an_export_is_not_written_under_the_name_of_another_format(tmp_path, name):
    with pytest.raises(spdnn.InputError, match="pt for TorchScript"):
        fitted([], DATA.cut()).model_.export(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_fgmdm_refuses_a_filter_that_leaves_the_spd_matrices():
    x = DATA.cut() * np.random.default_rng(0).lognormal(size=(DATA.trials, DATA.channels, 1))
    with pytest.raises(spdnn.InputError, match="use one metric for both"):
        fitted([], x, {"classifier": {"type": "fgmdm", "map_metric": "euclidean"}})


def test_a_batch_norm_module_remembers_the_domains_that_it_trained_on():
    norm = spdnn.nn.SpdBatchNorm((2, 2), domains=3, momentum=1, bias=False).double()
    x = torch.eye(2, dtype=torch.float64) * torch.tensor([2.0, 2, 8, 8])[:, None, None]
    norm(x, domains=torch.tensor([0, 0, 1, 1]))
    norm.eval()
    with no_warning():
        torch.testing.assert_close(norm(x[:1], domains=torch.tensor([0]))[0], torch.eye(2).double())
    with pytest.warns(spdnn.ResultWarning, match="training statistics"):
        torch.testing.assert_close(
            norm(x[:1], domains=torch.tensor([2]))[0], torch.eye(2).double() / 4
        )


def test_a_released_decoder_keeps_its_scores_and_a_new_export_forgets_in_time(tmp_path):
    stored = np.load(FIXTURES / "runtime-1/recentred.npz")
    released = spdnn.Decoder(FIXTURES / "runtime-1/recentred.spdnn", 0.25)
    np.testing.assert_allclose(
        released.push(stored["signal"].T).scores, stored["often"], atol=1e-12
    )
    spdnn.load(FIXTURES / "runtime-1/recentred.h5").export(tmp_path / "a.spdnn")
    again = spdnn.Decoder(tmp_path / "a.spdnn", 0.25).push(stored["signal"].T)
    np.testing.assert_allclose(again.scores[::4], stored["once"], atol=1e-12)


def test_released_pickles_of_estimators_load():
    for estimator, x, expected in pickle.loads(
        (FIXTURES / "python-0.2/estimators.pickle").read_bytes()
    ):
        ask = getattr(estimator, "predict_proba", None) or estimator.transform
        np.testing.assert_allclose(ask(x), expected, atol=1e-10)

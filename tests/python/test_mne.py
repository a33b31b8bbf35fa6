"""Epochs, arrays and Raw get the steps that a recording gets."""

import pickle
import warnings

import h5py
import mne
import numpy as np
import pytest
import scipy.signal
import spdnn
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from spdnn import estimators as e

mne.set_log_level("error")
NAMES = ["F3", "C3", "Cz", "C4", "Pz"]
BAND = {"type": "bandpass", "low": 7, "high": 30}
BANK = {"type": "filter_bank", "bands": [[8, 12], [20, 30]]}
EPOCHS = {"type": "epochs", "events": ["a", "b"], "start": 0.5, "duration": 2}
Y = np.array(["a", "b"] * 20)


def recording(seed=0):
    """The classes differ at 10 Hz, under drift and mains noise that are far stronger."""
    rng, time = np.random.default_rng(seed), np.arange(164 * 160) / 160
    signal = rng.normal(size=(5, len(time))) + rng.normal(size=(5, len(time))).cumsum(1)
    signal += 5 * np.sin(2 * np.pi * 50 * time + rng.uniform(0, 6, (5, 1)))
    for channel, first in ((1, 2), (3, 6)):
        signal[channel] += 2 * np.sin(2 * np.pi * 10 * time) * ((time - first) % 8 < 3)
    raw = mne.io.RawArray(signal * 1e-6, mne.create_info(NAMES, 160, "eeg"))
    return raw.set_annotations(mne.Annotations(2 + 4 * np.arange(40), 0, Y))


def cut(raw, tmin=0.5, tmax=2.5 - 1 / 160):
    return mne.Epochs(raw, *mne.events_from_annotations(raw), tmin, tmax, None, preload=True)


def filtered(x, low, high, sfreq=160, kind="bandpass", order=4):
    return scipy.signal.sosfiltfilt(
        scipy.signal.butter(order, [low, high], kind, fs=sfreq, output="sos"), x
    )


def covariances(x):
    return e.Covariance().fit_transform(x)


def model_of(steps, data, **options):
    config = {"steps": steps, "model": {"classifier": "mdm"}}
    return e.ConfigClassifier(config, **options).fit(data, Y if options else None).model_


@pytest.fixture(autouse=True)
def no_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", spdnn.ResultWarning)
        yield


def test_a_raw_is_filtered_and_cut():
    raw = recording().crop(1)
    model = model_of([BAND, EPOCHS], raw)
    expected = cut(raw.copy().apply_function(lambda x: filtered(x, 7, 30)))
    np.testing.assert_allclose(model.embed(raw), covariances(expected), rtol=1e-7)
    assert (model.predict(recording(1).reorder_channels(NAMES[::-1])) == Y).all()


def test_a_raws_stim_channel_gives_events_and_is_not_trained_on():
    codes = np.zeros((1, 164 * 160))
    codes[0, (2 + 4 * np.arange(40)) * 160] = [1, 2] * 20
    stim = mne.io.RawArray(codes, mne.create_info(["STI"], 160, "stim"))
    raw = recording().set_annotations(None).add_channels([stim])
    model = model_of([BAND, EPOCHS | {"events": {1: "a", 2: "b"}}], raw)
    np.testing.assert_allclose(
        model.scores(raw), model_of([BAND, EPOCHS], recording()).scores(recording())
    )
    with pytest.raises(spdnn.InputError, match="no step `epochs`"):
        e.Mdm().fit(cut(raw.set_annotations(recording().annotations))).model_.predict(raw)


def test_a_raws_lines_and_pauses_are_read_as_those_of_a_file():
    lines = np.zeros((2, 164 * 160))
    lines[np.arange(40) % 2, (2 + 4 * np.arange(40)) * 160] = 1
    stim = mne.io.RawArray(lines, mne.create_info(["DIN1", "DIN2"], 160, "stim"))
    raw = recording().set_annotations(None).add_channels([stim])
    model = model_of([BAND, EPOCHS | {"events": {"DIN1": "a", "DIN2": "b"}}], raw)
    assert (model.predict(raw) == Y).all()
    with pytest.warns(spdnn.ResultWarning, match="2 of 40 epochs"):
        assert len(model.predict(raw.set_annotations(mne.Annotations(9, 8, "BAD_ACQ_SKIP")))) == 38


def test_unfiltered_epochs_and_arrays_are_filtered():
    model, epochs = model_of([BAND, EPOCHS], recording()), cut(recording(1))
    expected = covariances(filtered(epochs.get_data(), 7, 30))
    for data in (epochs, epochs.get_data(), epochs.copy().reorder_channels(NAMES[::-1])):
        np.testing.assert_allclose(model.embed(data), expected, rtol=1e-7)
    assert (model.predict(epochs[:1]) == Y[:1]).all()


def test_longer_epochs_are_cropped_after_filtering():
    model, epochs = model_of([BAND, EPOCHS], recording()), cut(recording(1), -1, 3)
    expected = covariances(filtered(epochs.get_data(), 7, 30)[..., 240:560])
    np.testing.assert_allclose(model.embed(epochs), expected, rtol=1e-7)


@pytest.mark.parametrize(
    "apply",
    [
        lambda raw: raw.filter(7, 30),
        lambda raw: raw.filter(8, 25, method="iir"),
        lambda raw: raw.filter(7, 30, method="iir", phase="forward"),
        lambda raw: raw.apply_function(lambda x: filtered(x, 7, 30)),
        lambda raw: raw.apply_function(lambda x: filtered(x, 8, 12)),
    ],
)
def test_filtered_data_is_left_alone(apply):
    model = model_of([{"type": "notch"}, BAND, EPOCHS], recording())
    epochs = cut(apply(recording(1)))
    for data in (epochs, epochs.get_data()):
        np.testing.assert_array_equal(model.embed(data), covariances(epochs))


def test_a_wider_filter_does_not_count():
    epochs = cut(recording(1).filter(1, 40))
    expected = covariances(filtered(epochs.get_data(), 7, 30))
    np.testing.assert_allclose(
        model_of([BAND, EPOCHS], recording()).embed(epochs), expected, rtol=1e-7
    )


def test_a_notch_and_a_high_pass_are_applied_where_they_are_needed():
    x = cut(recording()).get_data()
    notched = model_of([{"type": "notch"}, EPOCHS], recording())
    expected = covariances(filtered(x, 49, 51, kind="bandstop", order=2))
    np.testing.assert_allclose(notched.embed(x), expected, rtol=1e-7)
    slow = model_of([{"type": "bandpass", "low": 0.5}, EPOCHS], recording())
    assert not np.allclose(slow.embed(x), covariances(x), rtol=1e-2, atol=0)


def test_a_bank_a_reference_and_a_pick_reach_training_arrays():
    x = cut(recording()).get_data()
    steps = ["rereference", {"type": "pick", "channels": ["C4", "C3"]}, BANK, EPOCHS]
    model = model_of(steps, x, sfreq=160, channels=NAMES)
    picked = (x - x.mean(1, keepdims=True))[:, [3, 1]]
    expected = covariances(np.stack([filtered(picked, *band) for band in BANK["bands"]], 1))
    for data in (x, picked):
        np.testing.assert_allclose(model.embed(data), expected, rtol=1e-7)
    with pytest.raises(spdnn.InputError, match="rate is unknown; pass `sfreq`"):
        model_of([BANK, EPOCHS], x, channels=NAMES)


def test_another_rate_is_resampled_or_named():
    layers = [{"type": "temporal_conv", "kernel": 9}, "covariance", "logeig", "vectorize", "linear"]
    config = {"steps": [BAND, EPOCHS], "model": {"layers": layers}, "training": {"epochs": 5}}
    model = e.ConfigClassifier(config).fit(recording()).model_
    epochs = cut(recording(1).filter(7, 30))
    faster = epochs.copy().resample(320)
    with pytest.warns(spdnn.ResultWarning, match="resampling from 320 Hz"):
        np.testing.assert_allclose(model.scores(faster), model.scores(epochs), atol=0.02)
    with pytest.warns(spdnn.ResultWarning, match="if their rate is another, pass `sfreq`"):
        model_of([BAND, EPOCHS], recording()).scores(faster.get_data())
    with pytest.raises(spdnn.InputError, match="sfreq is 100, but"):
        model.scores(epochs, sfreq=100)


def test_a_step_that_needs_the_recording_is_named():
    with pytest.warns(spdnn.ResultWarning, match="`standardize` is skipped"):
        model_of(["standardize", EPOCHS], cut(recording()))


def test_transformers_match_channels_by_name():
    epochs = cut(recording().filter(7, 30))
    pipeline = make_pipeline(e.Covariance(), e.Mdm()).fit(epochs, Y)
    reordered = epochs.copy().reorder_channels(NAMES[::-1])
    np.testing.assert_array_equal(pipeline.predict_proba(reordered), pipeline.predict_proba(epochs))
    with pytest.raises(spdnn.InputError, match="missing: 'Cz'"):
        pipeline.predict(epochs.drop_channels("Cz"))


def test_cross_validation_drops_the_stim_channel():
    x, y = np.random.default_rng(0).normal(size=(80, 4, 100)) * 1e-5, np.arange(80) % 2
    x[:, 3] = 0
    x[:, 3, 0] = y + 1
    epochs = mne.EpochsArray(x, mne.create_info(4, 100, ["eeg"] * 3 + ["stim"]))
    scores = cross_val_score(e.Mdm(), epochs, y, error_score="raise")
    assert scores == pytest.approx(cross_val_score(e.Mdm(), x[:, :3], y))


def test_overlapping_epochs_of_one_class_are_one_trial(tmp_path):
    block = np.arange(100) // 10
    events = np.c_[np.arange(100) * 100 + block * 400, 0 * block, block % 2 + 1]
    noise = np.random.default_rng(0).normal(size=(5, 15000)) * 1e-5
    raw = mne.io.RawArray(noise, mne.create_info(NAMES, 100, "eeg"))
    with pytest.warns(spdnn.ResultWarning, match="chain"):
        spdnn.write_dataset(tmp_path / "a.h5", mne.Epochs(raw, events, None, 0, 3.99, None))
    made_up = mne.EpochsArray(noise.reshape(5, 100, 150).swapaxes(0, 1), raw.info)
    spdnn.write_dataset(tmp_path / "b.h5", made_up, block % 2)
    with h5py.File(tmp_path / "a.h5") as chained, h5py.File(tmp_path / "b.h5") as apart:
        assert np.unique(chained["trial"][()], return_counts=True)[1].tolist() == [10] * 10
        assert "trial" not in apart


def test_another_unit_window_or_band_is_named():
    raw = recording()
    model = model_of([BAND, EPOCHS], raw)
    with pytest.warns(spdnn.ResultWarning, match="1e12 times that of the training data"):
        pickle.loads(pickle.dumps(model)).predict(cut(raw).get_data() * 1e6)
    with pytest.warns(spdnn.ResultWarning, match="start -2 s after their events"):
        model.predict(cut(raw, -2, -1 / 160))
    with pytest.warns(spdnn.ResultWarning, match="filtered to 35-70 Hz"):
        model.predict(cut(raw.copy().filter(35, 70)))

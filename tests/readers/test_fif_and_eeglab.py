"""FIF and EEGLAB files read as MNE reads them."""

import gzip
import resource
import struct
import subprocess

import eeglabio.raw
import mne
import numpy as np
import pytest
import scipy.io
from conftest import PROGRAM, SANITIZED, refusal
from reading import ARRAYS, MDM, TWENTY_EACH, converted, count_tested, inspected, trained_channels
from recording_files import CHANNELS, CUES, SAMPLES, noise, pulses

mne.set_log_level("error")
LONG = "a name of more than fifteen letters"


def assert_signals(ours, expected):
    scale = np.abs(expected).max(-1, keepdims=True) + 1e-300
    np.testing.assert_allclose(ours / scale, expected / scale, atol=1e-6, rtol=0)


def assert_raw(path, folder, more_events=()):
    raw, ours = mne.io.read_raw(path, preload=True), converted(path, folder)
    assert (ours["channels"], ours["sfreq"]) == (raw.ch_names, raw.info["sfreq"])
    assert ours["bad_channels"] == raw.info["bads"]
    assert_signals(ours["signal"], raw.get_data())
    samples = np.rint((raw.annotations.onset - raw.first_time) * raw.info["sfreq"])
    events = {*zip(samples, raw.annotations.description, strict=True), *more_events}
    if "stim" in raw and not more_events:
        found = mne.find_events(raw, consecutive=True, shortest_event=1)
        events |= {(at - raw.first_samp, str(code)) for at, _, code in found}
    assert set(ours["events"]) == events
    return raw, ours


def assert_epochs(path, folder):
    epochs = mne.read_epochs_eeglab(path) if path.suffix == ".set" else mne.read_epochs(path)
    ours = converted(path, folder)
    assert (ours["channels"], ours["sfreq"]) == (epochs.ch_names, epochs.info["sfreq"])
    assert_signals(ours["X"], epochs.get_data())
    assert inspected(path)["start"] == pytest.approx(epochs.tmin)
    names = {code: name for name, code in epochs.event_id.items()}
    return [label.decode() for label in ours["y"]], [names[code] for code in epochs.events[:, 2]]


@pytest.fixture
def raw():
    types = ["eeg", "eeg", "eeg", "eeg", "eog", "mag", "grad", "misc", "stim"]
    info = mne.create_info([*CHANNELS[:3], LONG, "X1", "M1", "G1", "X2", "STI 014"], 100, types)
    scales = np.array([1e-6] * 5 + [1e-15, 1e-13, 1])[:, None]
    made = mne.io.RawArray(np.vstack([noise(8) * scales, pulses(length=3)]), info, first_samp=777)
    made.info["bads"] = ["Cz", LONG]
    return made.set_annotations(mne.Annotations([2.5, 7.25], [1, 0], ["BAD_blink", "a:b;é"]))


@pytest.fixture
def epochs(raw):
    events = mne.find_events(raw)
    names = {"go/left": 1, "go:right": 2}
    return mne.Epochs(raw, events, names, -0.1, 0.8, None, reject_by_annotation=False, preload=True)


@pytest.mark.parametrize(
    "pattern",
    ["formats/fif/*raw.fif*", "formats/eeglab/*raw*.set", "formats/eeglab/eeglab_data.set"],
)
def test_real_recordings(real_data, tmp_path, pattern):
    paths = sorted(real_data.glob(pattern))
    assert paths
    for path in paths:
        assert_raw(path, tmp_path)


def test_real_events_beside_a_recording(real_data, tmp_path):
    listed = mne.read_events(real_data / "ssvep-exo/S01_run1-eve.fif")
    path = real_data / "ssvep-exo/S01_run1_raw.fif"
    assert_raw(path, tmp_path, [(at, str(code)) for at, _, code in listed])
    assert inspected(path.parent)["files"] == 12
    assert "only events" in refusal("inspect", real_data / "formats/fif/test-eve.fif.gz")


def test_real_epochs(real_data, tmp_path):
    ours, theirs = assert_epochs(real_data / "formats/fif/ssvep-epo.fif", tmp_path)
    assert ours == theirs
    for name in ("test_epochs.set", "test_epochs_onefile.set"):
        # MNE joins all events of an epoch. These are the ones at time 0.
        ours, _ = assert_epochs(real_data / "formats/eeglab" / name, tmp_path)
        assert ours == ["S255", "S  8", "S255", "S  9"]


@pytest.mark.parametrize(
    ("name", "stored", "dated"),
    [("a_raw.fif", "single", False), ("a_raw.fif.gz", "double", True)],
)
def test_types_bad_channels_and_annotations(raw, tmp_path, name, stored, dated):
    raw.set_meas_date(1.6e9 if dated else None).save(tmp_path / name, fmt=stored)
    read, ours = assert_raw(tmp_path / name, tmp_path)
    assert ours["channel_types"] == read.get_channel_types()
    assert inspected(tmp_path / name)["channels"] == ["C3", "C4", "M1", "G1"]


@pytest.mark.parametrize("stored", ["short", "int"])
def test_integers_are_calibrated(raw, tmp_path, stored):
    raw.pick(["C3", "C4"])
    raw._cals[:] = 1e-7
    for channel in raw.info["chs"]:
        channel["cal"], channel["range"] = 1e-5, 0.01
    raw.save(tmp_path / "a_raw.fif", fmt=stored)
    assert_raw(tmp_path / "a_raw.fif", tmp_path)


def test_an_events_file_replaces_the_stim_channel(raw, tmp_path):
    raw.save(tmp_path / "a_raw.fif")
    mne.write_events(tmp_path / "a-eve.fif.gz", np.array([[1000, 0, 5], [2000, 0, -6]]))
    assert_raw(tmp_path / "a_raw.fif", tmp_path, [(223, "5"), (1223, "-6")])


def test_joints_and_skips_are_gaps(raw, tmp_path):
    joined = mne.concatenate_raws([raw.copy(), raw.copy()])
    joined.annotations.append(joined.first_time + 10, 2, "BAD_ACQ_SKIP")
    joined.save(tmp_path / "a_raw.fif", buffer_size_sec=1)
    assert list(assert_raw(tmp_path / "a_raw.fif", tmp_path)[1]["gaps"]) == [1000, 1200, SAMPLES]


@pytest.mark.parametrize("naming", ["neuromag", "bids"])
def test_split_files_are_one_recording(tmp_path, naming):
    info = mne.create_info(CHANNELS, 100, "eeg")
    whole = mne.io.RawArray(noise(4, 250_000) * 1e-6, info)
    whole.set_annotations(mne.Annotations([1, 2400], 0, ["a", "b"]))
    parts = whole.save(tmp_path / "a_eeg.fif", split_size="2MB", split_naming=naming)
    assert len(parts) > 2
    assert_raw(parts[0], tmp_path)
    (tmp_path / "converted.h5").unlink()
    assert inspected(tmp_path)["shape"] == [4, 250_000]
    parts[1].unlink()
    assert parts[1].name in refusal("inspect", parts[0])


@pytest.mark.parametrize("naming", ["neuromag", "bids"])
def test_split_epochs_are_one_dataset(tmp_path, naming):
    signals = noise(4, 250_000).reshape(500, 4, 500) * 1e-6
    events = np.c_[np.arange(500) * 500, np.zeros(500), 1 + np.arange(500) % 3].astype(int)
    whole = mne.EpochsArray(
        signals, mne.create_info(CHANNELS, 100, "eeg"), events, 0, dict(a=1, b=2, c=3)
    )
    parts = whole.save(tmp_path / "a_epo.fif", split_size="2MB", split_naming=naming)
    assert len(parts) > 1
    assert inspected(tmp_path)["shape"] == [500, 4, 500]
    ours, theirs = assert_epochs(parts[0], tmp_path)
    assert ours == theirs


def test_epochs_train_as_the_recording_does(project, raw, epochs):
    raw.save(project.folder / "a_raw.fif", fmt="double")
    epochs.save(project.folder / "a-epo.fif", fmt="double")
    ours, theirs = assert_epochs(project.folder / "a-epo.fif", project.folder)
    assert ours == theirs
    config = project.config(MDM, steps=[{"type": "pick", "types": ["eeg", "eog"]}, *MDM["steps"]])
    project.train(config, project.folder / "a_raw.fif")
    expected = project.predict(project.folder / "a_raw.fif")
    events = 'steps.epochs.events={"go/left": left, "go:right": right}'
    for name in ("a-epo.fif", "converted.h5"):
        np.testing.assert_allclose(project.predict(project.folder / name), expected, atol=1e-9)
    for name in ("a-epo.fif", "converted.h5"):
        project.train(config, project.folder / name, events)
        assert trained_channels(project) == ["C3", "C4", "X1"]
        assert project.metrics["classes"] == ["left", "right"]
    project.train(project.config(ARRAYS), project.folder / "a-epo.fif")
    assert (project.metrics["classes"], count_tested(project)) == (["go/left", "go:right"], 40)


def test_a_channel_that_is_bad_in_one_file_is_left_out_of_all(project, raw):
    raw.pick(["eeg", "stim"]).info["bads"] = []
    raw.save(project.folder / "a_raw.fif")
    raw.info["bads"] = ["C4"]
    raw.save(project.folder / "b_raw.fif.gz")
    project.train(project.config(MDM), project.folder)
    assert trained_channels(project) == ["C3", "Cz", LONG]


def test_a_joint_is_a_gap_in_an_export_too(raw, tmp_path):
    raw.pick(["C3", "C4"]).set_annotations(None)
    mne.concatenate_raws([raw.copy(), raw]).export(tmp_path / "a.set")
    assert list(converted(tmp_path / "a.set", tmp_path)["gaps"]) == [SAMPLES]


def test_damaged_fif_files(raw, epochs, tmp_path):
    def cut(path):
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
        return path

    raw.save(tmp_path / "a_raw.fif")
    found = inspected(cut(tmp_path / "a_raw.fif"))
    assert 0 < found["samples"] < SAMPLES
    assert "truncated" in found["said"]
    raw.save(tmp_path / "a_raw.fif.gz")
    epochs.save(tmp_path / "a-epo.fif")
    for name in ("a_raw.fif.gz", "a-epo.fif"):
        assert "truncated" in refusal("inspect", cut(tmp_path / name))


@pytest.mark.skipif(SANITIZED, reason="the sanitizers need the whole address space")
def test_unpacked_size_is_limited(tmp_path):
    limit, path = 16 << 30, tmp_path / "a_raw.fif.gz"
    start = gzip.compress(struct.pack(">iiii", 100, 31, 0, 0))
    path.write_bytes(start + gzip.compress(bytes(1 << 24)) * (limit // 8 // (1 << 24) + 1))
    done = subprocess.run(
        [PROGRAM, "inspect", path],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (limit, limit)),
    )
    assert done.returncode == 2
    assert "unpacks to more than" in done.stderr


def test_eeglab_events_boundaries_and_types(tmp_path):
    path = tmp_path / "a.set"
    onsets = np.array([at / 100 for at, _ in CUES] + [20.495])
    names = [code for _, code in CUES] + ["boundary"]
    eeglabio.raw.export_set(
        str(path),
        noise() * 1e-6,
        100,
        CHANNELS,
        annotations=[np.array(names), onsets, onsets * 0],
        ch_types=["EEG", "EEG", "EEG", "EOG"],
    )
    ours = converted(path, tmp_path)
    assert_signals(ours["signal"], mne.io.read_raw(path).get_data())
    assert (ours["channel_types"], list(ours["gaps"])) == (["eeg"] * 3 + ["eog"], [2050])
    assert inspected(path)["events"] == TWENTY_EACH | {"boundary": 1}


def test_eeglab_samples_beside_the_set(tmp_path):
    about = {"nbchan": 4.0, "pnts": 105.0, "trials": 40.0, "srate": 100.0}
    scipy.io.savemat(tmp_path / "a.set", {"EEG": about | {"data": "before-renaming.fdt"}})
    assert "no such file" in refusal("inspect", tmp_path / "a.set")
    (tmp_path / "a.fdt").write_bytes(noise().T.astype("<f4").tobytes())
    expected = noise().reshape(4, 40, 105).swapaxes(0, 1) * 1e-6
    assert_signals(converted(tmp_path / "a.set", tmp_path)["X"], expected)
    assert "a.set" in refusal("inspect", tmp_path / "a.fdt")
    (tmp_path / "a.fdt").write_bytes(bytes(400))
    assert "truncated" in refusal("inspect", tmp_path / "a.set")


def test_variables_still_take_arrays_from_a_set(tmp_path):
    stored = {
        "data": noise().reshape(4, 105, 40),
        "srate": 100.0,
        "trials": 40.0,
        "kinds": [1, 2] * 20,
    }
    scipy.io.savemat(tmp_path / "a.set", {"EEG": stored})
    assert inspected(tmp_path / "a.set")["shape"] == [40, 4, 105]
    found = inspected(tmp_path / "a.set", "data.variables={X: EEG.data, y: EEG.kinds}")
    assert (found["shape"], found["classes"]) == ([40, 4, 105], TWENTY_EACH)

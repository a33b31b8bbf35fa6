"""Which axis counts trials, and whose trials they are."""

import numpy as np
import pytest
import scipy.io
import scipy.signal
from conftest import dataset, refusal
from reading import ARRAYS, MDM, converted, count_tested, inspected, trained_channels
from recording_files import CHANNELS, pulses, write_edf, write_table

X = np.random.default_rng(0).normal(size=(40, 4, 50))
Y = np.tile([1, 2], 20)
STATUS = [("Status", "", None, pulses())]


def saved(path, **arrays):
    scipy.io.savemat(path, arrays)
    return path


@pytest.mark.parametrize(
    ("order", "settings"),
    [
        ((1, 2, 0), []),
        ((2, 1, 0), []),
        ((2, 1, 0), ["data.kind=signals"]),
        ((0, 2, 1), ["data.axes=[trials, samples, channels]"]),
        ((2, 0, 1), ["data.axes=[samples, trials, channels]"]),
        ((2, 0, 1), ["data.channels=[a, b, c, d]"]),
    ],
)
def test_the_axes_are_recognised_or_named(tmp_path, order, settings):
    path = saved(tmp_path / "a.mat", X=X.transpose(order), y=Y)
    np.testing.assert_array_equal(converted(path, tmp_path, *settings)["X"], X)


def test_what_is_open_names_the_key(tmp_path):
    for x in (X.transpose(0, 2, 1), X.transpose(2, 0, 1), X[..., :40]):
        assert "data.axes" in refusal("inspect", saved(tmp_path / "a.mat", X=x, y=Y))
    assert "once each" in refusal(
        "inspect", tmp_path / "a.mat", "--set", "data.axes=[trials, time]"
    )


@pytest.mark.parametrize("count", [100, 50, 4, 1])
def test_a_model_knows_the_axes_of_unlabelled_trials(project, count):
    project.train(project.config(ARRAYS), saved(project.folder / "train.mat", X=X.T, y=Y))
    new = np.random.default_rng(1).normal(size=(count, 4, 50))
    scores = project.predict(saved(project.folder / "test.mat", X=new.T.squeeze()))
    assert len(scores) == count
    by_channels = saved(project.folder / "other.mat", X=new.transpose(1, 2, 0))
    np.testing.assert_array_equal(project.predict(by_channels), scores)
    if count != 50:
        np.testing.assert_array_equal(project.predict(project.data({"X": new})), scores)
    np.testing.assert_allclose(
        scores[:3], project.predict(project.data({"X": new[:3]})), atol=1e-12
    )


def test_unlabelled_trials_are_told_by_their_sibling_or_their_smoothness(tmp_path):
    new = np.random.default_rng(1).normal(size=(100, 4, 50))
    path = saved(tmp_path / "a.mat", x_train=X.T, x_test=new.T)
    assert inspected(path, "data.variables.X=x_test")["shape"] == [100, 4, 50]
    smooth = scipy.signal.lfilter([1], [1, -0.95], new)
    for stored in (smooth, smooth.T):
        assert inspected(saved(path, X=stored))["shape"] == [100, 4, 50]
    assert "data.axes" in inspected(saved(path, X=new.T))["said"]


def test_equal_names_in_two_folders_are_not_pooled_silently(project):
    for name in ("s1", "s2"):
        project.data(dataset(), f"data/{name}/epochs.npz")
    assert '"{subject}/epochs.npz"' in inspected(project.folder / "data")["said"]
    found = inspected(project.folder / "data", "data.pattern={subject}/epochs.npz")
    assert (found["subjects"], found["said"]) == ({"s1": 96, "s2": 96}, "")


def test_inspect_warns_about_pooled_recordings_too(tmp_path):
    for name in ("s1", "s2"):
        write_edf(tmp_path / name / "run.edf")
    assert "pooled as the subject 'run'" in inspected(tmp_path)["said"]


def test_files_that_miss_the_pattern_are_named(project):
    for name in ("S1_run1", "S1_run2", "S1-run3"):
        project.data(dataset(), f"data/{name}.npz")
    pattern = 'data.pattern="{subject}_run{run}.npz"'
    found = inspected(project.folder / "data", pattern)
    assert found["subjects"] == {"S1": 192}
    assert "do not match data.pattern: 'S1-run3.npz'" in found["said"]
    assert "no subject to 1 of the 3 files" in inspected(project.folder / "data/*", pattern)["said"]


@pytest.fixture
def bids(tmp_path):
    root = tmp_path / "bids"
    for seed, (subject, run) in enumerate([("01", 1), ("01", 2), ("02", 1), ("02", 2)]):
        name = f"sub-{subject}/eeg/sub-{subject}_task-x_run-0{run}_eeg.edf"
        write_edf(root / name, STATUS, seed=seed)
        write_edf(root / "derivatives/clean" / name, STATUS, seed=seed)
    write_table(root / "participants.tsv", {"participant_id": ["sub-01", "sub-02"]})
    return root


@pytest.mark.parametrize("pattern", ["", "sub-{subject}/ses-{session}/eeg/*_run-{run}_eeg.edf"])
def test_a_bids_root_needs_no_pattern(project, bids, pattern):
    settings = [f'data.pattern="{pattern}"', "evaluation.split=leave_one_out"]
    project.train(project.config(MDM), bids, *settings)
    names = [fold["name"] for fold in project.metrics["folds"]]
    assert names == ["01-run1", "01-run2", "02-run1", "02-run2"]
    assert count_tested(project) == 160
    assert "derivatives" in project.done.stderr
    assert inspected(bids)["subjects"] == {"01": 2, "02": 2}


def test_channels_are_described_by_the_nearest_table_and_bad_in_any_file(project, bids):
    def describe(name, types, bad):
        status = ["bad" if channel == bad else "good" for channel in CHANNELS]
        write_table(
            bids / name, {"name": CHANNELS, "type": types, "status": status}, separator="\t"
        )

    describe("task-x_channels.tsv", ["EEG", "EEG", "EEG", "MISC"], None)
    describe("sub-02/eeg/sub-02_task-x_channels.tsv", ["EEG"] * 4, "Cz")
    describe("sub-02/eeg/sub-02_task-y_channels.tsv", ["EEG"] * 4, "C3")
    assert inspected(bids / "sub-02")["left_out"] == {"Cz": "bad", "Status": "stim"}
    project.train(project.config(MDM), bids)
    assert trained_channels(project) == inspected(bids)["channels"] == ["C3", "C4"]
    assert "Cz (bad); Pz (misc)" in project.done.stderr
    steps = [{"type": "pick", "types": ["eeg", "bad"]}, *MDM["steps"]]
    project.train(project.config(MDM, steps=steps), bids)
    assert trained_channels(project) == ["C3", "Cz", "C4"]


def test_a_real_bids_tree(real_data):
    found = inspected(real_data / "formats/bids")
    assert (found["subjects"], found["sessions"]) == ({"01": 1}, {"eeg": 1})
    assert set(found["left_out"]) == {"PO10", "ECG", "HEOG", "VEOG", "GSR", "Temperature"}
    assert found["events"] == {"show_stimulus": 1, "start_experiment": 1}

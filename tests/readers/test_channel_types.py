"""Only the brain is trained on, unless `pick` or a stored model asks for more."""

import numpy as np
import pytest
from conftest import dataset, refusal, score_columns, spdnn
from reading import ARRAYS, MDM, TWENTY_EACH, converted, inspected, trained_channels
from recording_files import (
    CHANNELS,
    SAMPLES,
    TIME,
    eeg_columns,
    noise,
    pulses,
    write_brainvision,
    write_edf,
    write_table,
)


@pytest.fixture
def mixed(tmp_path):
    others = [("MARKER", "uV", None, pulses()), ("COUNTER", "uV", None, np.arange(SAMPLES) % 129)]
    return write_edf(tmp_path / "mixed.edf", others, ["C3", "EOG left", "Cz", "ECG", "C4"])


def test_a_stim_channel_does_not_give_the_labels_away(project):
    signal = np.vstack([noise(), pulses(length=5)])
    path = write_brainvision(project.folder / "a.vhdr", signal, [*CHANNELS, "STI 014"])
    config, events = project.config(MDM), "steps.epochs.events={S1: left, S2: right}"
    assert project.train(config, path, events) < 0.75
    assert project.done.stderr.count("leaving out STI 014 (stim)") == 1
    assert trained_channels(project) == CHANNELS
    picked = "steps=[{type: pick, types: [eeg, stim]}, {type: epochs, events: [1, 2], duration: 1}]"
    assert project.train(config, path, picked) == 1


def test_a_second_marker_column_is_no_channel(project):
    columns = {"timestamps": 1.5e9 + TIME, **eeg_columns(), "Marker0": pulses()}
    path = write_table(project.folder / "a.csv", columns | {"Marker1": pulses((1, 9))})
    assert project.train(project.config(MDM), path) < 0.75
    assert trained_channels(project) == CHANNELS
    assert "the codes on 'Marker1' are not read" in project.done.stderr
    assert inspected(path, "data.events.channel=Marker1")["events"] == {"1": 20, "9": 20}


def test_inspect_shows_what_is_trained_on_and_convert_writes_all(mixed, tmp_path):
    found = inspected(mixed)
    assert (found["shape"], found["channels"]) == ([3, SAMPLES], ["C3", "Cz", "C4"])
    assert found["left_out"] == {
        "EOG left": "eog",
        "ECG": "ecg",
        "MARKER": "stim",
        "COUNTER": "misc",
    }
    assert (found["events"], found["events_from"]) == (TWENTY_EACH, ["MARKER"])
    stored = converted(mixed, tmp_path)
    assert stored["channel_types"] == ["eeg", "eog", "eeg", "ecg", "eeg", "stim", "misc"]
    assert len(stored["signal"]) == 7
    again = inspected(tmp_path / "converted.h5")
    assert all(again[key] == found[key] for key in ("shape", "left_out", "events"))


@pytest.mark.parametrize(
    ("pick", "expected"),
    [
        ({"channels": ["ECG", "c3"]}, ["ECG", "c3"]),
        ({"types": ["eeg", "eog"]}, ["C3", "EOG left", "Cz", "C4"]),
        ({"channels": ["ECG"], "types": ["eeg"], "exclude": ["Cz"]}, ["ECG", "C3", "C4"]),
        ({"exclude": ["ECG", "Cz"]}, ["C3", "C4"]),
    ],
)
def test_pick_asks_for_the_rest_wherever_it_stands(project, mixed, pick, expected):
    pick, band = {"type": "pick"} | pick, {"type": "bandpass", "low": 8, "high": 30}
    scores = []
    for steps in ([pick, band, *MDM["steps"]], [band, *MDM["steps"], pick]):
        project.train(project.config(MDM, steps=steps), mixed)
        assert trained_channels(project) == expected
        assert "warning" not in project.done.stderr
        scores.append(project.predict(mixed))
    np.testing.assert_allclose(*scores, atol=1e-9)


def test_a_type_that_is_absent_or_unknown_is_refused(project, mixed):
    def message(kind):
        steps = [{"type": "pick", "types": [kind]}, *MDM["steps"]]
        return project.refusal(project.config(MDM, steps=steps), mixed)

    assert "no channel has the type 'emg'" in message("emg")
    assert "did you mean 'eog'" in message("eogg")


def test_a_file_without_brain_channels_keeps_its_muscles(tmp_path):
    path = write_edf(tmp_path / "a.edf", [("Battery", "%", None, pulses())], ["EMG1", "EMG2"])
    assert inspected(path)["channels"] == ["EMG1", "EMG2"]


def test_a_placeholder_channel_is_left_out(tmp_path):
    others = [("-", "", (0, 0), np.zeros(SAMPLES)), ("Status", "", None, pulses())]
    found = inspected(write_edf(tmp_path / "a.edf", others))
    assert (found["channels"], found["events"]) == (CHANNELS, TWENTY_EACH)


@pytest.mark.parametrize("settings", [[], ["data.memory_budget_mb=3"]], ids=["read", "streamed"])
def test_epochs_in_arrays_have_types_too(project, settings):
    names = ["C3", "HEOG", "Cz", "C4", "Pz", "STI 014"]
    data = project.folder / "S1.h5"
    spdnn(
        "convert",
        project.data(dataset(trials=600, signals=True) | {"channels": names}),
        "--out",
        data,
    )
    network = {"steps": ["covariance"], "training": {"epochs": 1}}
    network["model"] = {"layers": ["logeig", "vectorize", "linear"]}
    project.train(project.config(network), data, *settings)
    assert trained_channels(project) == ["C3", "Cz", "C4", "Pz"]
    project.train(
        project.config(network), data, "steps=[{type: pick, types: [eeg, eog]}]", *settings
    )
    assert trained_channels(project) == names[:5]


def test_matrices_keep_the_channels_that_they_were_made_of(project):
    names = ["C3", "HEOG", "Cz", "C4", "Pz", "Oz"]
    project.train(project.config(ARRAYS), project.data(dataset() | {"channels": names}))
    assert trained_channels(project) == names


@pytest.mark.parametrize("named", [True, False])
def test_a_model_of_matrices_takes_all_channels_of_their_signals(project, named):
    names = {"channels": ["C3", "HEOG", "Cz", "C4", "Pz", "Oz"]}
    signals = dataset(signals=True)
    config = project.config(ARRAYS, steps=["covariance"])
    project.train(config, project.data(dataset() | (names if named else {})))
    expected = project.predict(project.data(signals, "a.npz"))
    np.testing.assert_array_equal(project.predict(project.data(signals | names, "b.npz")), expected)


def test_a_model_finds_a_channel_that_another_file_would_leave_out(project):
    path = write_edf(project.folder / "sub-01_eeg.edf", [("Status", "", None, pulses())])
    project.train(project.config(MDM), path)
    expected = project.predict(path)
    described = {"name": CHANNELS, "type": ["EEG"] * 3 + ["EOG"], "status": ["bad"] + ["good"] * 3}
    write_table(project.folder / "sub-01_channels.tsv", described, separator="\t")
    done = spdnn("predict", project.model, path, "--out", project.folder / "new.csv")
    assert "marks 'C3' as bad" in done.stderr
    np.testing.assert_array_equal(score_columns(project.folder / "new.csv"), expected)


def test_columns_that_are_plainly_no_signal_are_named(tmp_path):
    columns = eeg_columns() | {"a": np.arange(SAMPLES) % 256, "b": pulses()}
    said = inspected(write_table(tmp_path / "a.csv", columns), "data.sfreq=100")["said"]
    assert "'a' looks like a counter or a time, 'b' looks like event codes" in said
    assert "C3" not in said


def test_only_triggers_are_refused(project):
    path = write_edf(project.folder / "a.edf", [("Status", "", None, pulses())], [])
    assert "no channel besides triggers" in refusal(*project.command(project.config(MDM), path))

"""Several lines and lists of events in one recording, and the marks that make gaps."""

import struct

import mne
import numpy as np
import pytest
from conftest import refusal
from reading import MDM, TWENTY_EACH, converted, count_tested, inspected
from recording_files import CHANNELS, CUES, SAMPLES, TIME, eeg_columns, noise, pulses, write_table

mne.set_log_level("error")
LEFT, RIGHT, CODED = pulses((1, 0), 5), pulses((0, 1), 5), pulses(length=5)
SAWTOOTH = np.arange(SAMPLES) * 0.1 % 20 - 10
PRESSES = np.roll(LEFT, 40)


def make_raw(lines=None):
    lines = lines or {}
    info = mne.create_info([*CHANNELS, *lines], 100, ["eeg"] * 4 + ["stim"] * len(lines))
    return mne.io.RawArray(np.vstack([noise() * 1e-6, *lines.values()]), info)


def saved(raw, folder):
    raw.save(folder / "a_raw.fif", overwrite=True)
    return folder / "a_raw.fif"


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ({"DIN1": LEFT, "DIN2": RIGHT}, {"DIN1/1": 20, "DIN2/1": 20}),
        ({"DIN1": 0 * LEFT, "DIN2": RIGHT}, {"DIN2/1": 20}),
        ({"left": LEFT, "right": RIGHT}, {"left/1": 20, "right/1": 20}),
        ({"STI 001": 5 * LEFT, "STI 002": 5 * RIGHT}, {"STI 001/5": 20, "STI 002/5": 20}),
        ({"STI 001": 5 * LEFT, "STI 002": 5 * RIGHT, "STI 014": CODED}, TWENTY_EACH),
        ({"DIN1": LEFT, "DIN2": RIGHT, "STI 014": CODED}, TWENTY_EACH),
        ({"STI101": CODED, "STI201": LEFT, "STI301": SAWTOOTH}, TWENTY_EACH),
        ({"STI101": 0 * CODED, "STI301": SAWTOOTH}, {}),
        ({"STI101": LEFT, "STI102": 0 * LEFT}, {"1": 20}),
        ({"STI101": CODED, "STI102": PRESSES}, {"2": 20, "STI101/1": 20, "STI102/1": 20}),
        ({"Status": CODED, "Trigger": CODED}, TWENTY_EACH),
    ],
)
def test_trigger_lines(tmp_path, lines, expected):
    assert inspected(saved(make_raw(lines), tmp_path))["events"] == expected


def test_a_line_per_class_trains_from_a_file_and_a_table(project):
    raw = make_raw({"DIN1": LEFT, "DIN2": RIGHT})
    table = write_table(
        project.folder / "a.csv", {"time": TIME, **eeg_columns(), "DIN1": LEFT, "DIN2": RIGHT}
    )
    for path in (table, saved(raw, project.folder)):
        project.train(project.config(MDM), path, "steps.epochs.events={DIN1: left, DIN2: right}")
        assert count_tested(project) == 40


@pytest.mark.parametrize("names", [("1", "2"), ("left", "right"), ("2", "3")])
def test_an_event_file_that_repeats_the_annotations_adds_no_cue(project, names):
    raw = make_raw().set_annotations(mne.Annotations(np.arange(1, 41), 0.5, names * 20))
    path = saved(raw, project.folder)
    listed = np.vstack([mne.events_from_annotations(raw)[0], [4150, 0, 9]])
    mne.write_events(project.folder / "a-eve.fif", listed)
    assert inspected(path)["events"] == dict.fromkeys(names, 20) | {"9": 1}
    if names[0] == "left":
        project.train(project.config(MDM), path)
        assert count_tested(project) == 40


def test_no_trial_is_cut_from_a_pause_that_is_filled_with_zeros(project):
    raw = make_raw({"STI 014": CODED})
    raw.apply_function(lambda x: np.where((TIME >= 10.5) & (TIME < 13.5), 0, x))
    raw.set_annotations(mne.Annotations(10.5, 3, "BAD_ACQ_SKIP"))
    raw.export(project.folder / "a.edf")
    raw.save(project.folder / "a_raw.fif", buffer_size_sec=42)
    for name in ("a.edf", "a_raw.fif"):
        assert list(converted(project.folder / name, project.folder)["gaps"]) == [1050, 1350]
    project.train(project.config(MDM), project.folder / "a_raw.fif")
    assert count_tested(project) == 36


def test_fif_tags_may_point_back_but_not_in_a_circle(tmp_path):
    path = saved(make_raw({"STI 014": CODED}), tmp_path)
    content = bytearray(path.read_bytes())
    # The third tag starts at byte 56, and the fourth at 76. The detour lies beyond a first look.
    content += bytes(1 << 19)
    content[68:72] = struct.pack(">i", len(content))
    path.write_bytes(content + struct.pack(">5i", 108, 3, 4, 76, 0))
    assert inspected(tmp_path)["events"] == TWENTY_EACH
    path.write_bytes(content + struct.pack(">5i", 108, 3, 4, 56, 0))
    assert "circle" in refusal("inspect", path)


def test_dsi_streamer(tmp_path):
    title = ["# Sample_Frequency_(Hz) =,100,,", "# Sensor_Data_Units =,mV,,", "# Time =,12:11:12,,"]
    zeros = np.zeros(SAMPLES, int)
    columns = {"Time": TIME, **eeg_columns([*CHANNELS, "CM", "X1", "X2:REOG"]), "Trigger": CODED}
    columns |= {"Time_Offset": zeros, "ADC_Status": zeros, "ADC_Sequence": np.arange(SAMPLES) % 256}
    path = write_table(
        tmp_path / "a.csv", columns | {"Event": zeros, "Comments": [""] * SAMPLES}, title
    )
    found, stored = inspected(path), converted(path, tmp_path)
    assert (found["channels"], found["sfreq_from"], found["gaps"]) == (CHANNELS, "the file", 0)
    assert stored["events"] == CUES
    np.testing.assert_allclose(stored["signal"][:4], noise(7)[:4] * 1e-3)


def test_a_switch_that_rests_high_gives_its_cue_where_it_drops(tmp_path):
    lines = {"DIN1": 1 - LEFT, "DIN2": 1 - RIGHT}
    table = write_table(tmp_path / "a.csv", {"time": TIME, **eeg_columns(), **lines})
    for path in (table, saved(make_raw(lines), tmp_path)):
        assert converted(path, tmp_path)["events"] == [(at, f"DIN{code}/0") for at, code in CUES]


def test_a_signal_is_no_line_of_codes(tmp_path):
    assert (
        "seems to hold a signal"
        in inspected(saved(make_raw({"STI": noise()[0]}), tmp_path))["said"]
    )


def test_zeros_are_a_pause_without_their_annotation(tmp_path):
    raw = make_raw().apply_function(lambda x: np.where((TIME >= 10.5) & (TIME < 13.5), 0, x))
    assert list(converted(saved(raw, tmp_path), tmp_path)["gaps"]) == [1050, 1350]


def test_an_event_file_that_is_out_of_date_is_named(tmp_path):
    raw = make_raw().set_annotations(mne.Annotations(np.arange(1, 41), 0, ["1", "2"] * 20))
    listed = np.vstack([mne.events_from_annotations(raw)[0], [9000, 0, 1]])
    listed[:4, 2] = [2, 1, 2, 1]
    mne.write_events(tmp_path / "a-eve.fif", listed)
    said = inspected(saved(raw, tmp_path))["said"]
    assert "a-eve.fif and the annotations give 4 cues different names" in said
    assert "1 of the 45 events from annotations, a-eve.fif fall where" in said

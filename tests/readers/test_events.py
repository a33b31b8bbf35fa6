"""Events from trigger lines, vectors, label files and BIDS tables."""

import numpy as np
import pandas as pd
import pytest
from conftest import refusal
from reading import MDM, TWENTY_EACH, converted, count_tested, inspected
from recording_files import (
    CHANNELS,
    CUES,
    SAMPLES,
    TIME,
    edf_bytes,
    eeg_columns,
    noise,
    pulses,
    write_brainvision,
    write_edf,
    write_table,
)

LINE = pulses(length=5)
CODES = [1, 2] * 20


def with_status(tmp_path, line):
    return write_edf(tmp_path / "a.bdf", [("Status", "Boolean", None, line)])


def annotated(path, events=None):
    digits = np.rint(10 * noise()).reshape(4, 42, 100)
    events = events or [(at / 100, f"T{code}") for at, code in CUES]
    path.write_bytes(edf_bytes(list(digits), CHANNELS, events=events))
    return path


def with_events_table(tmp_path, **columns):
    columns = {"onset": range(1, 41), "duration": ["n/a"] * 40} | columns
    write_table(tmp_path / "sub-01_events.tsv", columns, separator="\t")
    return annotated(tmp_path / "sub-01_eeg.edf")


@pytest.mark.parametrize(("name", "top"), [("a.edf", 1 << 15), ("a.bdf", 1 << 23)])
def test_scaled_codes_are_rounded(tmp_path, name, top):
    stored = np.floor((LINE + 200) / 400 * (2 * top - 1)) - top
    path = write_edf(tmp_path / name, [("Trigger", "uV", (-200, 200), stored)])
    assert converted(path, tmp_path)["events"] == CUES


def test_a_status_word_keeps_its_bits_whatever_its_limits(tmp_path):
    path = write_edf(tmp_path / "a.bdf", [("Status", "uV", (-262144, 262143), LINE)])
    assert converted(path, tmp_path)["events"] == CUES


@pytest.mark.parametrize(
    ("line", "settings"),
    [
        (np.r_[[0] * 100, np.repeat(CODES, 100), [0] * 100], []),
        (pulses(length=5, idle=255), []),
        (0x1CFF00 + LINE, ["data.events.mask=0xFF"]),
        (LINE + 8 * (np.arange(SAMPLES) % 70 > 30), ["data.events.mask=7"]),
        (np.where(np.arange(SAMPLES) % 1000 == 550, 1, LINE), []),
        (LINE + np.roll(pulses((4,), 2), 50), ["data.events.shortest=3"]),
    ],
    ids=["held", "idle high", "high byte", "another bit", "spikes", "short pulses"],
)
def test_status_lines(tmp_path, line, settings):
    assert converted(with_status(tmp_path, line), tmp_path, *settings)["events"] == CUES


def test_a_late_bit_makes_no_event_of_its_own(tmp_path):
    line = pulses((1, 3), 5)
    line[200:4100:200] = 1
    found = inspected(with_status(tmp_path, line))
    assert found["events"] == {"1": 20, "3": 20}
    assert "glitches" in found["said"]
    assert inspected(tmp_path / "a.bdf", "data.events.shortest=1")["events"] == {"1": 40, "3": 20}


def test_a_key_names_a_trigger_that_has_another_name(tmp_path):
    path = write_edf(tmp_path / "a.edf", [("X1", "uV", None, LINE)])
    found = inspected(path, "data.events.channel=X1")
    assert (found["channels"], found["events"]) == (CHANNELS, TWENTY_EACH)
    assert "did you mean 'X1'" in refusal("inspect", path, "--set", "data.events.channel=X2")
    assert "0xFF" in refusal("inspect", path, "--set", "data.events.mask=high")


def test_an_event_in_both_a_list_and_a_line_counts_once(tmp_path):
    digits = np.rint(10 * np.vstack([noise(), LINE])).reshape(5, 42, 100)
    events = [(at / 100, code) for at, code in CUES]
    (tmp_path / "a.edf").write_bytes(edf_bytes(list(digits), [*CHANNELS, "STI"], events=events))
    assert converted(tmp_path / "a.edf", tmp_path)["events"] == CUES


def test_zero_is_a_class_if_the_config_says_so(project):
    columns = {"time": TIME, **eeg_columns(), "label": np.arange(SAMPLES) // 100 % 2}
    path = write_table(project.folder / "a.csv", columns)
    converted(path, project.folder)
    for data in (path, project.folder / "converted.h5"):
        project.train(project.config(MDM), data, "steps.epochs.events={0: open, 1: closed}")
        assert (project.metrics["classes"], count_tested(project)) == (["closed", "open"], 42)
        assert "warning" not in project.done.stderr


@pytest.mark.parametrize(
    "settings",
    [[], ["data.variables.signal=data", "data.variables.y=stim"]],
    ids=["found", "named"],
)
def test_a_vector_with_a_code_per_sample(tmp_path, settings):
    np.savez(tmp_path / "a.npz", data=noise().T, stim=pulses((-1, 2), 3)[:, None])
    stored = converted(tmp_path / "a.npz", tmp_path, "data.sfreq=100", *settings)
    assert stored["events"] == [(at, {"1": "-1"}.get(code, code)) for at, code in CUES]
    np.testing.assert_allclose(stored["signal"], noise() * 1e-6)


def test_real_p300_codes(real_data, tmp_path):
    path = real_data / "p300-bi2012/subject_01_session_01.npz"
    codes = np.load(path)["stim"]
    expected = [(at, str(codes[at])) for at in np.flatnonzero(codes)]
    assert converted(path, tmp_path, "data.sfreq=128")["events"] == expected


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("labels.csv", "y\n" + "b\na\n" * 20),
        ("labels.txt", "b\r\na\r\n" * 20),
        ("labels.txt", "b a " * 20),
        ("labels.tsv", "class\n" + "b\na\n" * 20),
        ("labels.csv", "Session 1\nnumber;y\n" + "7;b\n8;a\n" * 20),
    ],
)
def test_labels_from_a_text_table(tmp_path, name, content):
    (tmp_path / name).write_text(content)
    path, key = (
        annotated(tmp_path / "a.edf"),
        f"data.event_labels={{file: {name}, events: [T1, T2]}}",
    )
    assert inspected(path, key)["events"] == {"a": 20, "b": 20}
    assert inspected(path, key, "data.event_labels.events=[T2, T1]")["events"] == {"a": 20, "b": 20}
    assert "labels for the 20 events" in refusal(
        "inspect", path, "--set", key, "--set", "data.event_labels.events=[T1]"
    )


def test_labels_reach_the_trials_in_order(project):
    labels = np.random.default_rng(0).integers(1, 3, 40)
    write_table(project.folder / "labels.csv", {"y": labels})
    key = "data.event_labels={file: labels.csv, events: [T1, T2]}"
    project.train(project.config(MDM), annotated(project.folder / "a.edf"), key)
    table = pd.read_csv(project.out / "predictions.csv").sort_values("trial")
    assert list(table["label"]) == [["left", "right"][label - 1] for label in labels]


@pytest.mark.parametrize(
    ("columns", "settings", "expected"),
    [
        ({"trial_type": ["n/a"] * 40, "value": CODES}, [], TWENTY_EACH),
        ({"trial_type": ["go"] * 40, "value": CODES}, [], {"go/1": 20, "go/2": 20}),
        ({"trial_type": CODES, "value": range(40)}, [], TWENTY_EACH),
        ({"trial_type": ["go"] * 40, "side": CODES}, ["data.events.column=side"], TWENTY_EACH),
        ({"a": ["x"] * 40, "b": [1.0] * 40}, ["data.events.column=[a, b]"], {"x/1": 40}),
        ({"annotation_type": ["blink"] * 40}, [], {"T1": 20, "T2": 20}),
        ({"onset": ["n/a", *range(2, 41)], "value": CODES}, [], {"1": 19, "2": 20}),
    ],
)
def test_bids_events(tmp_path, columns, settings, expected):
    assert inspected(with_events_table(tmp_path, **columns), *settings)["events"] == expected


def test_a_config_names_a_type_or_a_value_that_only_one_type_has(project):
    types, values = ["go", "go", "stop", "stop"] * 10, [1, 2, 2, 3] * 10
    path = with_events_table(project.folder, trial_type=types, value=values)
    for events, trials in [
        ("[go, stop]", 40),
        ("[1, 3]", 20),
        ("[go/2, stop/2]", 20),
        ("[1, 2, 3]", 20),
    ]:
        project.train(project.config(MDM), path, f"steps.epochs.events={events}")
        assert count_tested(project) == trials
    assert "'2' of `epochs` could be any of 'go/2, stop/2'" in project.done.stderr


def test_skip_drops_the_epochs_that_an_event_touches(project):
    events = [(at / 100, code) for at, code in CUES] + [("3.7\x151.5", "BAD_blink")]
    path = annotated(project.folder / "a.edf", events)
    project.train(project.config(MDM), path)
    assert count_tested(project) == 40
    assert "3 of 40 epochs touch a stretch that is marked as bad" in project.done.stderr
    project.train(project.config(MDM), path, "steps.epochs.skip=[BAD*]")
    kept = set(pd.read_csv(project.out / "predictions.csv")["trial"])
    assert set(range(40)) - kept == {2, 3, 4}


def test_brainvision_without_its_markers(tmp_path):
    path = write_brainvision(tmp_path / "a.vhdr", noise(), CHANNELS)
    path.with_suffix(".vmrk").unlink()
    found = inspected(path)
    assert (found["shape"], found["events"]) == ([4, SAMPLES], {})
    assert "warning" in found["said"]

"""BCI2000's files, and those of the makers whose formats spdnn only names."""

import re

import mne
import numpy as np
import pytest
from conftest import refusal
from reading import MDM, TWENTY_EACH, converted, count_tested, inspected
from recording_files import CHANNELS, CUES, SAMPLES, bci2000_bytes, noise, pulses

mne.set_log_level("error")
COUNTS = np.rint(10 * noise())
PARAMETERS = ["SamplingRate= 100Hz", "SourceChGain= 4 0.1 0.1 0.1 0.1", "SourceChOffset= 4 0 0 0 0"]
STATES = {"Running": (1, 1), "SourceTime": (16, np.arange(SAMPLES) * 10)}


def write(path, kind="int16", parameters=PARAMETERS, version="1.1", **states):
    states = STATES | {name: (11, values) for name, values in states.items()}
    path.write_bytes(bci2000_bytes(COUNTS.astype(kind), states, parameters, version))
    return path


@pytest.mark.parametrize(
    ("kind", "version"), [("int16", "1.0"), ("int16", "1.1"), ("int32", "1.1"), ("float32", "1.1")]
)
def test_samples_and_codes_are_those_that_mne_reads(tmp_path, kind, version):
    path = write(tmp_path / "a.dat", kind, version=version, StimulusCode=pulses((1, 700), 5))
    raw, stored = mne.io.read_raw_bci2k(path, preload=True), converted(path, tmp_path)
    assert stored["channels"] == raw.ch_names[:4]
    assert stored["events"] == [(at, str(code)) for at, _, code in mne.find_events(raw)]
    np.testing.assert_allclose(stored["signal"], noise() * 1e-6)


def test_names_gains_and_offsets(tmp_path):
    parameters = [
        "SamplingRate= 0.1kHz",
        "ChannelNames= 4 C3 EEG%20Cz % HEOG",
        "SourceChGain= { a b c d } 0.1muV 2mV 1e-7V 0.5",
        "SourceChOffset= 4 10 0 -3 0",
    ]
    stored = converted(write(tmp_path / "a.dat", parameters=parameters), tmp_path)
    assert (stored["channels"], stored["sfreq"]) == (["C3", "EEG Cz", "EEG3", "HEOG"], 100)
    expected = (COUNTS - [[10], [0], [-3], [0]]) * [[1e-7], [2e-3], [1e-7], [5e-7]]
    np.testing.assert_allclose(stored["signal"], expected, atol=1e-18)
    path = write(tmp_path / "a.dat", parameters=[*PARAMETERS[::2], "SourceChGain= 2 1 1"])
    assert "each of the 4 channels" in refusal("inspect", path)


def test_a_speller_names_its_targets(project):
    codes, types = pulses((3, 3, 4, 4), 10), pulses((1, 0), 10)
    path = write(project.folder / "a.dat", StimulusCode=codes, StimulusType=types)
    kinds = ["nontarget/3", "nontarget/4", "target/3", "target/4"]
    assert inspected(path)["events"] == dict.fromkeys(kinds, 10)
    for events in ("[target, nontarget]", "[3, 4]"):
        project.train(project.config(MDM), path, f"steps.epochs.events={events}")
        assert count_tested(project) == 40
        assert "epochs" not in project.done.stderr


def test_stimuli_of_one_code_may_follow_each_other(tmp_path):
    path = write(tmp_path / "a.dat", StimulusCode=pulses((5,), 100), StimulusBegin=pulses((1,), 4))
    assert converted(path, tmp_path)["events"] == [(at, "5") for at, _ in CUES]


def test_a_key_chooses_the_state_and_a_folder_is_searched(tmp_path):
    write(tmp_path / "a.dat", TargetCode=pulses(length=80), Feedback=pulses((1,), 50))
    (tmp_path / "notes.dat").write_text("no recording")
    assert inspected(tmp_path)["events"] == TWENTY_EACH
    assert inspected(tmp_path, "data.events.channel=feedback")["events"] == {"1": 40}
    assert "'Feedback'" in refusal("inspect", tmp_path, "--set", "data.events.channel=Feedbak")
    assert inspected(tmp_path, f"data.channels={CHANNELS}")["channels"] == CHANNELS


@pytest.mark.parametrize(
    ("name", "start", "maker"),
    [
        ("a.cnt", b"Version 3.0", "Neuroscan"),
        ("a.cnt", b"RIFF\0\0\0\0CNT ", "ANT"),
        ("a.raw", b"\0\0\0\4", "EGI"),
        ("a.mff/signal1.bin", b"\1", "EGI"),
        ("a.eeg", b"EEG-1100", "Nihon Kohden"),
    ],
)
def test_another_makers_format_gets_the_line_that_converts_it(tmp_path, name, start, maker):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(start.ljust(900, b"\1"))
    for path in (tmp_path / name.split("/")[0], tmp_path):
        said = refusal("inspect", path)
        assert maker in said
        assert hasattr(mne.io, re.search(r"mne\.io\.(\w+)\(", said)[1])
        assert f'.save("{tmp_path}/a_raw.fif")' in said


def test_a_folder_of_recordings_is_read_whatever_its_name(tmp_path):
    (tmp_path / "group.con").mkdir()
    write(tmp_path / "group.con/a.dat", StimulusCode=pulses(length=5))
    assert inspected(tmp_path / "group.con")["events"] == TWENTY_EACH


def test_only_a_file_of_a_known_kind_is_called_damaged(tmp_path):
    for name in ("a.gdf", "a.xyz"):
        (tmp_path / name).write_text("some text")
        assert ("damaged" in refusal("inspect", tmp_path / name).split(name)[1]) == (
            name == "a.gdf"
        )
